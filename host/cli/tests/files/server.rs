//! Who may use the viewer's server, and what it may cost a recording.

use std::net::TcpListener;

use serde_json::json;

use crate::client::{Client, wait_for};
use crate::sandbox::Sandbox;
use crate::streams::recording_with_a_gap;

#[test]
fn other_sites_can_neither_read_nor_control_it() {
    let sandbox = recording_with_a_gap();
    let client = Client::start(&sandbox, "view rec");
    assert!(client.host.starts_with("127.0.0.1:"));
    let (ours, note) = (client.head("note"), r#"{"sample": 0, "text": "hello"}"#);
    for forged in [
        ours.replace("127.0.0.1", "rebound.example"),
        ours.replace("127.0.0.1", "127.0.0.1.example"),
        ours.replace("application/json", "text/plain"),
        ours.replace("POST", "OPTIONS").replace("Content-Type", "X"),
        format!("{ours}\r\nOrigin: http://other.example"),
        format!("{ours}\r\nOrigin: http://127.0.0.1:1"),
        format!("{ours}\r\nOrigin: null"),
        "GET / HTTP/1.1\r\nHost: rebound.example".into(),
    ] {
        let (head, _) = client.exchange(&forged, note);
        assert!(head.starts_with("HTTP/1.1 403"), "{forged}");
        assert!(!head.contains("Access-Control"));
    }
    for path in ["/api/note", "/../stream.bin", "/stream.bin"] {
        let (head, _) = client.exchange(&format!("GET {path} HTTP/1.1\r\nHost: localhost"), note);
        assert!(head.starts_with("HTTP/1.1 404"), "{path}");
    }
    assert_eq!(client.state()["notes"], json!([]));

    let (head, _) = client.exchange(&format!("{ours}\r\nOrigin: http://{}", client.host), note);
    assert!(head.contains("default-src 'self'") && head.contains("frame-ancestors 'none'"));
    assert_eq!(client.state()["notes"][0]["text"], "hello");
}

#[test]
fn nonsense_is_refused_with_a_reason() {
    let sandbox = recording_with_a_gap();
    let client = Client::start(&sandbox, "view rec");
    let window =
        |start, end: u64, channel| json!({"start": start, "end": end, "channels": [channel]});
    for (call, body, cause) in [
        ("sound", window(0, 9, 32), "32 electrodes"),
        ("sound", window(9, 0, 0), "no stretch"),
        ("sound", window(0, u64::MAX, 0), "no stretch"),
        (
            "traces",
            json!({"window": window(0, 9, 0), "columns": 1u64 << 40}),
            "too wide",
        ),
        ("note", json!({"sample": 0, "text": " "}), "empty"),
        (
            "note",
            json!({"sample": 0, "text": "x".repeat(201)}),
            "at most 200",
        ),
        ("dac", json!([0, 1, 2, 3]), "only while"),
    ] {
        assert!(
            client.try_call(call, body).unwrap_err().contains(cause),
            "{cause}"
        );
    }
    let huge = format!("{}\r\nContent-Length: 999999999999", client.head("state"));
    assert!(client.exchange(&huge, "").0.starts_with("HTTP/1.1 400"));
}

#[test]
fn browsers_that_stall_or_vanish_cost_no_sample() {
    let sandbox = Sandbox::new();
    sandbox.succeed("simulate --link pwm --duration 0.02 -o alone");
    let alone = sandbox.rows("alone", 36);
    let client = Client::start(
        &sandbox,
        "simulate --link pwm --duration 100 --view -o watched",
    );
    let window = json!({"start": 0, "end": 9000, "channels": Vec::from_iter(0..32)});
    let greedy = json!({"window": window, "columns": 8192}).to_string();
    let ask = || client.send(&client.head("traces"), &greedy);
    let _never_read = [ask(), ask()];
    drop(ask());
    client.wait_for_samples(alone.len() as u64);
    drop(client);
    sandbox.succeed("recover watched");
    assert!(sandbox.rows("watched", 36).starts_with(&alone));
}

#[test]
fn the_dacs_channels_reach_the_gateware() {
    let sandbox = Sandbox::new();
    let client = Client::start(&sandbox, "simulate --link pwm --duration 100 --view -o rec");
    assert!(client.try_call("dac", json!([0, 0, 0, 32])).is_err());
    client.call("dac", json!([7, 31, 0, 2]));
    wait_for(|| (client.state()["dac"] == json!([7, 31, 0, 2])).then_some(()));
}

#[test]
fn a_port_in_use_is_refused_before_a_recording_is_replaced() {
    let sandbox = recording_with_a_gap();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, before) = (taken.local_addr().unwrap().port(), sandbox.tree("rec"));
    let line = format!("simulate --link pwm --view --port {port} -o rec --force");
    sandbox.fail(&line, 1, "choose another with --port");
    assert!(sandbox.tree("rec") == before);
}
