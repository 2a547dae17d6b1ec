//! WAV and RF64 headers.
//!
//! A recorder that is killed, or that writes to a pipe, leaves a wrong length behind. The stated
//! length is therefore believed only if the file ends there or goes on with another chunk.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::file;
use crate::pcm::{Encoding, Frames, Layout};

const INTEGER: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xfffe;
const CHUNK_HEADER_BYTES: u64 = 8;
const MAX_CHUNKS: usize = 1000;
const DAMAGED: &str = "has a damaged or incomplete WAV header; export it again";

/// Whether a file's first bytes are those of a WAV file.
pub fn is_wav(signature: &[u8]) -> bool {
    signature.get(8..12) == Some(b"WAVE")
}

/// Opens the samples, and returns them with their rate in hertz.
pub fn open(path: &Path, warnings: &mut Vec<String>) -> Result<(Frames, f64)> {
    let (file, length) = file::open(path)?;
    let mut riff = Riff { file, length };
    let signature = riff.read(0, 12)?;
    ensure!(
        is_wav(&signature) && matches!(&signature[..4], b"RIFF" | b"RF64" | b"BW64"),
        "is not a little-endian WAV file; export it as PCM WAV, or correct its extension"
    );

    let (mut format, mut long_size, mut at) = (None, None, 12);
    for _ in 0..MAX_CHUNKS {
        let chunk = riff.chunk(at)?.context(DAMAGED)?;
        match &chunk.id {
            b"fmt " => format = Some(Format::parse(&riff.read(chunk.start, chunk.size.min(40))?)?),
            b"ds64" => long_size = Some(field(&riff.read(chunk.start, 16)?, 8, 8)?),
            b"data" => {
                let Format {
                    channels,
                    rate_hz,
                    encoding,
                } = format.context(DAMAGED)?;
                let size = long_size.filter(|_| chunk.size == u64::from(u32::MAX));
                let data = Chunk {
                    size: size.unwrap_or(chunk.size),
                    ..chunk
                };
                let end = riff.end_of_samples(&data)?;
                if end != data.end() {
                    warnings.push(format!(
                        "the header promises {} bytes of samples; reading the {} that are there",
                        data.size,
                        end - data.start
                    ));
                }
                let layout = Layout::little_endian(data.start..end, channels, encoding);
                return Ok((Frames::new(riff.file, layout, warnings)?, rate_hz));
            }
            _ => {}
        }
        match riff.chunk_after(&chunk)? {
            Some(next) => at = next,
            None => break,
        }
    }
    bail!(DAMAGED)
}

struct Format {
    channels: usize,
    rate_hz: f64,
    encoding: Encoding,
}

impl Format {
    fn parse(body: &[u8]) -> Result<Self> {
        let tag = match field(body, 0, 2)? {
            EXTENSIBLE => field(body, 24, 2)?,
            tag => tag,
        };
        let (channels, bits) = (field(body, 2, 2)?, field(body, 14, 2)?);
        // Samples are left-aligned in their containers, which only the frame size gives away.
        let container = field(body, 12, 2)?.checked_div(channels).context(DAMAGED)?;
        let encoding = match (tag, container.max(bits.div_ceil(8))) {
            (INTEGER, 1) => Encoding::U8,
            (INTEGER, 2) => Encoding::I16,
            (INTEGER, 3) => Encoding::I24,
            (INTEGER, 4) => Encoding::I32,
            (FLOAT, 4) => Encoding::F32,
            (FLOAT, 8) => Encoding::F64,
            _ => bail!("holds {bits}-bit samples in WAV format {tag:#x}; export PCM or float"),
        };
        Ok(Self {
            channels: channels as usize,
            rate_hz: field(body, 4, 4)? as f64,
            encoding,
        })
    }
}

struct Chunk {
    id: [u8; 4],
    start: u64,
    size: u64,
}

impl Chunk {
    fn parse(header: &[u8], at: u64) -> Option<Self> {
        let id = *header.first_chunk::<4>()?;
        let size = field(header, 4, 4).ok()?;
        let named = id
            .iter()
            .all(|&c| c.is_ascii_alphanumeric() || b" _".contains(&c));
        named.then_some(Self {
            id,
            start: at + CHUNK_HEADER_BYTES,
            size,
        })
    }

    fn end(&self) -> u64 {
        self.start.saturating_add(self.size)
    }

    fn padded_end(&self) -> u64 {
        self.end().saturating_add(self.size % 2)
    }

    fn is_last(&self, file_length: u64) -> bool {
        (self.end()..=self.padded_end()).contains(&file_length)
    }
}

struct Riff {
    file: File,
    length: u64,
}

impl Riff {
    /// Up to `count` bytes; fewer at the end of the file.
    fn read(&mut self, at: u64, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.seek(SeekFrom::Start(at.min(self.length)))?;
        self.file.by_ref().take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn chunk(&mut self, at: u64) -> Result<Option<Chunk>> {
        Ok(Chunk::parse(&self.read(at, CHUNK_HEADER_BYTES)?, at))
    }

    /// Where the next chunk's header is. Some writers omit the padding after an odd size.
    fn chunk_after(&mut self, chunk: &Chunk) -> Result<Option<u64>> {
        for at in [chunk.end(), chunk.padded_end()] {
            let next = self.chunk(at)?;
            if next.is_some_and(|next| &next.id == b"data" || next.end() <= self.length) {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    fn end_of_samples(&mut self, data: &Chunk) -> Result<u64> {
        let appended_tag = matches!(&self.read(data.padded_end(), 3)?[..], b"ID3" | b"TAG");
        if data.is_last(self.length) || appended_tag || self.chunk_after(data)?.is_some() {
            return Ok(data.end());
        }
        // Tags at the very end would otherwise play as a burst of noise.
        let tail_start = self.length.saturating_sub(1 << 16).max(data.start);
        let tail = self.read(tail_start, self.length - tail_start)?;
        let tags = (tail.windows(CHUNK_HEADER_BYTES as usize).zip(tail_start..))
            .filter(|(header, _)| matches!(&header[..4], b"LIST" | b"id3 " | b"ID3 "))
            .find(|&(header, at)| Chunk::parse(header, at).is_some_and(|c| c.is_last(self.length)));
        Ok(tags.map_or(self.length, |(_, at)| at))
    }
}

/// The little-endian number of `width` bytes at `offset`.
fn field(bytes: &[u8], offset: usize, width: usize) -> Result<u64> {
    let bytes = bytes.get(offset..offset + width).context(DAMAGED)?;
    Ok(bytes
        .iter()
        .rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}
