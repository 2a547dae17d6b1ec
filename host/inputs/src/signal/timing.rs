//! The sample rate behind a column of rounded times.

use anyhow::{Result, bail};

/// Rounding makes steps differ, but by less than a missing row does.
const MAX_STEP_RATIO: f64 = 1.6;
const RESAMPLE: &str = "resample evenly, or remove the time column and give --rate";

#[derive(Clone, Copy)]
struct Step {
    ps: i128,
    line: u64,
}

/// Collects the times of a table's rows.
#[derive(Default)]
pub struct Timing {
    last_ps: Option<i128>,
    span_ps: i128,
    steps: u64,
    shortest_and_longest: Option<(Step, Step)>,
    /// Bounds on the period, in picoseconds, that keep every row within a period of its place.
    period_at_least: f64,
    period_at_most: Option<f64>,
}

impl Timing {
    /// Adds the time on one line.
    pub fn add(&mut self, time_ps: i128, line: u64) -> Result<()> {
        let Some(last_ps) = self.last_ps.replace(time_ps) else {
            return Ok(());
        };
        let step = Step {
            ps: time_ps - last_ps,
            line,
        };
        if step.ps <= 0 {
            bail!(
                "line {line}: time does not advance; sort the rows and export more digits, \
                 or remove the time column and give --rate"
            );
        }
        let (shortest, longest) = self.shortest_and_longest.get_or_insert((step, step));
        if step.ps < shortest.ps {
            *shortest = step;
        } else if step.ps > longest.ps {
            *longest = step;
        }
        self.span_ps += step.ps;
        self.steps += 1;
        let (span, steps) = (self.span_ps as f64, self.steps as f64);
        self.period_at_least = self.period_at_least.max(span / (steps + 1.0));
        let at_most = self.period_at_most.get_or_insert(f64::INFINITY);
        *at_most = at_most.min(span / (steps - 1.0));
        if self.period_at_least > *at_most {
            bail!("line {line}: the sample rate has changed by here; {RESAMPLE}");
        }
        Ok(())
    }

    /// The roundest rate that fits the times; none if there are fewer than two.
    pub fn rate_hz(&self) -> Result<Option<f64>> {
        let Some((shortest, longest)) = self.shortest_and_longest else {
            return Ok(None);
        };
        let (short, long) = (shortest.ps as f64, longest.ps as f64);
        let mean = self.span_ps as f64 / self.steps as f64;
        if long > MAX_STEP_RATIO * short {
            let odd = if long - mean >= mean - short {
                longest
            } else {
                shortest
            };
            bail!(
                "line {}: a step of {} s, where the mean is {} s; {RESAMPLE}",
                odd.line,
                (odd.ps as f64 / 1e12) as f32,
                (mean / 1e12) as f32
            );
        }
        // Steps differ by one unit of the last digit, which is also how far off the span can be.
        let measured = 1e12 / mean;
        let slack = measured * (long - short).max(1.0) / self.span_ps as f64;
        let mut rounded = (0..15).filter_map(|digits| format!("{measured:.digits$e}").parse().ok());
        Ok(Some(
            rounded
                .find(|hz: &f64| (hz - measured).abs() <= slack)
                .unwrap_or(measured),
        ))
    }
}
