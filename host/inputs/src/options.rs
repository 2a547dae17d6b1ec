//! Reconciling command-line options with what a file states.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};

const RATES_HZ: RangeInclusive<f64> = 1e-3..=1e11;

/// Whether two figures are the same but for the rounding that people and file headers apply.
pub fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-3 * b.abs()
}

/// Passes on a usable sample rate; `origin` says where it came from.
pub fn check_rate(rate_hz: f64, origin: &str) -> Result<f64> {
    ensure!(
        RATES_HZ.contains(&rate_hz),
        "{origin} is {rate_hz} Hz; it must lie between {} and {:e} Hz",
        RATES_HZ.start(),
        RATES_HZ.end()
    );
    Ok(rate_hz)
}

/// The sample rate, from the file if it states one and otherwise from `--rate`.
pub fn settle_rate(stated: Option<f64>, given: Option<f64>) -> Result<f64> {
    let given = given.map(|hz| check_rate(hz, "--rate")).transpose()?;
    let Some(stated) = stated else {
        return given.context("does not state its sample rate; give it with --rate HZ");
    };
    check_rate(stated, "the sample rate in the file")?;
    if let Some(given) = given {
        ensure!(
            agree(given, stated),
            "is sampled at {stated} Hz, but --rate says {given}; leave --rate out"
        );
    }
    Ok(stated)
}
