//! Reads a request, and refuses those that another site's page could have made.

use std::io::{self, Read};

use super::Response;

const MOST_BYTES: usize = 1 << 16;

pub struct Request {
    pub method: String,
    pub path: String,
    pub body: Vec<u8>,
}

impl Request {
    pub(super) fn read(mut stream: impl Read) -> io::Result<Result<Request, Response>> {
        let (mut bytes, mut piece) = (Vec::new(), [0; 4096]);
        loop {
            match stream.read(&mut piece)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                length => bytes.extend(&piece[..length]),
            }
            if let Some(outcome) = Self::parse(&bytes).transpose() {
                return Ok(outcome);
            }
        }
    }

    /// None if more is to come.
    fn parse(bytes: &[u8]) -> Result<Option<Request>, Response> {
        let malformed = || Response::error(400, "the request is malformed or too long");
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut head = httparse::Request::new(&mut headers);
        let head_bytes = match head.parse(bytes) {
            Ok(httparse::Status::Complete(length)) => length,
            Ok(httparse::Status::Partial) if bytes.len() < MOST_BYTES => return Ok(None),
            _ => return Err(malformed()),
        };
        let header = |name: &str| {
            let mut headers = head.headers.iter();
            let found = headers.find(|header| header.name.eq_ignore_ascii_case(name))?;
            Some(str::from_utf8(found.value).unwrap_or_default())
        };
        let length = header("Content-Length").map_or(Some(0), |text| text.parse().ok());
        let length = length.filter(|&n| n < MOST_BYTES).ok_or_else(malformed)?;
        let Some(body) = bytes.get(head_bytes..head_bytes + length) else {
            return Ok(None);
        };

        let method = head.method.unwrap_or_default();
        if !is_ours(method, header) {
            return Err(Response::error(
                403,
                "only the viewer's own page may ask this",
            ));
        }
        let target = head.path.unwrap_or_default();
        Ok(Some(Request {
            method: method.into(),
            path: target.split('?').next().unwrap_or_default().into(),
            body: body.into(),
        }))
    }
}

fn is_ours<'a>(method: &str, header: impl Fn(&str) -> Option<&'a str>) -> bool {
    let host = header("Host").unwrap_or_default();
    // Another site can point its own name at this address. Any port will do, for tunnels.
    let name = host.rsplit_once(':').map_or(host, |(name, _)| name);
    let is_local = matches!(name, "127.0.0.1" | "localhost");
    let is_same_origin = header("Origin").is_none_or(|from| from == format!("http://{host}"));
    // Browsers send JSON across sites only after a preflight, which is never granted.
    let is_unforgeable = method == "GET" || header("Content-Type") == Some("application/json");
    is_local && is_same_origin && is_unforgeable
}
