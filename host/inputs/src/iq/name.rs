//! What the name of a raw capture says about it.

use std::path::Path;

use crate::file;
use crate::pcm::Encoding;
use crate::text::decimal::Decimal;

/// The format of each of I and Q.
pub fn encoding(path: &Path) -> Option<Encoding> {
    match file::extension(path).as_str() {
        "cu8" | "complex16u" => Some(Encoding::U8Symmetric),
        "cs8" | "ci8" | "sc8" | "complex16s" => Some(Encoding::I8),
        "cs16" | "ci16" | "sc16" | "complex32s" => Some(Encoding::I16),
        "cs32" | "ci32" | "sc32" => Some(Encoding::I32),
        "cf32" | "fc32" | "cfile" | "complex" => Some(Encoding::F32),
        "cf64" | "fc64" => Some(Encoding::F64),
        "raw" if stem(path).ends_with("_fc") => Some(Encoding::F32),
        _ => None,
    }
}

/// The sample rate, if the name gives exactly one.
pub fn rate_hz(path: &Path) -> Option<f64> {
    let stem = stem(path);
    let words: Vec<&str> = stem.split(['_', '-', ' ']).collect();
    // gqrx writes gqrx_DATE_TIME_FREQUENCY_RATE_fc.
    if let [.., rate, "fc"] = words[..]
        && let Ok(rate) = rate.parse::<u64>()
    {
        return Some(rate as f64);
    }
    let rates = |power: fn(&str) -> Option<i32>| -> Vec<i128> {
        let millihertz = |word: &&str| {
            let (amount, unit) = word.split_at(word.find(char::is_alphabetic)?);
            Decimal::parse(amount)?.scaled(power(unit)? + 3)
        };
        words.iter().filter_map(millihertz).collect()
    };
    // rtl_433 writes the frequency with a bare M, and the rate with a bare k.
    let bare_k = |unit: &str| unit.eq_ignore_ascii_case("k").then_some(3);
    match (&rates(sample_rate_power)[..], &rates(bare_k)[..]) {
        ([only], _) | ([], [only]) => Some(*only as f64 / 1e3),
        _ => None,
    }
}

fn sample_rate_power(unit: &str) -> Option<i32> {
    match (unit, unit.to_lowercase().as_str()) {
        (_, "sps") => Some(0),
        (_, "ksps" | "ks") => Some(3),
        // In lower case these two letters are milliseconds.
        (_, "msps") | ("MS", _) => Some(6),
        (_, "gsps") | ("GS", _) => Some(9),
        _ => None,
    }
}

fn stem(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}
