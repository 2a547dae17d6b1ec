use crate::Extremes;

/// The lowest and highest value of each channel in each stretch of a recording of any length.
pub struct Envelope {
    channels: usize,
    samples_per_bin: u64,
    /// Bin after bin.
    extremes: Vec<Extremes>,
}

const BINS: u64 = 4096;

impl Envelope {
    pub fn new(channels: usize) -> Envelope {
        Envelope {
            channels,
            samples_per_bin: 1,
            extremes: vec![Extremes::EMPTY; BINS as usize * channels],
        }
    }

    /// Takes one sample of the channels from `first_channel` on.
    pub fn add(&mut self, sample: u64, first_channel: usize, counts: &[i16]) {
        while sample >= BINS * self.samples_per_bin {
            self.halve();
        }
        let bin = (sample / self.samples_per_bin) as usize;
        for (extremes, &count) in self.extremes[bin * self.channels + first_channel..]
            .iter_mut()
            .zip(counts)
        {
            *extremes = extremes.with(Extremes(count, count));
        }
    }

    /// The first sample, lowest and highest value of each bin that has any.
    pub fn of(&self, channel: usize) -> impl Iterator<Item = (u64, i16, i16)> {
        let bins = self
            .extremes
            .iter()
            .skip(channel)
            .step_by(self.channels)
            .zip(0..);
        bins.filter(|&(&extremes, _)| extremes != Extremes::EMPTY)
            .map(|(&Extremes(low, high), bin)| (bin * self.samples_per_bin, low, high))
    }

    pub fn samples_per_bin(&self) -> u64 {
        self.samples_per_bin
    }

    fn halve(&mut self) {
        let pairs = self.extremes.chunks_exact(2 * self.channels);
        let mut merged: Vec<_> = pairs
            .flat_map(|pair| pair.iter().zip(&pair[self.channels..]))
            .map(|(&early, &late)| early.with(late))
            .collect();
        merged.resize(self.extremes.len(), Extremes::EMPTY);
        self.extremes = merged;
        self.samples_per_bin *= 2;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn one_sample_in_a_million_survives() {
        let mut envelope = super::Envelope::new(2);
        for sample in 0..1_000_000 {
            envelope.add(sample, 0, &[0, if sample == 1234 { -99 } else { 1 }]);
        }
        let spikes: Vec<_> = envelope.of(1).filter(|bin| bin.1 < 0).collect();
        assert_eq!(spikes, [(1024, -99, 1)]);
        assert!(envelope.of(0).all(|(_, low, high)| (low, high) == (0, 0)));
    }
}
