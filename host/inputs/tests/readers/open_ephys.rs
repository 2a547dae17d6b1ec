use serde_json::json;
use spikelink_inputs::signal::Options;

use crate::support::{Scratch, assert_refused, int16_bytes, read_signal};

const RECORDING: &str = "run/Record Node 101/experiment1/recording1";

/// Stream k holds one frame, whose first count is 10 + k.
fn record(scratch: &Scratch, folder: &str, streams: &[&str]) {
    let describe = |name| {
        json!({
            "folder_name": format!("{name}/"),
            "sample_rate": 20000,
            "num_channels": 3,
            "channels": [
                { "channel_name": "CH1", "bit_volts": 0.5, "units": "uV" },
                { "channel_name": "VBG", "bit_volts": 1, "units": "V" },
                { "channel_name": "CH2", "bit_volts": 0.002, "units": "mV" },
            ],
        })
    };
    let structure = json!({ "continuous": streams.iter().map(describe).collect::<Vec<_>>() });
    scratch.write(&format!("{folder}/structure.oebin"), structure.to_string());
    for (name, first) in streams.iter().zip(10..) {
        let samples = int16_bytes(&[first, 999, -3]);
        scratch.write(
            &format!("{folder}/continuous/{name}/continuous.dat"),
            samples,
        );
    }
}

#[test]
fn any_ancestor_opens_the_electrodes() {
    let scratch = Scratch::new();
    record(&scratch, RECORDING, &["Rx-100.pwm"]);
    for path in ["run", RECORDING, &format!("{RECORDING}/structure.oebin")] {
        let (signal, frames) = read_signal(&scratch.path(path), Options::default()).unwrap();
        assert_eq!((signal.rate_hz(), frames), (20e3, vec![vec![5.0, -6.0]]));
    }
}

#[test]
fn one_of_several_must_be_named() {
    let scratch = Scratch::new();
    let read = |path: &str| read_signal(&scratch.path(path), Options::default());
    assert_refused(read(""), "holds no structure.oebin");
    record(&scratch, RECORDING, &["ap", "lfp"]);
    assert_refused(read("run"), "several streams");
    assert_eq!(
        read(&format!("{RECORDING}/continuous/lfp")).unwrap().1,
        [[5.5, -6.0]]
    );
    record(&scratch, "run/recording2", &["ap"]);
    assert_refused(read("run"), "several recordings");
}
