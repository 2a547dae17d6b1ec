//! Tells the user when the disk cannot keep up.

use std::time::Duration;

use spikelink_recorder::Backlog;

/// The most that a crash is promised to cost.
const TOLERABLE_LAG: Duration = Duration::from_secs(1);

pub struct DiskWatch {
    backlog: Backlog,
    /// The next warning comes at this lag, so that a long stall gives few.
    warn_at: Duration,
}

impl DiskWatch {
    pub fn new(backlog: Backlog) -> DiskWatch {
        DiskWatch {
            backlog,
            warn_at: TOLERABLE_LAG,
        }
    }

    /// A warning for now, if the lag has grown.
    pub fn check(&mut self) -> Option<String> {
        let lag = self.backlog.lag();
        (lag > self.warn_at).then(|| {
            self.warn_at = 2 * lag;
            format!(
                "the disk is {:.1} s behind; the samples wait in memory, where a crash would lose \
                 them",
                lag.as_secs_f64()
            )
        })
    }

    /// A warning for the summary, if the receiver was ever kept waiting.
    pub fn verdict(&self) -> Option<String> {
        (self.backlog.blockages() > 0).then(|| {
            "the disk was so slow that the receiver had to wait, which explains any buffer \
             overflow among the gaps; record to a faster disk"
                .into()
        })
    }
}
