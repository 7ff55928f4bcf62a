//! A file being read, as lines or as bytes, through one small buffer.

use crate::{Encoding, Place, Result};
use encoding_rs_io::DecodeReaderBytesBuilder;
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

    /// From here on, reads [`text`].
    pub fn decode(&mut self, encoding: Option<Encoding>) {
        let unread = Cursor::new(self.buffer[self.start..self.end].to_vec());
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        (self.reader, self.end) = (Box::new(text(unread.chain(rest), encoding)), self.start);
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
        // Zeros part words like blanks, so wide text would be misread.
        if self.lines == 1 && text.contains(&0) {
            return Err(Place::Line(1)
                .fault("this is not text; if it is, name its encoding with `encoding`"));
        }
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

/// UTF-8 from the encoding that a byte order mark names, or else from `encoding`. With neither, the
/// bytes are as they were.
pub(crate) fn text(bytes: impl Read, encoding: Option<Encoding>) -> impl Read {
    DecodeReaderBytesBuilder::new()
        .encoding(encoding.map(|own| own.0))
        .bom_override(true)
        .strip_bom(true)
        .utf8_passthru(encoding.is_none())
        .build(bytes)
}
