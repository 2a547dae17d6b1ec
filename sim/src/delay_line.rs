//! The stand-in for the carry chains and their ring oscillator, which Verilator cannot time.

use std::collections::VecDeque;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
pub use spikelink_boards::tap_delays::Corner;
use spikelink_gateware::ice40::{CHAINS, ENTRY_CELLS, TAPS};
use spikelink_protocol::pwm::air::Edge;

/// How one chip's delay line differs from the next.
#[derive(Clone, Debug)]
pub struct Config {
    /// Which of icestorm's delays the cells have.
    pub corner: Corner,
    /// How far each flip-flop's sampling instant lies from the others', rms. Enough of it puts
    /// taps out of order.
    pub skew_ps: f64,
    /// A tap that switches within this time of its sampling instant resolves at random.
    pub aperture_ps: i64,
    /// Half the ring oscillator's period, or `None` for a random one of 45 to 80 ns.
    pub ring_half_period_ps: Option<f64>,
    /// The jitter of each half period, rms.
    pub ring_jitter_ps: f64,
    /// Seeds all of the above.
    pub seed: u64,
}

impl Default for Config {
    fn default() -> Self {
        Config {
            corner: Corner::Slow,
            skew_ps: 15.0,
            aperture_ps: 15,
            ring_half_period_ps: None,
            ring_jitter_ps: 30.0,
            seed: 0,
        }
    }
}

/// Works out what each tap's flip-flop catches.
pub struct DelayLine {
    config: Config,
    /// For each chain, for falling and rising edges: how old an edge must be for each tap to catch it.
    reach_ps: [[[i64; TAPS]; 2]; CHAINS],
    longest_reach_ps: u64,
    in_flight: VecDeque<Edge>,
    level_beyond: bool,
    ring_half_period_ps: f64,
    random: SmallRng,
}

const ALL_TAPS: u128 = (1 << TAPS) - 1;

impl DelayLine {
    /// A line that is low from end to end.
    pub fn new(config: Config) -> DelayLine {
        let mut random = SmallRng::seed_from_u64(config.seed);
        let reach_ps = ENTRY_CELLS.map(|entry| {
            let skews_ps: [f64; TAPS] = std::array::from_fn(|_| {
                config.skew_ps * random.sample::<f64, _>(StandardNormal).clamp(-3.0, 3.0)
            });
            [false, true].map(|rising| {
                // A common delay does not matter, and this one keeps every tap after the input.
                let mut arrival_ps = config.aperture_ps + (3.0 * config.skew_ps) as i64;
                std::array::from_fn(|tap| {
                    arrival_ps += i64::from(config.corner.delay_ps(rising, entry + 1 + tap));
                    arrival_ps + skews_ps[tap] as i64
                })
            })
        });
        let longest_ps = reach_ps
            .as_flattened()
            .as_flattened()
            .iter()
            .copied()
            .fold(0, i64::max);
        DelayLine {
            reach_ps,
            longest_reach_ps: (longest_ps + config.aperture_ps) as u64,
            in_flight: VecDeque::new(),
            level_beyond: false,
            ring_half_period_ps: config
                .ring_half_period_ps
                .unwrap_or_else(|| random.random_range(45e3..80e3)),
            random,
            config,
        }
    }

    /// The level at the line's input.
    pub fn input(&self) -> bool {
        self.in_flight
            .back()
            .map_or(self.level_beyond, |edge| edge.level)
    }

    /// Changes the input. Edges come in order of time.
    pub fn enter(&mut self, edge: Edge) {
        if edge.level != self.input() {
            self.in_flight.push_back(edge);
        }
    }

    /// Whether the latest sample holds until the next edge enters.
    pub fn is_still(&self) -> bool {
        self.in_flight.is_empty()
    }

    /// Each chain at a clock edge, tap 0 lowest. Every edge up to then must have entered.
    pub fn sample(&mut self, now_ps: u64) -> [u128; CHAINS] {
        while let Some(&edge) = self.in_flight.front()
            && now_ps - edge.time_ps > self.longest_reach_ps
        {
            self.level_beyond = edge.level;
            self.in_flight.pop_front();
        }
        std::array::from_fn(|chain| self.sample_chain(chain, now_ps))
    }

    fn sample_chain(&mut self, chain: usize, now_ps: u64) -> u128 {
        let mut taps = if self.level_beyond { ALL_TAPS } else { 0 };
        for edge in &self.in_flight {
            let age_ps = (now_ps - edge.time_ps) as i64;
            let mut passed = 0;
            for reach_ps in self.reach_ps[chain][usize::from(edge.level)].iter().rev() {
                let margin_ps = age_ps - reach_ps;
                let caught = match margin_ps.abs() < self.config.aperture_ps {
                    true => self.random.random(),
                    false => margin_ps >= 0,
                };
                passed = passed << 1 | u128::from(caught);
            }
            taps = if edge.level {
                taps | passed
            } else {
                taps & !passed
            };
        }
        taps
    }

    /// The time to the ring oscillator's next edge.
    pub fn ring_interval_ps(&mut self) -> u64 {
        let jitter: f64 = self.random.sample(StandardNormal);
        (self.ring_half_period_ps + jitter * self.config.ring_jitter_ps).round() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn taps_at(config: &Config, level: bool, age_ps: u64) -> u128 {
        let mut line = DelayLine::new(config.clone());
        line.enter(Edge {
            time_ps: 0,
            level: !level,
        });
        line.enter(Edge {
            time_ps: 100_000,
            level,
        });
        let taps = line.sample(100_000 + age_ps)[0];
        if level { taps } else { !taps & ALL_TAPS }
    }

    #[test]
    fn delays_are_those_of_the_data_sheet() {
        let exact = Config {
            skew_ps: 0.0,
            aperture_ps: 0,
            ..Config::default()
        };
        assert_eq!(taps_at(&exact, true, 7 * 126), 0x7f);
        assert_eq!(taps_at(&exact, true, 8 * 126 + 195), 0x7f);
        assert_eq!(taps_at(&exact, true, 8 * 126 + 196), 0xff);
        assert_eq!(taps_at(&exact, false, 8 * 105 + 174), 0x7f);
        assert_eq!(taps_at(&exact, false, 8 * 105 + 175), 0xff);
    }

    #[test]
    fn a_tap_that_switches_at_the_clock_goes_either_way() {
        let caught = (0..200).filter(|&seed| {
            let config = Config {
                skew_ps: 0.0,
                seed,
                ..Config::default()
            };
            taps_at(&config, true, 15 + 126) == 1
        });
        assert!((70..130).contains(&caught.count()));
    }

    #[test]
    fn skew_makes_bubbles() {
        let config = Config {
            skew_ps: 100.0,
            ..Config::default()
        };
        let mut words = (0..100).map(|step| taps_at(&config, true, step * 100));
        assert!(words.any(|taps| !(taps + 1).is_power_of_two()));
    }
}
