use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::Result;
use spikelink_implant::Span;
use spikelink_implant::fsk::theory::coherent_ber;
use spikelink_recorder::plot::plotters::prelude::*;
use spikelink_recorder::plot::{self, INK, SERIES, font};
use spikelink_verify::fsk::{BitErrors, Impairments, Transmission};
use spikelink_verify::parallel;

const TARGET: f64 = 1e-4;
/// A point is measured until it has this many errors, or this many rounds of the offsets.
const ENOUGH_ERRORS: u64 = 200;
const MOST_ROUNDS: u64 = 4;
const SECONDS_PER_RUN: f64 = 0.2;

struct Curve {
    name: &'static str,
    /// Eb/N0 and the count there.
    points: Vec<(f64, BitErrors)>,
}

impl Curve {
    fn rates(&self) -> impl Iterator<Item = (f64, f64)> {
        let seen = self.points.iter().filter(|point| point.1.errors > 0);
        seen.map(|(ebn0_db, count)| (*ebn0_db, count.rate()))
    }

    /// Where it crosses the target, interpolated on the logarithm.
    fn crossing_db(&self) -> Option<f64> {
        let (above, below) = self
            .rates()
            .zip(self.rates().skip(1))
            .find(|pair| pair.1.1 <= TARGET)?;
        Some(above.0 + (below.0 - above.0) * (TARGET / above.1).ln() / (below.1 / above.1).ln())
    }
}

type Detector = fn(&Transmission) -> Result<BitErrors>;

fn measure(
    name: &'static str,
    impairments: Impairments,
    detector: Detector,
    ebn0s_db: &[f64],
) -> Result<Curve> {
    let point = |&ebn0_db: &f64| {
        let mut count = BitErrors::default();
        for round in 0..MOST_ROUNDS {
            let runs = Impairments::OFFSETS.len() as u64;
            let counts = parallel(round * runs..(round + 1) * runs, |seed| {
                detector(&Transmission::emulate(
                    &impairments.link(ebn0_db, seed),
                    20.0,
                    SECONDS_PER_RUN,
                )?)
            });
            count = counts
                .into_iter()
                .try_fold(count, |sum, more| more.map(|more| sum.plus(more)))?;
            if count.errors >= ENOUGH_ERRORS {
                break;
            }
        }
        Ok((ebn0_db, count))
    };
    Ok(Curve {
        name,
        points: ebn0s_db.iter().map(point).collect::<Result<_>>()?,
    })
}

pub fn curve(folder: &Path) -> Result<()> {
    let near = [11.0, 12.0, 13.0, 14.0, 14.5, 15.0, 15.5];
    let far = [11.0, 12.0, 13.0, 14.0, 15.0, 16.0, 17.0, 18.0];
    let curves = [
        measure(
            "gateware",
            Impairments::Offsets,
            BitErrors::of_gateware,
            &near,
        )?,
        measure(
            "gateware, with DC offset and imbalance",
            Impairments::FrontEnd,
            BitErrors::of_gateware,
            &near[2..],
        )?,
        measure(
            "gateware, with a 100 Hz linewidth",
            Impairments::PhaseNoise,
            BitErrors::of_gateware,
            &near[2..],
        )?,
        measure(
            "floating-point discriminator",
            Impairments::Offsets,
            BitErrors::of_discriminator,
            &far,
        )?,
    ];

    println!("Eb/N0 for a bit error rate of {TARGET:e}; the coherent limit is 14.0 dB.");
    let mut csv = String::from("detector,ebn0_db,bits,errors,ber\n");
    for curve in &curves {
        let crossing = curve
            .crossing_db()
            .map_or("not reached".into(), |db| format!("{db:.2} dB"));
        println!("{crossing}  {}", curve.name);
        for (ebn0_db, count) in &curve.points {
            writeln!(
                csv,
                "\"{}\",{ebn0_db},{},{},{:.2e}",
                curve.name,
                count.bits,
                count.errors,
                count.rate()
            )?;
        }
    }
    fs::write(folder.join("ber.csv"), csv)?;
    draw(&curves, &folder.join("ber.png"))?;
    println!("Wrote ber.csv and ber.png to {}", folder.display());
    Ok(())
}

fn draw(curves: &[Curve], path: &Path) -> Result<()> {
    plot::save(path, (900, 620), |canvas| {
        let mut chart = ChartBuilder::on(canvas)
            .caption(
                "The fsk link, simulated with offsets of up to ±100 kHz and ±100 ppm",
                font(22),
            )
            .margin(16)
            .x_label_area_size(48)
            .y_label_area_size(72)
            .build_cartesian_2d(10.8..18.2, (1e-6..3e-2).log_scale())?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(INK.mix(0.12))
            .label_style(font(17))
            .x_desc("Eb/N0 (dB)")
            .y_desc("bit error rate")
            .y_label_formatter(&|rate| format!("{rate:.0e}"))
            .draw()?;

        let limit = (108..=160)
            .map(|tenths| f64::from(tenths) / 10.0)
            .map(|db| (db, coherent_ber(db)));
        let mut lines = vec![(
            "coherent limit",
            INK,
            limit.filter(|point| point.1 > 1e-6).collect::<Vec<_>>(),
        )];
        for (curve, colour) in curves.iter().zip(SERIES) {
            chart.draw_series(
                curve
                    .rates()
                    .map(|point| Circle::new(point, 4, colour.filled())),
            )?;
            lines.push((curve.name, colour, curve.rates().collect()));
        }
        for (name, colour, points) in lines {
            let pen = colour.stroke_width(2);
            let line = chart.draw_series(LineSeries::new(points, pen))?;
            line.label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], pen));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::LowerLeft)
            .background_style(WHITE)
            .label_font(font(17));
        Ok(legend.draw()?)
    })
}

pub fn lock_time(_: &Path) -> Result<()> {
    [15.5, 30.0].into_iter().try_for_each(lock_time_at)
}

fn lock_time_at(ebn0_db: f64) -> Result<()> {
    const TRIALS: u64 = 400;
    const SILENCE_S: f64 = 0.005;
    let times = parallel(0..TRIALS, |seed| {
        let mut config = Impairments::Offsets.link(ebn0_db, seed);
        config.radio.dropouts.push(Span {
            start_s: 0.0,
            length_s: SILENCE_S,
        });
        let mut transmission = Transmission::emulate(&config, 20.0, SILENCE_S + 0.005)?;
        transmission.codes.drain(..seed as usize / 4 % 16);
        Ok(1e3 * (BitErrors::of_gateware(&transmission)?.lock_s - SILENCE_S))
    });
    let mut times_ms = times.into_iter().collect::<Result<Vec<_>>>()?;
    times_ms.sort_by(f64::total_cmp);
    println!(
        "From noise to the end of the first good packet at {ebn0_db} dB, in {TRIALS} trials: \
         median {:.2} ms, longest {:.2} ms",
        times_ms[times_ms.len() / 2],
        times_ms[times_ms.len() - 1]
    );
    Ok(())
}
