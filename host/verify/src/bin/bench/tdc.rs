use std::path::Path;

use anyhow::Result;
use spikelink_sim::delay_line::Corner;
use spikelink_verify::parallel;
use spikelink_verify::pwm::{Score, Train};

const CHIPS: u64 = 8;

pub fn precision(_: &Path) -> Result<()> {
    println!("Width error over {CHIPS} simulated chips; the published TDC has 600 ps rms.");
    println!("corner   slot rate   mean rms  highest rms  worst pulse");
    for &corner in Corner::ALL {
        // The first rate is locked to the FPGA's clock.
        for rate_hz in [640e3, 641e3] {
            let scores = parallel(0..CHIPS, |seed| {
                let train = Train::random(32, rate_hz, 300, seed);
                let mut run = train.run();
                run.setup.delay_line.corner = corner;
                run.setup.delay_line.seed = seed;
                Score::of(&run.record(train.stimulus())?, &train)
            });
            let scores = scores.into_iter().collect::<Result<Vec<_>>>()?;
            let highest = |figure: fn(&Score) -> f64| scores.iter().map(figure).fold(0.0, f64::max);
            println!(
                "{:<8} {:>4} kS/s {:>7.0} ps {:>9.0} ps {:>9.0} ps",
                corner.name(),
                rate_hz / 1e3,
                scores.iter().map(|score| score.rms_ps).sum::<f64>() / CHIPS as f64,
                highest(|score| score.rms_ps),
                highest(|score| score.worst_ps),
            );
        }
    }
    Ok(())
}
