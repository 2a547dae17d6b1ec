//! Checks on settings. Each rejects NaN and names the setting.

use std::fmt::Display;
use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

pub fn within<T: PartialOrd + Display>(
    name: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<()> {
    ensure!(
        range.contains(&value),
        "{name} must be from {} to {}, not {value}",
        range.start(),
        range.end()
    );
    Ok(())
}

pub fn finite(name: &str, value: f64) -> Result<()> {
    ensure!(value.is_finite(), "{name} must be finite, not {value}");
    Ok(())
}

pub fn positive(name: &str, value: f64) -> Result<()> {
    ensure!(value > 0.0, "{name} must be above zero, not {value}");
    finite(name, value)
}

pub fn non_negative(name: &str, value: f64) -> Result<()> {
    ensure!(value >= 0.0, "{name} must be zero or more, not {value}");
    finite(name, value)
}
