use anyhow::{Result, ensure};
use spikelink_recorder::Transport;
use spikelink_recorder::selftest::{self, Outcome};

use crate::console::say;

#[derive(clap::Args)]
pub struct Selftest {
    #[cfg(feature = "simulator")]
    #[command(flatten)]
    simulated: crate::simulation::SelftestArgs,
}

impl Selftest {
    pub fn run(self) -> Result<()> {
        let verdicts = selftest::run(self.open()?, |verdict| say(verdict));
        let failure = verdicts
            .iter()
            .find(|verdict| verdict.outcome == Outcome::Failed);
        ensure!(
            failure.is_none(),
            "the self-test failed; see docs/bring-up.md"
        );
        Ok(())
    }

    fn open(&self) -> Result<Box<dyn Transport>> {
        Ok(Box::new(
            self.simulated
                .power_up(spikelink_boards::Board::CuFx2, 12_000_000)?,
        ))
    }
}
