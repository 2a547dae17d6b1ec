//! What the viewer makes of known signals.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::client::Client;
use crate::sandbox::Sandbox;
use crate::streams::{RATE_HZ, Stream, VDD, recording_with_a_gap, uv_per_count};

fn view(samples: u64, uv: impl Fn(u64, usize) -> f64) -> (Sandbox, Client) {
    let (sandbox, uv_per_count) = (Sandbox::new(), uv_per_count());
    let counts = |sample, channel| (uv(sample, channel) / uv_per_count).round() as i16;
    Stream::of(samples, counts).record(&sandbox.path("rec"));
    let client = Client::start(&sandbox, "view rec");
    (sandbox, client)
}

fn window(start: u64, end: u64, channel: usize, filters: Value) -> Value {
    json!({"start": start, "end": end, "channels": [channel], "filters": filters})
}

/// The columns for which `test` holds.
fn columns_where(trace: &[[f32; 3]], test: impl Fn([f32; 3]) -> bool) -> Vec<usize> {
    (0..trace.len()).filter(|&at| test(trace[at])).collect()
}

#[test]
fn a_spike_of_one_sample_shows_at_every_zoom() {
    // The second lies past the last whole bin of the coarse file.
    let spikes = [40_001, 99_990];
    let is_spike = |sample, channel| channel == 5 && spikes.contains(&sample);
    let (sandbox, client) = view(100_000, |n, at| if is_spike(n, at) { -100.0 } else { 1.0 });
    let check = |start, end, columns: usize| {
        let trace = client.trace(window(start, end, 5, json!({})), columns);
        let found = columns_where(&trace, |[low, ..]| (low + 100.0).abs() < 0.02);
        let shown = spikes.iter().filter(|&&spike| spike < end);
        let due = shown.map(|spike| (spike - start) as usize * columns / (end - start) as usize);
        let due: Vec<_> = due.collect();
        assert_eq!(found.len(), due.len(), "{columns} columns");
        assert!(
            found
                .iter()
                .zip(due)
                .all(|(&at, due)| at == due || at + 1 == due)
        );
        let neighbour = client.trace(window(start, end, 4, json!({})), columns);
        assert!(neighbour.iter().all(|cell| cell[0] > 0.9));
    };
    for columns in [5, 300, 2000] {
        check(777, 100_000, columns);
    }
    check(39_990, 40_010, 20);
    std::fs::remove_dir_all(sandbox.path("rec/extremes-v1")).unwrap();
    check(777, 100_000, 5);
}

#[test]
fn zooming_out_does_not_read_the_samples() {
    let (sandbox, client) = view(65_536, |_, _| 5.0);
    std::fs::remove_dir_all(sandbox.path("rec/Record Node 101")).unwrap();
    assert_eq!(
        client.trace(window(0, 65_536, 0, json!({})), 100).len(),
        100
    );
}

#[test]
fn a_gap_is_not_drawn_as_zeros() {
    let sandbox = recording_with_a_gap();
    let client = Client::start(&sandbox, "view rec");
    for filters in [json!({}), json!({"high_pass_hz": 300})] {
        let trace = client.trace(window(0, 3000, 0, filters), 30);
        assert_eq!(
            columns_where(&trace, |[low, ..]| low.is_nan()),
            [10, 11, 12, 13, 14]
        );
    }
    let gaps = client.call("gaps", json!({"start": 0, "end": 1001}));
    assert_eq!(
        gaps,
        json!([{"start": 1000, "end": 1500, "label": "signal lost"}])
    );
}

#[test]
fn saturation_is_marked_even_behind_a_filter() {
    let rail_uv = f64::from(VDD) * uv_per_count();
    let levels = [0.0, rail_uv, 0.9 * rail_uv, -rail_uv];
    let (_sandbox, client) = view(400, |sample, _| levels[sample as usize / 100]);
    let trace = client.trace(window(0, 400, 0, json!({"high_pass_hz": 300})), 4);
    assert_eq!(
        columns_where(&trace, |[.., saturated]| saturated == 1.0),
        [1, 3]
    );
}

#[test]
fn filters_pass_and_stop_what_they_say() {
    let tones_hz = [10.0, 50.0, 60.0, 300.0, 1000.0, 8000.0];
    let tone = |sample, hz: f64| 100.0 * (TAU * hz * sample as f64 / RATE_HZ).sin();
    let (_sandbox, client) = view(20_000, |n, at| tone(n, *tones_hz.get(at).unwrap_or(&50.0)));
    let band = json!({"high_pass_hz": 300, "low_pass_hz": 3000});
    for (filters, channel, expected_uv) in [
        (band.clone(), 0, 0.0),
        (band.clone(), 3, 70.7),
        (band.clone(), 4, 99.0),
        (band, 5, 0.8),
        (json!({"notch_hz": 50}), 1, 0.0),
        (json!({"notch_hz": 50}), 2, 96.5),
        (json!({"notch_hz": 60}), 2, 0.0),
        (json!({"low_pass_hz": 20_000}), 4, 100.0),
    ] {
        let [_, peak, _] = client.trace(window(15_000, 20_000, channel, filters.clone()), 1)[0];
        assert!(
            (peak - expected_uv).abs() < 1.0,
            "{filters} on {channel}: {peak}"
        );
    }
}

#[test]
fn the_common_average_is_of_the_electrodes_alone() {
    let (_sandbox, client) = view(100, |_, channel| if channel == 0 { 132.0 } else { 100.0 });
    let sound = client.floats("sound", window(0, 100, 0, json!({"common_average": true})));
    assert_eq!(sound.len(), 100);
    assert!(sound.iter().all(|uv| (uv - 31.0).abs() < 0.05), "{sound:?}");
}

#[test]
fn the_scope_aligns_spikes_on_their_crossing() {
    let shape = |sample: u64, _| match sample % 1000 {
        500 | 501 => -80.0,
        700 => 60.0,
        _ => 0.0,
    };
    let (_sandbox, client) = view(5000, shape);
    for (threshold_uv, found, first_uv) in [(-50, 5, -80.0), (50, 5, 60.0), (-90, 0, 0.0)] {
        let asked = json!({"window": window(0, 5000, 3, json!({})), "threshold_uv": threshold_uv});
        let scope = client.call("spikes", asked);
        assert_eq!(scope["found"], found);
        let before = scope["before"].as_u64().unwrap() as usize;
        for snippet in scope["snippets"].as_array().unwrap() {
            assert_eq!(snippet[before - 1], 0.0);
            assert!((snippet[before].as_f64().unwrap() - first_uv).abs() < 0.02);
        }
    }
}

#[test]
fn the_implants_snippets_fill_the_scope_and_the_traces() {
    let sandbox = Sandbox::new();
    sandbox.write("old.bin", include_bytes!("../samples/fsk-v1.bin"));
    sandbox.succeed("decode old.bin -o rec");
    let client = Client::start(&sandbox, "view rec");
    let found = |channel, threshold_uv: i32| {
        let window = window(0, 256, channel, json!({}));
        client.call(
            "spikes",
            json!({"window": window, "threshold_uv": threshold_uv}),
        )["found"]
            .clone()
    };
    assert_eq!(
        [found(0, 0), found(0, -70), found(0, -90), found(1, 0)],
        [1, 1, 0, 0]
    );
    let trace = client.trace(window(0, 100, 0, json!({})), 10);
    assert_eq!(columns_where(&trace, |[low, ..]| !low.is_nan()), [4, 5]);
    assert!((client.trace(window(0, 256, 0, json!({})), 1)[0][0] + 80.357).abs() < 0.01);
}
