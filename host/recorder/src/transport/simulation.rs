use std::time::Duration;

use anyhow::Result;
use spikelink_protocol::uart;
use spikelink_sim::{SimulatedBoard, picoseconds};

use super::{Flow, Transport};

/// Simulated time between the host's turns.
const STEP_S: f64 = 250e-6;

/// A simulated board as a transport.
pub struct Simulation {
    board: SimulatedBoard,
}

impl Simulation {
    /// Takes over a board.
    pub fn new(board: SimulatedBoard) -> Simulation {
        Simulation { board }
    }

    /// The board, to look at its LEDs or listen to its DAC.
    pub fn board(&mut self) -> &mut SimulatedBoard {
        &mut self.board
    }
}

impl Transport for Simulation {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        if self.board.baud().is_some() {
            self.board.send(&uart::PREAMBLE);
        }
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

    fn bytes_per_second(&self) -> Option<f64> {
        self.board.baud().map(uart::bytes_per_second)
    }

    fn patience(&self) -> Duration {
        Duration::from_millis(15)
    }

    fn elapsed(&self) -> Duration {
        Duration::from_nanos(self.board.time_ps() / 1000)
    }
}
