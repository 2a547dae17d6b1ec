use std::fs;

use serde_json::json;
use spikelink_protocol::stream::kind;
use spikelink_recorder::{Archive, Limits, Recording, paths};

use crate::client::Client;
use crate::disks::small_disk;
use crate::sandbox::Sandbox;
use crate::streams::{
    CHANNELS, RATE_HZ, Stream, assert_whole, pattern, recording_with_a_gap, settings,
};

#[test]
fn a_killed_recorder_keeps_all_that_it_had_shown_and_its_notes() {
    let sandbox = Sandbox::new();
    let line = "simulate --link pwm --duration 100 --channel-names tip --view -o rec";
    let client = Client::start(&sandbox, line);
    client.wait_for_samples(100);
    client.call("note", json!({"sample": 50, "text": "lights off"}));
    sandbox.fail("recover rec", 1, "still writing");
    sandbox.fail("simulate --link pwm -o rec --force", 1, "still writing");
    let shown = client.wait_for_samples(200);
    drop(client);

    sandbox.fail("view rec", 1, "spikelink recover rec");
    sandbox.succeed("recover rec");
    let summary = sandbox.summary("rec");
    assert!(summary["samples"].as_u64().unwrap() >= shown);
    assert!(summary["warnings"][0].to_string().contains("breaks off"));
    let texts = sandbox.read(format!(
        "rec/{}/events/MessageCenter/text.npy",
        paths::OPEN_EPHYS
    ));
    assert!(texts.ends_with(b"lights off"));

    sandbox.succeed("decode rec/stream.bin -o copy");
    assert!(sandbox.tree("copy") == sandbox.tree("rec"));
    assert_eq!(
        Archive::open(&sandbox.path("copy")).unwrap().channels()[0].name,
        "tip"
    );
}

#[test]
fn every_byte_is_in_the_file_as_soon_as_it_is_pushed() {
    let sandbox = Sandbox::new();
    let mut recording = Recording::create(&sandbox.path("rec"), &settings(), false).unwrap();
    let bytes = Stream::of(3, pattern).bytes;
    recording.push(&bytes).unwrap();
    assert!(sandbox.read("rec/stream.bin").ends_with(&bytes));
}

#[test]
fn a_stream_cut_anywhere_recovers_up_to_its_last_packet() {
    let sandbox = Sandbox::new();
    let mut stream = Stream::of(21, pattern);
    let packet_bytes = stream.bytes.len() / 3;
    stream.record(&sandbox.path("rec"));
    let whole = sandbox.read("rec/stream.bin");
    let header_bytes = whole.len() - stream.bytes.len();
    for kept in [0, 1, packet_bytes - 1, packet_bytes, 2 * packet_bytes + 17] {
        sandbox.write("rec/stream.bin", &whole[..header_bytes + kept]);
        sandbox.succeed("recover rec");
        assert_eq!(
            assert_whole(&sandbox, "rec"),
            7 * (kept / packet_bytes) as u64
        );
    }
}

#[test]
fn recover_mends_damaged_files_and_spares_the_users_own() {
    let sandbox = recording_with_a_gap();
    let tree = format!("rec/{}", paths::OPEN_EPHYS);
    sandbox.write(&format!("{tree}/sorted.txt"), "hours of work");
    let before = sandbox.tree("rec");
    let samples = format!("{tree}/continuous/{}/continuous.dat", paths::STREAM_FOLDER);
    sandbox.write(&samples, [7; 1001]);
    sandbox.write("rec/summary.json", "{");
    fs::remove_dir_all(sandbox.path(format!("{tree}/events"))).unwrap();
    sandbox.fail("view rec", 1, "spikelink recover rec");
    sandbox.succeed("recover rec");
    assert!(sandbox.tree("rec") == before);
    sandbox.fail("recover absent", 1, "name a recording's folder");
}

#[test]
fn an_absurd_time_stamp_is_refused_and_what_came_before_is_kept() {
    for is_last in [false, true] {
        let sandbox = Sandbox::new();
        let mut stream = Stream::of(700, pattern);
        stream.report().sample += (RATE_HZ * 3e3) as u64;
        stream.report().play(if is_last { 0 } else { 70 }, pattern);
        stream.abandon(&sandbox.path("rec"));

        sandbox.fail("decode rec/stream.bin -o out", 1, "--long-gaps");
        assert_eq!(assert_whole(&sandbox, "out"), 700);
        let limits = Limits {
            long_gaps: true,
            ..small_disk()
        };
        let error = Recording::recover(&sandbox.path("rec"), limits, |_| ()).unwrap_err();
        assert!(format!("{error:#}").contains("the disk is full"));
        assert!(assert_whole(&sandbox, "rec") > 400);

        let output = sandbox.succeed("export rec --format csv -o a.csv");
        assert!(String::from_utf8_lossy(&output.stderr).contains("clock jumps by 3000 s"));
        assert_eq!(
            sandbox
                .read("a.csv")
                .split_inclusive(|&b| b == b'\n')
                .count(),
            701
        );
    }
}

#[test]
fn a_clock_that_starts_late_and_wraps_is_no_jump() {
    let (sandbox, mut stream) = (Sandbox::new(), Stream::default());
    stream.first_tick = (1 << 48) - 100_000;
    stream
        .report()
        .play(700, pattern)
        .record(&sandbox.path("rec"));
    assert_eq!(assert_whole(&sandbox, "rec"), 700);
}

#[test]
fn many_shorter_jumps_are_refused_too() {
    let sandbox = Sandbox::new();
    let mut stream = Stream::of(700, pattern);
    for _ in 0..5 {
        stream.sample += (RATE_HZ * 400.0) as u64;
        stream.report();
    }
    stream.abandon(&sandbox.path("rec"));
    let output = sandbox.succeed("export rec --format csv --to 0.01 -o a.csv");
    assert!(String::from_utf8_lossy(&output.stderr).contains("jumps by 400 s at 800."));
}

#[test]
fn an_absurd_sample_rate_cannot_stretch_a_gap() {
    let sandbox = Sandbox::new();
    let mut stream = Stream::default();
    let mut payload = vec![0x8000; 4 + CHANNELS];
    payload[..4].copy_from_slice(&[CHANNELS as u16, 1, 0, 0]);
    stream.send(kind::PWM_FRAMES, &payload);
    stream.drop_out(RATE_HZ as u64);
    stream.abandon(&sandbox.path("rec"));
    sandbox.fail("recover rec", 1, "no implant can make");
    assert!(sandbox.rows("rec", CHANNELS).len() <= 1);
}
