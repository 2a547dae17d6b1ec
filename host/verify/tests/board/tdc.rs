use spikelink_protocol::pwm::air::Alignment;
use spikelink_sim::delay_line::Corner;
use spikelink_verify::pwm::Train;

use crate::receive_whole;

#[test]
fn a_million_random_widths_are_within_100_ps_rms_and_1_ns() {
    let train = Train::random(32, 1_037_000.0, 27_790, 1);
    let (_, score) = receive_whole(&train.run(), &train);
    println!("{score:?}");
    assert!(score.frames * train.slots >= 1_000_000);
    assert!(
        score.rms_ps <= 100.0 && score.worst_ps < 1000.0,
        "{score:?}"
    );
}

#[test]
fn every_corner_and_chip_calibrates_to_100_ps() {
    let train = Train::random(32, 640e3, 100, 2);
    for &corner in Corner::ALL {
        for seed in 0..4 {
            let mut run = train.run();
            run.setup.delay_line.corner = corner;
            run.setup.delay_line.seed = seed;
            let (_, score) = receive_whole(&run, &train);
            println!("{corner:?}, seed {seed}: {score:?}");
            assert!(score.rms_ps <= 100.0, "{corner:?}, seed {seed}: {score:?}");
        }
    }
}

#[test]
fn bubbles_cost_no_precision() {
    let train = Train::random(32, 641e3, 100, 3);
    let mut run = train.run();
    run.setup.delay_line.skew_ps = 120.0;
    let (_, score) = receive_whole(&run, &train);
    assert!(score.rms_ps <= 100.0, "{score:?}");
}

/// Both edges of every pulse are locked to the clock, and creep across the instant at which the
/// first tap switches, a picosecond a frame.
#[test]
fn edges_on_the_clock_edge_are_never_a_clock_out() {
    let mut train = Train::random(32, 1e6, 500, 4);
    for duty in &mut train.duties {
        *duty = (*duty * 100.0).round() / 100.0;
    }
    for (slot, boundary_ps) in train.boundaries_ps.iter_mut().enumerate() {
        *boundary_ps += 9_600.0 + (slot / train.slots) as f64;
    }
    for corner in [Corner::Fast, Corner::Slow] {
        let mut run = train.run();
        run.setup.delay_line.corner = corner;
        run.setup.delay_line.aperture_ps = 50;
        let (_, score) = receive_whole(&run, &train);
        assert!(score.worst_ps < 400.0, "{corner:?}: {score:?}");
    }
}

#[test]
fn a_ring_oscillator_locked_to_the_clock_is_refused() {
    let train = Train::random(32, 640e3, 1, 0);
    let mut run = train.run();
    run.setup.delay_line.ring_half_period_ps = Some(50_000.0);
    run.setup.delay_line.ring_jitter_ps = 0.0;
    let error = run.stream(train.stimulus()).unwrap_err();
    assert!(error.to_string().contains("cannot calibrate"), "{error}");
}

#[test]
fn any_rate_and_either_alignment_is_followed_untold() {
    for alignment in [Alignment::Trailing, Alignment::Centred] {
        for (seed, rate_hz) in (0..).zip([58e3, 173e3, 640e3, 1.1e6]) {
            let train = Train {
                alignment,
                ..Train::random(32, rate_hz, 30, seed)
            };
            let (outcome, _) = receive_whole(&train.run(), &train);
            let error = outcome.summary.sample_rate_hz * 36.0 / rate_hz - 1.0;
            assert!(error.abs() < 1e-3, "{alignment:?} at {rate_hz}: {error}");
        }
    }
}

#[test]
fn drift_of_a_fifth_does_not_show() {
    let mut train = Train::random(32, 640e3, 400, 5);
    let end_ps = train.boundaries_ps[train.duties.len()];
    for boundary_ps in &mut train.boundaries_ps {
        *boundary_ps *= 1.0 + 0.1 * *boundary_ps / end_ps;
    }
    let outcome = train.run().record(train.stimulus()).unwrap();
    assert_eq!(outcome.summary.gaps, []);
    let first = train.frames() - outcome.rows.len();
    let counts = outcome.rows.iter().flat_map(|row| &row.2);
    for (&count, duty) in counts.zip(&train.duties[first * train.slots..]) {
        assert!((0.5 + f64::from(count) / 65536.0 - duty).abs() < 3e-4);
    }
    assert!(outcome.summary.warnings[0].contains("sample rate went from"));
}
