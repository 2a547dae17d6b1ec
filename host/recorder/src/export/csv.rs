use std::fs::File;
use std::io::{BufWriter, Write};

use anyhow::Result;
use spikelink_protocol::fsk::air::SNIPPET_SAMPLES;

use crate::{Channel, Content, Event, Output, Sink, Summary};

/// A row for each sample, spike or raw frame, with voltages in µV. Lost samples are `nan`.
pub struct Csv {
    file: BufWriter<File>,
    content: Content,
    channels: Vec<Channel>,
    /// What each of them is numbered in the recording.
    numbers: Vec<usize>,
}

impl Csv {
    pub fn new(
        file: File,
        content: Content,
        channels: &[Channel],
        numbers: Vec<usize>,
    ) -> Result<Csv> {
        let (first, rest): (_, Vec<String>) = match content {
            Content::Samples => (
                "time_s",
                channels
                    .iter()
                    .map(|channel| text_cell(&channel.name))
                    .collect(),
            ),
            Content::Spikes => (
                "sample,time_s,channel",
                (0..SNIPPET_SAMPLES).map(|n| format!("uv_{n}")).collect(),
            ),
            Content::Frames => ("time_s", vec!["hex".into()]),
        };
        let mut file = BufWriter::new(file);
        writeln!(file, "{first},{}", rest.join(","))?;
        Ok(Csv {
            file,
            content,
            channels: channels.into(),
            numbers,
        })
    }
}

/// A spreadsheet would run text that starts like a formula, unless an apostrophe comes first.
fn text_cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    // Where the separator is a semicolon, a formula could start after one.
    let text = text.replace(';', "_");
    match text.contains([',', '"']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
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
                    spike.sample, spike.time_s, self.numbers[spike.channel]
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
            _ => {}
        }
        Ok(())
    }
}

impl Output for Csv {
    fn flush(&mut self) -> Result<()> {
        Ok(self.file.flush()?)
    }

    fn finish(mut self: Box<Self>, _: &Summary) -> Result<()> {
        self.flush()
    }
}
