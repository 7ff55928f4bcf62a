//! The file as pages that each end in a checksum, and the logical bytes between those.

use crate::{Place, Result};
use std::io::Write;

const PAGE: usize = 1024;
const PAYLOAD: usize = PAGE - 4;
pub(super) const HEADER: usize = 48;

pub(super) struct Logical(Vec<u8>);

/// The place in the file of a logical byte.
pub(super) fn physical(logical: usize) -> u64 {
    (logical + 4 * (logical / PAYLOAD)) as u64
}

pub(super) fn logical(physical: u64) -> usize {
    (physical - 4 * (physical / PAGE as u64)) as usize
}

impl Logical {
    pub fn new(mut bytes: Vec<u8>) -> Result<Self> {
        if !bytes.starts_with(b"ASTM-E57") {
            return Err(Place::Byte(0).fault("not an E57 file"));
        }
        let pages = bytes.len() / PAGE;
        for page in 0..pages {
            let (payload, sum) = bytes[page * PAGE..][..PAGE].split_at(PAYLOAD);
            if crc32c::crc32c(payload).to_be_bytes() != sum {
                return Err(Place::Byte((page * PAGE) as u64)
                    .fault("the page's checksum is wrong: the file is damaged"));
            }
            bytes.copy_within(page * PAGE..page * PAGE + PAYLOAD, page * PAYLOAD);
        }
        bytes.truncate(pages * PAYLOAD);
        let file = Self(bytes);
        if file.number::<4>(8)? != 1 {
            return Err(Place::Byte(8).fault("only version 1 of E57 is known"));
        }
        Ok(file)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn slice(&self, start: usize, length: usize) -> Result<&[u8]> {
        let found = self.0.get(start..).and_then(|rest| rest.get(..length));
        found.ok_or_else(|| {
            Place::Byte(physical(self.len()))
                .fault("the file is cut short, or an offset or a length in it is wrong")
        })
    }

    /// A little-endian number of `N` bytes.
    pub fn number<const N: usize>(&self, start: usize) -> Result<u64> {
        Ok(self.slice(start, N)?.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    pub fn xml(&self) -> Result<String> {
        let (start, length) = (self.number::<8>(24)?, self.number::<8>(32)?);
        let text = self.slice(logical(start), length as usize)?.to_vec();
        String::from_utf8(text).map_err(|_| Place::Byte(start).fault("the XML is not UTF-8"))
    }
}

/// Writes a file whose logical bytes are room for the header, its sections, and then the XML.
pub(super) fn write(mut bytes: Vec<u8>, xml: &str, out: &mut dyn Write) -> Result<()> {
    let start = physical(bytes.len());
    bytes.extend(xml.bytes());
    bytes.resize(bytes.len().next_multiple_of(PAYLOAD), 0);
    let numbers = [1, physical(bytes.len()), start, xml.len() as u64, PAGE as u64];
    bytes.splice(
        ..HEADER,
        b"ASTM-E57".iter().copied().chain(numbers.into_iter().flat_map(u64::to_le_bytes)),
    );
    for payload in bytes.chunks(PAYLOAD) {
        out.write_all(payload)?;
        out.write_all(&crc32c::crc32c(payload).to_be_bytes())?;
    }
    Ok(())
}
