use anyhow::{Result, ensure};
use spikelink_recorder::Transport;
use spikelink_recorder::selftest::{self, Outcome};

use super::{BoardArgs, ConnectionArgs};
use crate::console::say;

#[derive(clap::Args)]
pub struct Selftest {
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    connection: ConnectionArgs,
    #[cfg(feature = "simulator")]
    #[command(flatten)]
    simulated: crate::simulation::SelftestArgs,
}

impl Selftest {
    pub fn run(self) -> Result<()> {
        let verdicts = selftest::run(self.open()?, |verdict| say(verdict));
        let passed = verdicts
            .iter()
            .all(|verdict| verdict.outcome != Outcome::Failed);
        ensure!(
            passed,
            "the self-test failed; the wiring tables are in docs/bring-up.md"
        );
        Ok(())
    }

    fn open(&self) -> Result<Box<dyn Transport>> {
        #[cfg(feature = "simulator")]
        if self.simulated.sim {
            let board = self.board.board.unwrap_or(spikelink_boards::Board::CuFx2);
            return Ok(Box::new(
                self.simulated.power_up(board, self.connection.baud()?)?,
            ));
        }
        self.connection
            .open(&self.connection.device(self.board.board)?)
    }
}
