//! Just enough HTTP. It shares a process with a recording, so whatever a client can make it hold,
//! be it memory, threads or time, has a limit.

mod request;

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

pub use request::Request;

const MOST_CONNECTIONS: usize = 64;
const PATIENCE: Duration = Duration::from_secs(10);

/// The page may load nothing from elsewhere, and no other site may embed or frame anything.
const HEADERS: &str = "\
    Content-Security-Policy: default-src 'self'; base-uri 'none'; form-action 'none'; \
        frame-ancestors 'none'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Cross-Origin-Opener-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n\
    Connection: close\r\n";

pub struct Response {
    status: u16,
    kind: &'static str,
    body: Vec<u8>,
}

impl Response {
    pub fn ok(kind: &'static str, body: Vec<u8>) -> Response {
        Response {
            status: 200,
            kind,
            body,
        }
    }

    pub fn error(status: u16, message: &str) -> Response {
        Response {
            status,
            kind: "text/plain; charset=utf-8",
            body: message.into(),
        }
    }

    fn send(&self, mut stream: &TcpStream) -> std::io::Result<()> {
        let Response { status, kind, body } = self;
        let head = format!(
            "HTTP/1.1 {status} \r\nContent-Type: {kind}\r\nContent-Length: {}\r\n{HEADERS}\r\n",
            body.len()
        );
        stream.write_all(head.as_bytes())?;
        stream.write_all(body)
    }
}

/// Answers each connection on a thread of its own, so that a stalled one holds up no other.
pub fn serve(listener: TcpListener, answer: impl Fn(&Request) -> Response + Send + Sync + 'static) {
    let answer = Arc::new(answer);
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            if Arc::strong_count(&answer) <= MOST_CONNECTIONS {
                let answer = answer.clone();
                _ = thread::Builder::new().spawn(move || converse(&stream, &*answer));
            }
        }
    });
}

fn converse(stream: &TcpStream, answer: &impl Fn(&Request) -> Response) -> std::io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    match Request::read(stream)? {
        Ok(request) => answer(&request),
        Err(refusal) => refusal,
    }
    .send(stream)
}
