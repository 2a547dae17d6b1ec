//! The threshold detector and the snippet memory.
//!
//! A snippet takes a place at its first sample, can be sent once its last is stored, and gives the
//! place back when its packet ends. All snippets take equally long to fill, so they complete in the
//! order in which they start and one queue holds them all.

use std::collections::VecDeque;

use spikelink_protocol::fsk::air::{BUFFER_SNIPPETS, CHANNELS, MID_SCALE, SNIPPET_SAMPLES};

#[derive(Clone, Copy)]
pub struct Snippet {
    pub channel: usize,
    pub scan: u64,
    pub samples: [u8; SNIPPET_SAMPLES],
    stored: usize,
}

impl Snippet {
    fn is_complete(&self) -> bool {
        self.stored == SNIPPET_SAMPLES
    }
}

pub struct Detector {
    threshold: u8,
    /// The scan from which each channel can trigger again. A missed spike blinds its channel like a
    /// stored one, so that it counts once and its tail is not taken for a new spike.
    armed_from: [u64; CHANNELS],
    memory: VecDeque<Snippet>,
    pub detected: u64,
    pub missed: u64,
}

impl Detector {
    pub fn new(threshold: u8) -> Self {
        Self {
            threshold,
            armed_from: [0; CHANNELS],
            memory: VecDeque::with_capacity(BUFFER_SNIPPETS),
            detected: 0,
            missed: 0,
        }
    }

    pub fn feed(&mut self, scan: u64, channel: usize, sample: u8) {
        if scan >= self.armed_from[channel] {
            if sample.abs_diff(MID_SCALE) <= self.threshold {
                return;
            }
            self.trigger(scan, channel);
        }
        let filling = |snippet: &&mut Snippet| snippet.channel == channel && !snippet.is_complete();
        if let Some(snippet) = self.memory.iter_mut().find(filling) {
            snippet.samples[snippet.stored] = sample;
            snippet.stored += 1;
        }
    }

    fn trigger(&mut self, scan: u64, channel: usize) {
        self.armed_from[channel] = scan + SNIPPET_SAMPLES as u64;
        self.detected += 1;
        if self.memory.len() == BUFFER_SNIPPETS {
            self.missed += 1;
            return;
        }
        self.memory.push_back(Snippet {
            channel,
            scan,
            samples: [0; SNIPPET_SAMPLES],
            stored: 0,
        });
    }

    /// The oldest snippet, if it is ready to be sent.
    pub fn ready(&self) -> Option<Snippet> {
        self.memory.front().copied().filter(Snippet::is_complete)
    }

    /// Frees the oldest snippet's place.
    pub fn release(&mut self) {
        self.memory.pop_front();
    }
}
