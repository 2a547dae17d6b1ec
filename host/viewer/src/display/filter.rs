//! The display's filters. They never touch what is recorded.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use serde::Deserialize;

const NOTCH_Q: f64 = 10.0;
/// Time constants until a filter has forgotten how it started.
const SETTLING: f64 = 6.0;
const LONGEST_SETTLING_S: f64 = 2.0;

/// What the user has switched on. Frequencies that the sample rate cannot carry are ignored.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(default)]
pub struct Filters {
    high_pass_hz: Option<f64>,
    low_pass_hz: Option<f64>,
    notch_hz: Option<f64>,
    pub common_average: bool,
}

/// One channel's second-order sections.
#[derive(Clone)]
pub struct Cascade {
    sections: Vec<Biquad>,
    started: bool,
}

#[derive(Clone)]
struct Biquad {
    b: [f64; 3],
    a: [f64; 2],
    inputs: [f64; 2],
    outputs: [f64; 2],
}

impl Filters {
    /// How much signal the filters need before the first sample that is shown.
    pub fn settling_s(&self) -> f64 {
        let corners = [self.high_pass_hz, self.low_pass_hz].map(|hz| (hz, FRAC_1_SQRT_2));
        let sections = corners.into_iter().chain([(self.notch_hz, NOTCH_Q)]);
        let time_constants = sections.filter_map(|(hz, q)| Some(q / (PI * hz?)));
        (SETTLING * time_constants.fold(0.0, f64::max)).min(LONGEST_SETTLING_S)
    }

    pub fn cascade(&self, rate_hz: f64) -> Cascade {
        let section = |hz: Option<f64>, q, numerator| {
            let turns = hz.map(|hz| hz / rate_hz);
            let turns = turns.filter(|turns| (1e-6..0.49).contains(turns))?;
            Some(Biquad::new(TAU * turns, q, numerator))
        };
        let sections = [
            section(self.high_pass_hz, FRAC_1_SQRT_2, |cos| {
                [1.0, -2.0, 1.0].map(|b| b * (1.0 + cos) / 2.0)
            }),
            section(self.low_pass_hz, FRAC_1_SQRT_2, |cos| {
                [1.0, 2.0, 1.0].map(|b| b * (1.0 - cos) / 2.0)
            }),
            section(self.notch_hz, NOTCH_Q, |cos| [1.0, -2.0 * cos, 1.0]),
        ];
        Cascade {
            sections: sections.into_iter().flatten().collect(),
            started: false,
        }
    }
}

impl Cascade {
    /// A missing sample is NaN. The filters start afresh after it, so a gap's edges do not ring.
    pub fn next(&mut self, input: f32) -> f32 {
        let started = std::mem::replace(&mut self.started, !input.is_nan());
        let sections = self.sections.iter_mut();
        sections.fold(f64::from(input), |value, section| {
            if !started {
                section.settle_at(value);
            }
            section.next(value)
        }) as f32
    }
}

impl Biquad {
    /// The bilinear transform of an analogue section, with its numerator given by the cosine.
    fn new(radians: f64, q: f64, numerator: fn(f64) -> [f64; 3]) -> Biquad {
        let (sin, cos) = radians.sin_cos();
        let damping = sin / (2.0 * q);
        Biquad {
            b: numerator(cos).map(|b| b / (1.0 + damping)),
            a: [-2.0 * cos, 1.0 - damping].map(|a| a / (1.0 + damping)),
            inputs: [0.0; 2],
            outputs: [0.0; 2],
        }
    }

    fn settle_at(&mut self, input: f64) {
        let gain = self.b.iter().sum::<f64>() / (1.0 + self.a[0] + self.a[1]);
        (self.inputs, self.outputs) = ([input; 2], [gain * input; 2]);
    }

    fn next(&mut self, input: f64) -> f64 {
        let Biquad { b, a, .. } = self;
        let ([x1, x2], [y1, y2]) = (self.inputs, self.outputs);
        let output = b[0] * input + b[1] * x1 + b[2] * x2 - a[0] * y1 - a[1] * y2;
        (self.inputs, self.outputs) = ([input, x1], [output, y1]);
        output
    }
}
