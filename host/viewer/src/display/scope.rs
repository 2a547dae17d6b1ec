//! One channel's latest spikes, laid over each other.

use anyhow::Result;
use serde::Serialize;
use spikelink_recorder::{Archive, Content};

use super::{Window, most_filtered};

const MOST_SHOWN: usize = 50;
const BEFORE_S: f64 = 0.5e-3;
const AFTER_S: f64 = 1.5e-3;
const LONGEST_SEARCH_S: f64 = 10.0;

#[derive(Serialize)]
pub struct Scope {
    /// In µV, the oldest first.
    snippets: Vec<Vec<f32>>,
    /// Samples in each before the threshold was crossed.
    before: usize,
    /// All that were found, and in how many samples.
    found: usize,
    searched: u64,
}

/// A negative threshold is crossed downwards. The implant's own snippets count if they reach it.
pub fn scope(archive: &Archive, window: &Window, threshold_uv: f32) -> Result<Scope> {
    window.check_single(archive)?;
    let state = archive.state();
    let samples = |seconds: f64| (seconds * state.sample_rate_hz).ceil() as usize;
    let end = window.end.min(state.samples);
    let longest = most_filtered(archive).min(samples(LONGEST_SEARCH_S) as u64);
    let range = window.start.max(end.saturating_sub(longest)).min(end)..end;
    let is_beyond = |uv: f32| match threshold_uv < 0.0 {
        true => uv <= threshold_uv,
        false => uv >= threshold_uv,
    };

    let (mut snippets, mut before) = (Vec::new(), 0);
    if archive.settings().content() == Content::Spikes {
        let channel = window.channels[0];
        let uv_per_count = archive.channels()[channel].uv_per_count as f32;
        archive.spikes(range.clone(), |spike| {
            let uv = spike.counts.map(|count| f32::from(count) * uv_per_count);
            if spike.channel == channel && (threshold_uv == 0.0 || uv.into_iter().any(is_beyond)) {
                snippets.push(uv.to_vec());
            }
        })?;
    } else {
        let mut signal = Vec::new();
        window.visit(archive, range.clone(), |_, values| signal.push(values[0]))?;
        before = samples(BEFORE_S);
        let (length, mut start) = (before + samples(AFTER_S) + 1, 0);
        while let Some(snippet) = signal.get(start..start + length) {
            let crosses = !is_beyond(snippet[before - 1]) && is_beyond(snippet[before]);
            start += 1;
            if crosses && !snippet.iter().any(|uv| uv.is_nan()) {
                snippets.push(snippet.to_vec());
                start += before;
            }
        }
    }
    let found = snippets.len();
    Ok(Scope {
        snippets: snippets.split_off(found.saturating_sub(MOST_SHOWN)),
        before,
        found,
        searched: range.end - range.start,
    })
}
