//! Binary sections: blobs, and compressed vectors, whose packets interleave one stream for each field.

use super::pages::{Logical, logical, physical};
use crate::{Place, Result, container::Allowance};

const VECTOR_HEADER: usize = 32;
const BLOB_HEADER: usize = 16;
/// With a packet's header and the rounding of each stream, this stays under its limit of 64 KiB.
const PACKET: usize = 56_000;
pub(super) const MOST_FIELDS: usize = 512;

/// The bytes of each of a compressed vector's `count` streams.
pub(super) fn read_streams(
    file: &Logical,
    offset: u64,
    count: usize,
    allowance: &mut Allowance,
) -> Result<Vec<Vec<u8>>> {
    let (start, mut streams) = (logical(offset), vec![Vec::new(); count]);
    if file.number::<1>(start)? != 1 {
        return Err(Place::Byte(offset).fault("no compressed vector starts here"));
    }
    let length = file.slice(start, file.number::<8>(start + 8)? as usize)?.len();
    allowance.spend(length, 1, "the points")?;
    let mut at = logical(file.number::<8>(start + 16)?);
    while at >= start + VECTOR_HEADER && at < start + length {
        let size = file.number::<2>(at + 2)? as usize + 1;
        if file.number::<1>(at)? == 1 {
            let fault = || {
                Place::Byte(physical(at))
                    .fault("the packet does not hold the fields that the XML declares")
            };
            let mut rest = file.slice(at, size)?.get(6 + 2 * count..).ok_or_else(fault)?;
            if file.number::<2>(at + 4)? != count as u64 {
                return Err(fault());
            }
            for (index, stream) in streams.iter_mut().enumerate() {
                stream.extend_from_slice(
                    rest.split_off(..file.number::<2>(at + 6 + 2 * index)? as usize)
                        .ok_or_else(fault)?,
                );
            }
        }
        at += size.next_multiple_of(4);
    }
    Ok(streams)
}

/// Adds a compressed vector, and gives its place in the file.
pub(super) fn write_streams(streams: &[&[u8]], bytes: &mut Vec<u8>) -> u64 {
    let start = bytes.len();
    bytes.resize(start + VECTOR_HEADER, 0);
    let packets = streams.iter().map(|stream| stream.len()).sum::<usize>().div_ceil(PACKET).max(1);
    for packet in 0..packets {
        // Each packet has the same fraction of every stream, so a reader holds little in hand.
        let cut = |stream: &[u8], packet: usize| {
            (stream.len().div_ceil(8) * packet / packets * 8).min(stream.len())
        };
        let pieces = || streams.iter().map(|own| &own[cut(own, packet)..cut(own, packet + 1)]);
        let size = (6 + pieces().map(|piece| 2 + piece.len()).sum::<usize>()).next_multiple_of(4);
        let end = bytes.len() + size;
        let header = [1, size - 1, streams.len()].into_iter().chain(pieces().map(<[u8]>::len));
        bytes.extend(header.flat_map(|number| (number as u16).to_le_bytes()));
        pieces().for_each(|piece| bytes.extend_from_slice(piece));
        bytes.resize(end, 0);
    }
    // Edition 1 of the standard asks for an index; one entry is a whole one.
    let (first, index) = (physical(start + VECTOR_HEADER), physical(bytes.len()));
    bytes.extend([31 << 16 | 1 << 32, 0, 0, first].into_iter().flat_map(u64::to_le_bytes));
    let header = [1, (bytes.len() - start) as u64, first, index].map(u64::to_le_bytes);
    bytes[start..][..VECTOR_HEADER].copy_from_slice(header.as_flattened());
    physical(start)
}

/// Adds a copy of a blob, and gives its place in the file.
pub(super) fn copy_blob(
    file: &Logical,
    offset: u64,
    length: usize,
    bytes: &mut Vec<u8>,
) -> Result<u64> {
    let start = physical(bytes.len());
    bytes.extend_from_slice(file.slice(logical(offset), length.saturating_add(BLOB_HEADER))?);
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    Ok(start)
}
