//! Marc Lehmann's LZF: runs of literal bytes, and copies of earlier output.
//!
//! The crate `lzf` is deprecated, refuses data that does not shrink, and counts in 31 bits where a PCD file has 32.

const LONGEST_LITERAL: usize = 32;
const LONGEST_COPY: usize = 264;
const FARTHEST_COPY: usize = 8192;

/// The data, if it expands to exactly `size` bytes. Three bytes never give more than 264.
pub(super) fn expand(mut packed: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut plain = Vec::with_capacity(size.min(packed.len().saturating_mul(LONGEST_COPY / 3)));
    while let Some(&control) = packed.split_off_first() {
        let control = usize::from(control);
        if control < LONGEST_LITERAL {
            plain.extend_from_slice(packed.split_off(..control + 1)?);
        } else {
            let more = if control >> 5 == 7 { *packed.split_off_first()? } else { 0 };
            let end = plain.len() + (control >> 5) + usize::from(more) + 2;
            let distance = ((control & 31) << 8) + usize::from(*packed.split_off_first()?) + 1;
            let from = plain.len().checked_sub(distance)?;
            // A copy may overlap its own output, which then repeats.
            while plain.len() < end {
                plain.extend_from_within(from..plain.len().min(from + end - plain.len()));
            }
        }
        if plain.len() > size {
            return None;
        }
    }
    (plain.len() == size).then_some(plain)
}

/// Appends the compressed data. Pieces that are compressed apart can be joined.
pub(super) fn compress(plain: &[u8], packed: &mut Vec<u8>) {
    let literals = |bytes: &[u8], packed: &mut Vec<u8>| {
        for run in bytes.chunks(LONGEST_LITERAL) {
            packed.push(run.len() as u8 - 1);
            packed.extend_from_slice(run);
        }
    };
    let mut latest = vec![0; 1 << 14];
    let (mut done, mut at) = (0, 0);
    while let Some(&[a, b, c]) = plain[at..].first_chunk() {
        let slot = u32::from_le_bytes([a, b, c, 0]).wrapping_mul(0x9e37_79b1) >> 18;
        let from = std::mem::replace(&mut latest[slot as usize], at);
        let pairs = plain[from..].iter().zip(&plain[at..]).take(LONGEST_COPY);
        let near = (1..=FARTHEST_COPY).contains(&(at - from));
        let length = if near { pairs.take_while(|(a, b)| a == b).count() } else { 0 };
        if length < 3 {
            at += 1;
            continue;
        }
        literals(&plain[done..at], packed);
        let distance = at - from - 1;
        packed.push(((length - 2).min(7) << 5 | distance >> 8) as u8);
        packed.extend(length.checked_sub(9).map(|more| more as u8));
        packed.push(distance as u8);
        at += length;
        done = at;
    }
    literals(&plain[done..], packed);
}
