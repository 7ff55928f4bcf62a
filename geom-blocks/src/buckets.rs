//! Lists of clouds, in a store of bytes.

use geom_core::{Attribute, Domain, Error, Point, Result, Surface, Values};
use std::io::{self, Read, Seek, SeekFrom, Write};

/// Where a packet starts, and its length.
type Link = [u64; 2];

pub(crate) trait Store: Read + Write + Seek + Send {}

impl<F: Read + Write + Seek + Send> Store for F {}

/// Each packet starts with the link to the one before it in its bucket, so the memory that is held
/// does not grow with their number.
pub(crate) struct Buckets<'a> {
    store: Box<dyn Store + 'a>,
    size: u64,
    lasts: Vec<Link>,
    /// An empty copy of each attribute that a packet has had.
    columns: Vec<Attribute>,
}

impl<'a> Buckets<'a> {
    pub fn new(store: Box<dyn Store + 'a>) -> Self {
        Self { store, size: 0, lasts: Vec::new(), columns: Vec::new() }
    }

    /// Stores a cloud's positions, and those of its attributes whose rows have one width.
    pub fn push(&mut self, bucket: usize, cloud: &Surface) -> Result<()> {
        self.lasts.resize(self.lasts.len().max(bucket + 1), [0, 0]);
        let ([start, length], mut bytes) = (self.lasts[bucket], Vec::new());
        bytes.extend(
            [start, length, cloud.positions().len() as u64].map(u64::to_le_bytes).as_flattened(),
        );
        bytes.extend(cloud.positions().iter().flatten().flat_map(|x| x.to_le_bytes()));
        for own in cloud.attributes() {
            let Some(width) = own.width() else { continue };
            let empty =
                Attribute::new(own.name(), Domain::Vertex, width, own.values().with_numbers([]))?;
            let known = self.columns.iter().position(|column| *column == empty);
            let mut numbers = Vec::new();
            encode(own.values(), &mut numbers);
            // Most of a LAS file's fields are unused, so a column of zeros takes only a flag.
            let is_zero = numbers.iter().all(|&byte| byte == 0);
            let column = known.unwrap_or(self.columns.len()) as u64;
            bytes.extend((2 * column + u64::from(is_zero)).to_le_bytes());
            bytes.extend(if is_zero { &[] } else { &numbers[..] });
            self.columns.extend(known.is_none().then_some(empty));
        }
        self.store.seek(SeekFrom::Start(self.size)).map_err(Error::other)?;
        self.store.write_all(&bytes).map_err(Error::other)?;
        self.lasts[bucket] = [self.size, bytes.len() as u64];
        self.size += bytes.len() as u64;
        Ok(())
    }

    /// The links to a bucket's clouds, in the order in which they came.
    pub fn links(&mut self, bucket: usize) -> Result<Vec<Link>> {
        let (mut links, mut link) = (Vec::new(), self.lasts.get(bucket).copied().unwrap_or([0, 0]));
        while link[1] > 0 {
            links.push(link);
            let head = self.read([link[0], 16])?;
            link = [0, 1].map(|word| u64::from_le_bytes(head.as_chunks().0[word]));
        }
        links.reverse();
        Ok(links)
    }

    pub fn cloud(&mut self, link: Link) -> Result<Surface> {
        let bytes = self.read(link)?;
        let damaged = || Error::other(io::Error::other("what was stored is damaged"));
        let mut rest = bytes.get(16..).ok_or_else(damaged)?;
        let word = |rest: &mut &[u8]| {
            Some(u64::from_le_bytes(rest.split_off(..8)?.try_into().ok()?) as usize)
        };
        let count = word(&mut rest).ok_or_else(damaged)?;
        let coordinates = rest.split_off(..count.saturating_mul(24)).ok_or_else(damaged)?;
        let point = |axes: &[[u8; 8]; 3]| Point::from(axes.map(f64::from_le_bytes));
        let mut cloud =
            Surface::cloud(coordinates.as_chunks().0.as_chunks().0.iter().map(point).collect())?;
        while let Some(tag) = word(&mut rest) {
            let column = self.columns.get(tag / 2).ok_or_else(damaged)?;
            let width = column.width().unwrap_or(1);
            let values = match tag % 2 {
                0 => decode(column.values(), count * width, &mut rest).ok_or_else(damaged)?,
                _ => column.values().with_numbers(std::iter::repeat_n(0.0, count * width)),
            };
            cloud.set_attribute(Attribute::new(column.name(), Domain::Vertex, width, values)?)?;
        }
        Ok(cloud)
    }

    fn read(&mut self, [start, length]: Link) -> Result<Vec<u8>> {
        let mut bytes = vec![0; length.min(self.size) as usize];
        self.store.seek(SeekFrom::Start(start)).map_err(Error::other)?;
        self.store.read_exact(&mut bytes).map_err(Error::other).map(|()| bytes)
    }
}

macro_rules! codec {
    ($($variant:ident($type:ty)),*) => {
        fn encode(values: &Values, bytes: &mut Vec<u8>) {
            match values {
                $(Values::$variant(all) => bytes.extend(all.iter().flat_map(|own| own.to_le_bytes())),)*
                _ => {}
            }
        }

        /// Takes `count` numbers of the type of `like` off the front of `bytes`.
        fn decode(like: &Values, count: usize, bytes: &mut &[u8]) -> Option<Values> {
            match like {
                $(Values::$variant(_) => {
                    let all = bytes.split_off(..count * size_of::<$type>())?.as_chunks().0;
                    Some(Values::$variant(all.iter().map(|&own| <$type>::from_le_bytes(own)).collect()))
                })*
                _ => None,
            }
        }
    };
}

codec!(
    I8(i8),
    U8(u8),
    I16(i16),
    U16(u16),
    I32(i32),
    U32(u32),
    I64(i64),
    U64(u64),
    F32(f32),
    F64(f64)
);
