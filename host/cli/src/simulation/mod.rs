//! Joins the emulators and the file readers to a simulated board, and that to the recorder.

mod bench;
mod pwm;
mod source;

pub use bench::BenchArgs;
pub use source::SourceArgs;

use std::time::Duration;

use anyhow::Result;
use spikelink_implant::Span;
use spikelink_recorder::{Flow, Transport};
use spikelink_sim::{SimulatedBoard, picoseconds};

use crate::arguments::pair;

/// Simulated time between the host's turns.
const STEP_S: f64 = 250e-6;

/// A simulated board as a transport.
pub struct Simulation {
    board: SimulatedBoard,
}

impl Simulation {
    pub fn new(board: SimulatedBoard) -> Simulation {
        Simulation { board }
    }
}

impl Transport for Simulation {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.board.send(bytes);
        Ok(())
    }

    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<Flow> {
        let outcome = self.board.run(picoseconds(STEP_S));
        bytes.append(&mut self.board.take_received());
        outcome.map(|()| {
            if self.board.stimulus_ended() {
                Flow::Ended
            } else {
                Flow::Open
            }
        })
    }

    fn elapsed(&self) -> Duration {
        Duration::from_nanos(self.board.time_ps() / 1000)
    }
}

fn span(text: &str) -> Result<Span, String> {
    match pair(text, ':') {
        Some([start_s, length_s]) if start_s >= 0.0 && length_s > 0.0 => {
            Ok(Span { start_s, length_s })
        }
        _ => Err("expected a start and a length in seconds, such as 0.1:0.05".into()),
    }
}
