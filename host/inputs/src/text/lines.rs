//! Numbered lines of bounded length, from any common encoding and line ending.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

use anyhow::{Error, Result, anyhow, bail};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use crate::{MAX_LINE_BYTES, file};

/// A cursor over the lines of a file.
pub struct Lines {
    reader: BufReader<DecodeReaderBytes<File, Vec<u8>>>,
    /// Shares its position with the file inside `reader`.
    probe: File,
    length: u64,
    bytes: Vec<u8>,
    text: String,
    number: u64,
    after_carriage_return: bool,
}

impl Lines {
    /// Starts before the first line.
    pub fn open(path: &Path) -> Result<Self> {
        let encoding = unmarked_utf16(&file::signature(path)?)?;
        let (file, length) = file::open(path)?;
        let probe = file.try_clone()?;
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(file);
        Ok(Self {
            reader: BufReader::with_capacity(1 << 16, decoder),
            probe,
            length,
            bytes: Vec::new(),
            text: String::new(),
            number: 0,
            after_carriage_return: false,
        })
    }

    /// Moves to the next line; false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        self.text.clear();
        if !self.read_bytes()? {
            return Ok(false);
        }
        self.number += 1;
        match str::from_utf8(&self.bytes) {
            // Joined files leave byte-order marks inside, and DOS ends a file with Ctrl-Z.
            Ok(text) => self.text += text.trim_matches(['\u{feff}', '\u{1a}']),
            // Only names and the µ of a unit lie outside ASCII, and unknown units are refused.
            Err(_) => self.text += &WINDOWS_1252.decode_without_bom_handling(&self.bytes).0,
        }
        Ok(true)
    }

    fn read_bytes(&mut self) -> Result<bool> {
        self.bytes.clear();
        loop {
            let buffer = self.reader.fill_buf()?;
            let Some(&first) = buffer.first() else {
                return Ok(!self.bytes.is_empty());
            };
            if std::mem::take(&mut self.after_carriage_return) && first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let taken = end.unwrap_or(buffer.len());
            if self.bytes.len() + taken > MAX_LINE_BYTES {
                bail!(
                    "line {}: longer than the limit of {} MiB; save it as text, a sample to a row",
                    self.number + 1,
                    MAX_LINE_BYTES >> 20
                );
            }
            self.bytes.extend_from_slice(&buffer[..taken]);
            self.after_carriage_return = buffer.get(taken) == Some(&b'\r');
            self.reader.consume(taken + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// The current line, without its ending.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The current line's number, counted from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// An error in the current line.
    pub fn error(&self, message: impl Display) -> Error {
        anyhow!("line {}: {message}", self.number)
    }

    /// How much of the file has been read, from 0 to 1.
    pub fn fraction_read(&self) -> f64 {
        let position = (&self.probe).stream_position().unwrap_or(0);
        (position as f64 / self.length as f64).min(1.0)
    }
}

/// Recognises UTF-16 without a byte-order mark by the zero half of its ASCII characters.
fn unmarked_utf16(start: &[u8]) -> Result<Option<&'static Encoding>> {
    if Encoding::for_bom(start).is_some() && !start.starts_with(b"\xff\xfe\0\0") {
        return Ok(None);
    }
    let zeros = |parity| {
        start
            .iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (0, 0) => Ok(None),
        (0, _) => Ok(Some(UTF_16LE)),
        (_, 0) => Ok(Some(UTF_16BE)),
        _ => bail!("is binary or UTF-32; save it as UTF-8 text"),
    }
}
