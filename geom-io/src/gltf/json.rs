//! The JSON of a file, which in a GLB is its first chunk.

use crate::{Error, Place, Result, container::Allowance};
use serde_json::Value;

/// The JSON of a glTF or GLB file, and the latter's binary chunk.
pub(super) fn parse<'a>(
    bytes: &'a [u8],
    allowance: &mut Allowance,
) -> Result<(Value, Option<&'a [u8]>)> {
    let (text, binary) = if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
    let text = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text);
    let text = &text[..text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    // In memory an object is at least one node of a B-tree, and a list has room for four values.
    for (mark, size) in [(b'{', 700), (b'[', 130), (b',', 100)] {
        allowance.spend(memchr::memchr_iter(mark, text).count(), size, "the JSON")?;
    }
    let json: Value = serde_json::from_slice(text)
        .map_err(|error| Error::malformed(format!("the JSON is damaged: {error}")))?;
    if !json["asset"]["version"].as_str().is_some_and(|version| version.starts_with("2.")) {
        return Err(Error::malformed("not a glTF file of version 2"));
    }
    Ok((json, binary))
}

/// The JSON and the binary chunk of a GLB file.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let (mut found, mut at) = (Vec::new(), 12);
    while found.len() < 2 && (at < bytes.len() || found.is_empty()) {
        let cut_short =
            || Place::Byte(at as u64).fault("the file is cut short: it ends inside a chunk");
        let (header, rest) =
            bytes.get(at..).and_then(<[u8]>::split_first_chunk::<8>).ok_or_else(cut_short)?;
        let length = u32::from_le_bytes([header[0], header[1], header[2], header[3]]) as usize;
        found.push((&header[4..], rest.get(..length).ok_or_else(cut_short)?));
        at += 8 + length;
    }
    Ok((found[0].1, found.get(1).filter(|chunk| chunk.0 == b"BIN\0").map(|chunk| chunk.1)))
}
