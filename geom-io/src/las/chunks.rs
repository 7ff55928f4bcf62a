//! LAZ: point records compressed in chunks, which are checked before `laz` sees them.

use crate::{Error, Place, Result, scalar::Number, source::Source};
use geom_core::{Context, parallel::*};
use laz::{
    LazItemRecordBuilder, LazItemType, LazVlr,
    laszip::{ChunkTable, ChunkTableEntry},
    record::{
        LayeredPointRecordCompressor, LayeredPointRecordDecompressor, RecordCompressor,
        RecordDecompressor, SequentialPointRecordCompressor, SequentialPointRecordDecompressor,
    },
};
use std::{
    cell::Cell,
    fs::File,
    io::{BufReader, Cursor, Read, Seek, SeekFrom},
    ops::Range,
    panic,
    path::Path,
    sync::Once,
};
use twox_hash::XxHash3_128;

/// The most that a chunk may grow on decompression.
const GREATEST_RATIO: usize = 20_000;
/// Room is made for so many points at a time, as a damaged chunk may not hold those that it declares.
const STRIDE: usize = 1024;

pub(super) struct Codec {
    vlr: LazVlr,
    /// Early files are one chunk, with no table.
    chunked: bool,
    record_size: usize,
}

/// A chunk as it was read. Records that come out the same need not be compressed again.
pub(super) struct Packed {
    /// Of the records.
    digest: u128,
    bytes: Vec<u8>,
}

fn failure(error: impl std::fmt::Display) -> Error {
    Error::unsupported(format!("the points cannot be compressed: {error}"))
}

impl Codec {
    pub fn new(format: u8, extra_bytes: usize) -> Result<Self> {
        let items = LazItemRecordBuilder::default_for_point_format_id(format, extra_bytes as u16)
            .map_err(failure)?;
        let record_size = items.iter().map(|item| usize::from(item.size())).sum();
        Ok(Self { vlr: LazVlr::from_laz_items(items), chunked: true, record_size })
    }

    /// The codec that a record describes, if it suits the point format.
    pub fn described(record: &[u8], format: u8, extra_bytes: usize) -> Option<Self> {
        let (usual, vlr) =
            (Self::new(format, extra_bytes).ok()?, LazVlr::from_buffer(record).ok()?);
        let shape = |vlr: &LazVlr| {
            vlr.items().iter().map(|item| (item.item_type(), item.size())).collect::<Vec<_>>()
        };
        (shape(&vlr) == shape(&usual.vlr)).then(|| Self { vlr, chunked: record[0] != 1, ..usual })
    }

    pub fn description(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.vlr.write_to(&mut bytes)?;
        // Each item is a type, a size and a version. `laz` calls its wave packets version 2, but
        // they are those of version 1, which is the only one that LASzip takes.
        for item in bytes.get_mut(34..).unwrap_or_default().as_chunks_mut::<6>().0 {
            if item[..2] == [9, 0] {
                item[4] = 1;
            }
        }
        Ok(bytes)
    }

    /// The number of layers in a chunk; none in the point formats before 6.
    fn layers(&self) -> usize {
        let layers = |item: &laz::LazItem| match item.item_type() {
            LazItemType::Point14 => 9,
            LazItemType::RGB14 | LazItemType::WavePacket14 => 1,
            LazItemType::RGBNIR14 => 2,
            LazItemType::Byte14(count) => usize::from(count),
            _ => 0,
        };
        self.vlr.items().iter().map(layers).sum()
    }

    /// The count of points and of bytes in each chunk.
    fn read_table(
        &self,
        source: &mut Source<'_>,
        path: &Path,
        count: usize,
    ) -> Result<Vec<(usize, usize)>> {
        let place = source.byte();
        let left = source
            .remaining()
            .ok_or_else(|| Error::unsupported("LAZ cannot be read from a pipe"))?;
        if !self.chunked {
            return Ok(vec![(count, left as usize)]);
        }
        let end = source.offset() + left;
        let mut start = u64::load(source.take(8, "the compressed points")?, false);
        let mut file = BufReader::new(File::open(path)?);
        let mut word_at = |at: u64| -> Result<[u8; 8]> {
            let mut word = [0; 8];
            file.seek(SeekFrom::Start(at))?;
            Ok(file.read_exact(&mut word).map(|()| word)?)
        };
        // A writer that cannot seek puts the table's place at the end of the file.
        if start == u64::MAX {
            start = u64::from_le_bytes(word_at(end - 8)?);
        }
        if !(source.offset()..=end - 8).contains(&start) {
            return Err(Place::Byte(end).fault(format!(
                "the file is cut short: its table of chunks should be at byte {start}"
            )));
        }
        let (size, damaged) = (start - source.offset(), || {
            Place::Byte(start).fault("the table of chunks is damaged")
        });
        if u64::from(u32::load(&word_at(start)?[4..], false)) > size / 4 {
            return Err(damaged());
        }
        file.seek(SeekFrom::Start(start))?;
        let variable = self.vlr.uses_variable_size_chunks();
        let table = guarded(|| ChunkTable::read(&mut file, variable).ok()).ok_or_else(damaged)?;
        let (mut chunks, mut points_left, mut bytes_left) = (Vec::new(), count, size);
        for entry in table.as_ref() {
            let points = points_left.min(if variable {
                entry.point_count as usize
            } else {
                self.vlr.chunk_size() as usize
            });
            bytes_left = bytes_left.checked_sub(entry.byte_count).ok_or_else(damaged)?;
            points_left -= points;
            chunks.push((points, entry.byte_count as usize));
        }
        if points_left > 0 {
            return Err(place.fault(format!(
                "the header declares {count} points, but the chunks hold at most {}",
                count - points_left
            )));
        }
        Ok(chunks)
    }

    /// Whether [`write`](Self::write) makes chunks of this kind.
    pub fn is_usual(&self, format: u8) -> bool {
        let standard = Self::new(format, 0).map_or(0, |bare| bare.record_size);
        Self::new(format, self.record_size.saturating_sub(standard)).is_ok_and(|usual| {
            self.chunked
                && self.vlr.items() == usual.vlr.items()
                && self.chunk_size() == usual.chunk_size()
        })
    }

    /// Hands the records to `take`, a chunk at a time, and adds the chunks to `kept`.
    pub fn read(
        &self,
        source: &mut Source<'_>,
        (path, cx): (&Path, &Context),
        count: usize,
        mut kept: Option<&mut Vec<Packed>>,
        mut take: impl FnMut(&[u8], u64) -> Result<()>,
    ) -> Result<()> {
        let is_kept = kept.is_some();
        let mut hand_over = |plain: Vec<(u64, Option<Vec<u8>>, Packed)>| {
            plain.into_iter().try_for_each(|(start, bytes, packed)| {
                kept.iter_mut().zip([packed]).for_each(|(kept, packed)| kept.push(packed));
                let damaged =
                    || Place::Byte(start).fault("the compressed points are damaged or cut short");
                take(&bytes.ok_or_else(damaged)?, start)
            })
        };
        let mut ready = Vec::new();
        for batch in self.read_table(source, path, count)?.chunks(3 * rayon::current_num_threads())
        {
            let mut packed = Vec::new();
            for &(points, size) in batch {
                if points.saturating_mul(self.record_size) / GREATEST_RATIO > size {
                    return Err(source
                        .byte()
                        .fault(format!("a chunk of {size} bytes cannot hold {points} points")));
                }
                packed.push((
                    source.offset(),
                    points,
                    source.take(size, "the compressed points")?.to_vec(),
                ));
            }
            let expand = |(start, points, bytes): (u64, usize, Vec<u8>)| {
                let plain = guarded(|| self.expand(&bytes, points, cx));
                let digest = plain.as_deref().filter(|_| is_kept).map_or(0, XxHash3_128::oneshot);
                (start, plain, Packed { digest, bytes })
            };
            // This thread hands over the batch before, and then helps.
            let before = std::mem::take(&mut ready);
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| {
                    ready = packed.into_par_iter().with_max_len(1).map(expand).collect()
                });
                hand_over(before)
            })?;
            cx.check()?;
        }
        hand_over(ready)
    }

    fn expand(&self, bytes: &[u8], points: usize, cx: &Context) -> Option<Vec<u8>> {
        if points == 0 {
            return Some(Vec::new());
        }
        let mut decoder: Box<dyn RecordDecompressor<_>> = if self.layers() > 0 {
            // `laz` allocates whatever size a layer declares.
            let counts = bytes.get(self.record_size..)?.get(..4 + 4 * self.layers())?;
            let mut counts = counts.chunks(4).map(|count| u32::load(count, false) as usize);
            (counts.next()? >= points && counts.sum::<usize>() <= bytes.len()).then_some(())?;
            Box::new(LayeredPointRecordDecompressor::new(Cursor::new(bytes)))
        } else {
            Box::new(SequentialPointRecordDecompressor::new(Cursor::new(bytes)))
        };
        decoder.set_fields_from(self.vlr.items()).ok()?;
        let mut plain = Vec::new();
        for first in (0..points).step_by(STRIDE) {
            cx.check().ok()?;
            plain.resize(points.min(first + STRIDE) * self.record_size, 0);
            for record in plain[first * self.record_size..].chunks_exact_mut(self.record_size) {
                decoder.decompress_next(record).ok()?;
            }
        }
        Some(plain)
    }

    /// The compressed points for byte `start` of a file, in pieces. `encode` makes the records.
    pub fn write(
        &self,
        (start, count): (usize, usize),
        earlier: &[Packed],
        cx: &Context,
        encode: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
    ) -> Result<Vec<Vec<u8>>> {
        let step = self.chunk_size();
        let compress = |chunk: usize| {
            cx.check()?;
            let mut plain = Vec::new();
            encode(chunk * step..count.min((chunk + 1) * step), &mut plain);
            match earlier.get(chunk).filter(|packed| packed.digest == XxHash3_128::oneshot(&plain))
            {
                Some(packed) => Ok(packed.bytes.clone()),
                None => self.compress(&plain),
            }
        };
        let mut pieces = (0..count.div_ceil(step))
            .into_par_iter()
            .with_max_len(1)
            .map(compress)
            .collect::<Result<Vec<Vec<u8>>>>()?;
        let sizes: Vec<usize> = pieces.iter().map(Vec::len).collect();
        let table_start = start + 8 + sizes.iter().sum::<usize>();
        pieces.insert(0, (table_start as u64).to_le_bytes().to_vec());
        pieces.push(self.table(&sizes)?);
        Ok(pieces)
    }

    /// The number of points in each chunk but the last.
    pub fn chunk_size(&self) -> usize {
        self.vlr.chunk_size() as usize
    }

    pub fn compress(&self, plain: &[u8]) -> Result<Vec<u8>> {
        let mut encoder: Box<dyn RecordCompressor<Vec<u8>>> = match self.layers() {
            0 => Box::new(SequentialPointRecordCompressor::new(Vec::new())),
            _ => Box::new(LayeredPointRecordCompressor::new(Vec::new())),
        };
        encoder.set_fields_from(self.vlr.items()).map_err(failure)?;
        plain.chunks(self.record_size).try_for_each(|record| encoder.compress_next(record))?;
        encoder.done()?;
        Ok(encoder.box_into_inner())
    }

    /// The table that follows chunks of these sizes.
    pub fn table(&self, sizes: &[usize]) -> Result<Vec<u8>> {
        let (mut table, mut bytes) = (ChunkTable::default(), Vec::new());
        for &size in sizes {
            table.push(ChunkTableEntry {
                point_count: self.chunk_size() as u64,
                byte_count: size as u64,
            });
        }
        table.write_to(&mut bytes, &self.vlr)?;
        Ok(bytes)
    }
}

/// `laz` can index out of bounds on damaged data. That becomes our error, so it must not print.
fn guarded<T>(work: impl FnOnce() -> Option<T>) -> Option<T> {
    thread_local!(static GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() {
                earlier(info);
            }
        }));
    });
    GUARDED.set(true);
    let result = panic::catch_unwind(panic::AssertUnwindSafe(work));
    GUARDED.set(false);
    result.ok().flatten()
}
