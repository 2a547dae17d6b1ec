//! Choosing one of a file's signals.

use anyhow::{Result, bail};

use super::Trace;
use crate::file::{list, quote};

/// The signal with this name. Outer scopes and letter case matter only to tell signals apart.
pub fn by_name(names: &[Vec<String>], wanted: &str) -> Result<usize> {
    let (scoped, folded) = (format!(".{wanted}"), wanted.to_lowercase());
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == wanted,
        &|name| name.ends_with(&scoped),
        &|name| {
            format!(".{name}")
                .to_lowercase()
                .ends_with(&format!(".{folded}"))
        },
        &|name| name.to_lowercase().strip_prefix("channel ") == Some(&folded),
    ];
    for test in tests {
        match matching(names, test)[..] {
            [] => {}
            [only] => return Ok(only),
            ref several => bail!(
                "several signals are named {}; give --edges-signal one of {}",
                quote(wanted),
                listing(names, several.iter().copied())
            ),
        }
    }
    bail!(
        "has no one-bit signal named {}; give --edges-signal one of {}",
        quote(wanted),
        listing(names, 0..names.len())
    )
}

/// The only signal that toggles, or else the one named like `pwm`.
pub fn by_activity(trace: &mut dyn Trace) -> Result<usize> {
    let names = trace.names().to_vec();
    let leaf = |name: &str| name.rsplit('.').next().unwrap_or(name).to_lowercase();
    let like_pwm = matching(&names, &|name| leaf(name).contains("pwm"));
    let exactly_pwm = matching(&names, &|name| leaf(name) == "pwm");
    let favourite = only(&exactly_pwm).or(only(&like_pwm));

    let mut levels = vec![None; names.len()];
    let mut toggling = Vec::new();
    let mut toggles = vec![false; names.len()];
    loop {
        let instant = trace.advance(&mut |signal, level| {
            if levels[signal].replace(level) == Some(!level) && !toggles[signal] {
                toggles[signal] = true;
                toggling.push(signal);
            }
        })?;
        // The rest of the file cannot change either of these outcomes.
        if let Some(favourite) = favourite.filter(|&signal| toggles[signal]) {
            return Ok(favourite);
        }
        if instant.is_none() || like_pwm.is_empty() && toggling.len() > 1 {
            break;
        }
    }
    let toggling_pwm: Vec<usize> = like_pwm
        .into_iter()
        .filter(|&signal| toggles[signal])
        .collect();
    match only(&toggling).or(only(&toggling_pwm)).or(favourite) {
        Some(signal) => Ok(signal),
        None => bail!(
            "holds several signals; give --edges-signal one of {}",
            listing(&names, 0..names.len())
        ),
    }
}

fn matching(names: &[Vec<String>], test: &dyn Fn(&str) -> bool) -> Vec<usize> {
    (0..names.len())
        .filter(|&signal| names[signal].iter().any(|name| test(name)))
        .collect()
}

fn only(signals: &[usize]) -> Option<usize> {
    signals.first().copied().filter(|_| signals.len() == 1)
}

fn listing(names: &[Vec<String>], signals: impl Iterator<Item = usize>) -> String {
    list(signals.map(|signal| quote(&names[signal][0])))
}
