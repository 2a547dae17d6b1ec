//! The signal's strength over time: level changes and dropouts.

use std::f64::consts::LN_10;

use super::Level;
use crate::Span;

pub struct Fading {
    levels: Vec<Level>,
    /// Those not yet begun, latest first.
    dropouts: Vec<Span>,
    silent_until_s: f64,
}

impl Fading {
    pub fn new(levels: Vec<Level>, mut dropouts: Vec<Span>) -> Self {
        dropouts.sort_by(|a, b| b.start_s.total_cmp(&a.start_s));
        Self {
            levels,
            dropouts,
            silent_until_s: 0.0,
        }
    }

    /// The factor on the signal's amplitude. Time must not decrease.
    #[inline]
    pub fn gain(&mut self, time_s: f64) -> f64 {
        while let Some(dropout) = self.dropouts.pop_if(|dropout| dropout.start_s <= time_s) {
            self.silent_until_s = self.silent_until_s.max(dropout.end_s());
        }
        if time_s < self.silent_until_s {
            return 0.0;
        }
        let passed = self.levels.partition_point(|level| level.time_s <= time_s);
        let gain_db = match (self.levels[..passed].last(), self.levels.get(passed)) {
            (None, None) => return 1.0,
            (Some(level), None) | (None, Some(level)) => level.gain_db,
            (Some(from), Some(to)) => {
                let progress = (time_s - from.time_s) / (to.time_s - from.time_s);
                from.gain_db + (to.gain_db - from.gain_db) * progress
            }
        };
        (gain_db * LN_10 / 20.0).exp()
    }
}
