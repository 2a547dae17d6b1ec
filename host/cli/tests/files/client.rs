//! Starts the viewer, and speaks to it as a browser does.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// A running command, killed when this is dropped.
pub struct Client {
    pub child: Child,
    pub host: String,
}

impl Client {
    pub fn start(sandbox: &Sandbox, line: &str) -> Client {
        let mut command = sandbox.command(line);
        command.stdin(Stdio::null()).stderr(Stdio::null());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut announcement = String::new();
        let mut output = BufReader::new(child.stdout.as_mut().unwrap());
        output.read_line(&mut announcement).unwrap();
        let host = announcement.split('/').nth(2).expect(line).into();
        Client { child, host }
    }

    pub fn send(&self, head: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let request = format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    /// The response's head and body.
    pub fn exchange(&self, head: &str, body: &str) -> (String, Vec<u8>) {
        let mut bytes = Vec::new();
        self.send(head, body).read_to_end(&mut bytes).unwrap();
        let end = bytes.windows(4).position(|end| end == b"\r\n\r\n").unwrap();
        let body = bytes.split_off(end + 4);
        (String::from_utf8(bytes).unwrap(), body)
    }

    pub fn head(&self, call: &str) -> String {
        let host = &self.host;
        format!("POST /api/{call} HTTP/1.1\r\nHost: {host}\r\nContent-Type: application/json")
    }

    pub fn try_call(&self, call: &str, body: Value) -> Result<Vec<u8>, String> {
        match self.exchange(&self.head(call), &body.to_string()) {
            (head, body) if head.starts_with("HTTP/1.1 200") => Ok(body),
            (_, body) => Err(String::from_utf8(body).unwrap()),
        }
    }

    pub fn call(&self, call: &str, body: Value) -> Value {
        serde_json::from_slice(&self.try_call(call, body).unwrap()).unwrap()
    }

    pub fn floats(&self, call: &str, body: Value) -> Vec<f32> {
        let bytes = self.try_call(call, body).unwrap();
        let values = bytes.as_chunks().0.iter();
        values.map(|&bytes| f32::from_le_bytes(bytes)).collect()
    }

    /// The lowest µV, the highest and the saturation under each column.
    pub fn trace(&self, window: Value, columns: usize) -> Vec<[f32; 3]> {
        let values = self.floats("traces", json!({"window": window, "columns": columns}));
        values.as_chunks().0.into()
    }

    pub fn state(&self) -> Value {
        self.call("state", json!({"sample": 0}))
    }

    /// Waits until the recording has this many samples, and returns how many it has.
    pub fn wait_for_samples(&self, least: u64) -> u64 {
        wait_for(|| self.state()["samples"].as_u64().filter(|&n| n >= least))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The deadline only turns a hang into a failure.
pub fn wait_for<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(start.elapsed().as_secs() < 120, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}
