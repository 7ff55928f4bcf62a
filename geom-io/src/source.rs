//! A file being read, as lines or as bytes, through one small buffer.

use crate::{Encoding, Place, Result};
use geom_core::Context;
use std::io::{self, Cursor, Read};

/// The most bytes in a line of text.
pub(crate) const LONGEST_LINE: usize = 64 << 20;
/// Small enough to stay in the processor's cache.
const BLOCK: usize = 128 << 10;

pub(crate) struct Source<'a> {
    reader: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// The unread part of the buffer.
    start: usize,
    end: usize,
    /// The bytes that came before the buffer.
    passed: u64,
    lines: u64,
    size: Option<u64>,
    cx: &'a Context,
}

/// A line without its end.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub text: &'a [u8],
    pub place: Place,
}

impl<'a> Source<'a> {
    pub fn new(reader: impl Read + 'a, size: Option<u64>, cx: &'a Context) -> Self {
        let (reader, buffer) = (Box::new(reader), vec![0; BLOCK]);
        Self { reader, buffer, start: 0, end: 0, passed: 0, lines: 0, size, cx }
    }

    /// Drops a byte order mark, and from here on turns UTF-16, or `encoding`, into UTF-8.
    pub fn decode(&mut self, encoding: Option<Encoding>) -> Result<()> {
        let start = self.peek(4)?;
        let (encoding, mark) = encoding_rs::Encoding::for_bom(start).unwrap_or_else(|| {
            let guess = match start {
                [1..=255, 0, 1..=255, 0, ..] => encoding_rs::UTF_16LE,
                [0, 1..=255, 0, 1..=255, ..] => encoding_rs::UTF_16BE,
                _ => encoding_rs::UTF_8,
            };
            (encoding.map_or(guess, |given| given.0), 0)
        });
        self.advance(mark);
        if encoding != encoding_rs::UTF_8 {
            let unread = Cursor::new(self.buffer[self.start..self.end].to_vec());
            let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
            let decoder = Some(encoding.new_decoder_without_bom_handling());
            let (reader, ready) = (unread.chain(rest), Cursor::default());
            self.reader = Box::new(Transcoder { reader, decoder, ready });
            (self.end, self.size) = (self.start, None);
        }
        Ok(())
    }

    /// The offset of the next byte.
    pub fn offset(&self) -> u64 {
        self.passed + self.start as u64
    }

    /// The place of the next byte.
    pub fn byte(&self) -> Place {
        Place::Byte(self.offset())
    }

    /// The place of the latest line.
    pub fn last_line(&self) -> Place {
        Place::Line(self.lines.max(1))
    }

    /// The bytes that are left, where that is known.
    pub fn remaining(&self) -> Option<u64> {
        self.size.map(|size| size.saturating_sub(self.offset()))
    }

    /// Room for a declared `count` of records, but for no more than the file can hold.
    pub fn room_for(&self, count: usize, least_bytes: usize) -> usize {
        (count as u64).min(self.remaining().unwrap_or(0) / least_bytes.max(1) as u64) as usize
    }

    /// The next bytes: at least `wanted`, unless the file ends first.
    #[inline]
    pub fn peek(&mut self, wanted: usize) -> Result<&[u8]> {
        while self.end - self.start < wanted && self.refill()? {}
        Ok(&self.buffer[self.start..self.end])
    }

    /// Passes bytes that [`peek`](Self::peek) has shown.
    pub fn advance(&mut self, count: usize) {
        self.start += count;
    }

    /// All the bytes that are left.
    pub fn rest(&mut self) -> Result<Vec<u8>> {
        let mut all = Vec::with_capacity(self.remaining().unwrap_or(0) as usize);
        while let piece @ [_, ..] = self.peek(1)? {
            let count = piece.len();
            all.extend_from_slice(piece);
            self.advance(count);
        }
        Ok(all)
    }

    /// The next `count` bytes, which hold `what`.
    pub fn take(&mut self, count: usize, what: &str) -> Result<&[u8]> {
        let held = match self.remaining().filter(|&left| left < count as u64) {
            Some(left) => left as usize,
            None => self.peek(count)?.len(),
        };
        if held < count {
            let end = Place::Byte(self.offset() + held as u64);
            return Err(end.fault(format!("the file is cut short: it ends inside {what}")));
        }
        self.advance(count);
        Ok(&self.buffer[self.start - count..self.start])
    }

    /// The next line, which ends at LF, CR LF, CR or the end of the file.
    #[inline]
    pub fn line(&mut self) -> Result<Option<Line<'_>>> {
        let mut length = 0;
        loop {
            let unseen = &self.buffer[self.start + length..self.end];
            let found = memchr::memchr2(b'\n', b'\r', unseen);
            length += found.unwrap_or(unseen.len());
            if length > LONGEST_LINE {
                let cause = format!("the line is longer than {} MiB", LONGEST_LINE >> 20);
                return Err(Place::Line(self.lines + 1).fault(cause));
            }
            if found.is_some() || !self.refill()? {
                break;
            }
        }
        let ending = match self.peek(length + 2)?[length..] {
            [] if length == 0 => return Ok(None),
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        let text = &self.buffer[self.start..self.start + length];
        self.start += length + ending;
        self.lines += 1;
        // DOS programs end a text with Ctrl-Z.
        let text = if ending == 0 { text.strip_suffix(b"\x1a").unwrap_or(text) } else { text };
        Ok(Some(Line { text, place: Place::Line(self.lines) }))
    }

    /// Reads on, and tells whether there was more. The buffer grows only when it is full of data.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        self.cx.step(self.offset() as usize, self.size.map_or(usize::MAX, |size| size as usize))?;
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.passed, self.end, self.start) = (self.offset(), self.end - self.start, 0);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(self.end + self.end / 2, 0);
        }
        loop {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => self.cx.check()?,
                Err(error) => return Err(error.into()),
                Ok(count) => {
                    self.end += count;
                    return Ok(count > 0);
                }
            }
        }
    }
}

struct Transcoder<R> {
    reader: R,
    /// Absent once the input has ended.
    decoder: Option<encoding_rs::Decoder>,
    ready: Cursor<String>,
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(out)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0) else {
                return Ok(count);
            };
            let mut raw = [0; 16 << 10];
            let count = self.reader.read(&mut raw)?;
            // No byte becomes more than three, so the decoder always takes all of its input.
            let mut text = String::with_capacity(3 * count + 16);
            let _ = decoder.decode_to_string(&raw[..count], &mut text, count == 0);
            self.ready = Cursor::new(text);
            if count == 0 {
                self.decoder = None;
            }
        }
    }
}
