use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use spikelink_protocol::fsk::air::SNIPPET_SAMPLES;

use crate::{Channel, Content, Event, Output, Settings, Sink, Summary};

/// A row for each sample, spike or raw frame, with voltages in µV. Lost samples are `nan`.
pub struct Csv {
    file: BufWriter<File>,
    content: Content,
    channels: Vec<Channel>,
}

impl Csv {
    pub fn create(path: &Path, settings: &Settings) -> Result<Csv> {
        let (content, channels) = (settings.content(), settings.channels());
        let (first, rest): (_, Vec<String>) = match content {
            Content::Samples => (
                "time_s",
                channels
                    .iter()
                    .map(|channel| channel.name.clone())
                    .collect(),
            ),
            Content::Spikes => (
                "sample,time_s,channel",
                (0..SNIPPET_SAMPLES).map(|n| format!("uv_{n}")).collect(),
            ),
            Content::Frames => ("time_s", vec!["hex".into()]),
        };
        let mut file = BufWriter::new(File::create(path)?);
        writeln!(file, "{first},{}", rest.join(","))?;
        Ok(Csv {
            file,
            content,
            channels,
        })
    }
}

impl Sink for Csv {
    fn accept(&mut self, event: Event) -> Result<()> {
        let file = &mut self.file;
        match event {
            Event::Samples(samples) => {
                for (index, counts) in samples.counts.chunks(self.channels.len()).enumerate() {
                    write!(
                        file,
                        "{:.9}",
                        samples.start_s + index as f64 * samples.period_s
                    )?;
                    for (&count, channel) in counts.iter().zip(&self.channels) {
                        write!(file, ",{:.3}", f64::from(count) * channel.uv_per_count)?;
                    }
                    writeln!(file)?;
                }
            }
            Event::Gap(gap) if self.content == Content::Samples => {
                let blanks = ",nan".repeat(self.channels.len());
                for index in 0..gap.samples {
                    let time_s = gap.start_s + gap.length_s * index as f64 / gap.samples as f64;
                    writeln!(file, "{time_s:.9}{blanks}")?;
                }
            }
            Event::Spike(spike) => {
                write!(
                    file,
                    "{},{:.9},{}",
                    spike.sample,
                    spike.time_s,
                    spike.channel + 1
                )?;
                for count in spike.counts {
                    write!(
                        file,
                        ",{:.3}",
                        f64::from(count) * self.channels[spike.channel].uv_per_count
                    )?;
                }
                writeln!(file)?;
            }
            Event::Frame(frame) => writeln!(file, "{:.9},{}", frame.time_s, frame.hex())?,
            Event::Gap(_) | Event::Status(_) => {}
        }
        Ok(())
    }
}

impl Output for Csv {
    fn finish(mut self: Box<Self>, _: &Summary) -> Result<()> {
        Ok(self.file.flush()?)
    }
}
