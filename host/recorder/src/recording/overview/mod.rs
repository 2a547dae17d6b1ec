//! `overview.png`, gathered as the recording goes by, in a fixed amount of memory.

mod envelope;
mod lanes;
mod traces;

use std::path::Path;

use anyhow::Result;

use self::traces::Traces;
use crate::plot::{self, LOSS, font};
use crate::{Event, Settings, Sink, Summary};

pub struct Overview {
    traces: Traces,
}

impl Overview {
    pub fn new(settings: &Settings) -> Overview {
        Overview {
            traces: Traces::new(settings),
        }
    }

    pub fn draw(self, summary: &Summary, path: &Path) -> Result<()> {
        plot::save(path, (1600, 1100), |canvas| {
            let (heading, body) = canvas.split_vertically(72);
            heading.draw_text(&summary.to_string(), &font(26), (24, 14))?;
            if let Some(warning) = summary.warnings.first() {
                heading.draw_text(warning, &font(18).color(&LOSS), (24, 46))?;
            }
            self.traces.draw(summary, &body)
        })
    }
}

impl Sink for Overview {
    fn accept(&mut self, event: Event) -> Result<()> {
        if let Event::Samples(samples) = event {
            self.traces.add(&samples);
        }
        Ok(())
    }
}
