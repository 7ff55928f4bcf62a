//! The public header block and the variable-length records.

use crate::{
    Place, Result,
    error::quote,
    scalar::Number,
    source::Source,
    words::{decode, one_line},
};
use std::time::SystemTime;

/// Where the header's fields start.
pub(super) mod at {
    pub const ENCODING: usize = 6;
    pub const VERSION: usize = 24;
    pub const SYSTEM: usize = 26;
    pub const SOFTWARE: usize = 58;
    pub const DAY: usize = 90;
    pub const YEAR: usize = 92;
    pub const SIZE: usize = 94;
    pub const POINTS_START: usize = 96;
    pub const RECORD_COUNT: usize = 100;
    pub const POINT_FORMAT: usize = 104;
    pub const POINT_SIZE: usize = 105;
    pub const SHORT_COUNTS: usize = 107;
    pub const SCALES: usize = 131;
    pub const OFFSETS: usize = 155;
    pub const BOUNDS: usize = 179;
    pub const WAVEFORM_START: usize = 227;
    pub const TRAILING_START: usize = 235;
    pub const TRAILING_COUNT: usize = 243;
    pub const COUNTS: usize = 247;
    /// In version 1.5: the greatest time, then the least.
    pub const TIMES: usize = 375;
}

/// The bits of the field [`at::ENCODING`].
pub(super) mod encoding {
    pub const STANDARD_TIME: u16 = 1;
    pub const EXTERNAL_WAVEFORMS: u16 = 4;
    pub const WKT: u16 = 16;
}

const SHORTEST: usize = 227;
const LONGEST: usize = 375;

/// The header as its bytes, so that all that is not changed stays exactly as it was.
#[derive(Clone)]
pub(super) struct Header(pub Vec<u8>);

impl Header {
    /// The header of a new LAS 1.4 file.
    pub fn new() -> Self {
        let mut header = Self(vec![0; LONGEST]);
        header.0[..4].copy_from_slice(b"LASF");
        header.0[at::VERSION..][..2].copy_from_slice(&[1, 4]);
        put_text(&mut header.0[at::SOFTWARE..][..32], "geom-io");
        put_text(&mut header.0[at::SYSTEM..][..32], "OTHER");
        let now = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        let (year, day) = year_and_day(now.as_secs() / 86_400);
        header.set(at::DAY, day);
        header.set(at::YEAR, year);
        // The newer point formats require the bit that says that a coordinate system is WKT.
        header.set(at::ENCODING, encoding::WKT);
        header.set(at::SIZE, LONGEST as u16);
        header.set(at::POINT_FORMAT, 6u8);
        header
    }

    pub fn read(source: &mut Source<'_>) -> Result<Self> {
        let start = source.peek(4)?;
        if !start.starts_with(b"LASF") {
            let found = quote(&start[..start.len().min(4)]);
            return Err(Place::Byte(0)
                .fault(format!("not a LAS file: it starts with {found}, not \"LASF\"")));
        }
        let mut header = Self(source.take(SHORTEST, "the header")?.to_vec());
        let Some(more) = usize::from(header.get::<u16>(at::SIZE)).checked_sub(SHORTEST) else {
            return Err(Place::Byte(at::SIZE as u64)
                .fault(format!("the header's size is below {SHORTEST}")));
        };
        header.0.extend_from_slice(source.take(more, "the header")?);
        Ok(header)
    }

    /// Whether the file's version has the field.
    pub fn has(&self, at: usize) -> bool {
        let end = match self.0[at::VERSION + 1] {
            ..3 => SHORTEST,
            3 => at::TRAILING_START,
            _ => LONGEST,
        };
        at < SHORTEST || (at < end && end <= self.0.len())
    }

    /// A field, or zero if there is none.
    pub fn get<T: Number>(&self, at: usize) -> T {
        if self.has(at) { T::load(&self.0[at..], false) } else { T::default() }
    }

    pub fn set<T: Number>(&mut self, at: usize, value: T) {
        if self.has(at) {
            value.store(&mut self.0[at..], false);
        }
    }

    pub fn set_time_range(&mut self, [least, greatest]: [f64; 2]) {
        if self.0[at::VERSION + 1] >= 5 && self.0.len() >= at::TIMES + 16 {
            greatest.store(&mut self.0[at::TIMES..], false);
            least.store(&mut self.0[at::TIMES + 8..], false);
        }
    }

    pub fn point_format(&self) -> u8 {
        self.get::<u8>(at::POINT_FORMAT) & 0x3f
    }

    pub fn point_count(&self) -> usize {
        match self.get::<u64>(at::COUNTS) {
            0 => self.get::<u32>(at::SHORT_COUNTS) as usize,
            count => count as usize,
        }
    }
}

/// The year, and the day in it counted from 1, so many days after the start of 1970.
fn year_and_day(mut days: u64) -> (u16, u16) {
    for year in 1970..u16::MAX {
        let length = 365 + u64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
        if days < length {
            return (year, days as u16 + 1);
        }
        days -= length;
    }
    (0, 0)
}

/// A variable-length record.
#[derive(Clone)]
pub(super) struct Record {
    /// Two reserved bytes, the user's name and the record's number.
    key: [u8; 20],
    description: [u8; 32],
    pub data: Vec<u8>,
}

/// A user's name and a record's number.
pub(super) type Key = (&'static str, u16);
pub(super) const EXTRA_BYTES: Key = ("LASF_Spec", 4);
pub(super) const WKT: Key = ("LASF_Projection", 2112);
pub(super) const WAVEFORMS: Key = ("LASF_Spec", 65535);
pub(super) const LASZIP: Key = ("laszip encoded", 22204);

impl Record {
    pub fn new((user, number): Key, data: Vec<u8>) -> Self {
        let mut key = [0; 20];
        put_text(&mut key[2..18], user);
        number.store(&mut key[18..], false);
        Self { key, description: [0; 32], data }
    }

    /// Reads a record whose length is stored as an `L`.
    pub fn read<L: Number>(source: &mut Source<'_>) -> Result<Self> {
        let mut record = Self::new(("", 0), Vec::new());
        let bytes = source.take(52 + size_of::<L>(), "a variable-length record")?;
        record.key.copy_from_slice(&bytes[..20]);
        record.description.copy_from_slice(&bytes[20 + size_of::<L>()..]);
        let length = L::load(&bytes[20..], false).to_f64() as usize;
        record.data = source.take(length, "a variable-length record")?.to_vec();
        Ok(record)
    }

    pub fn write<L: Number>(&self, out: &mut Vec<u8>) {
        let mut length = [0; 8];
        L::from_f64(self.data.len() as f64).store(&mut length, false);
        out.extend([&self.key, &length[..size_of::<L>()], &self.description, &self.data].concat());
    }

    pub fn user(&self) -> String {
        text(&self.key[2..18])
    }

    pub fn is(&self, (user, number): Key) -> bool {
        u16::load(&self.key[18..], false) == number && self.user() == user
    }

    /// Whether it is a spatial index, which holds only for the very bytes that it was made for.
    pub fn is_index(&self) -> bool {
        self.user() == "copc" || self.is(("LAStools", 30))
    }
}

/// The text in a field that is padded with zeros.
pub(super) fn text(field: &[u8]) -> String {
    decode(field.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii())
}

pub(super) fn put_text(field: &mut [u8], text: &str) {
    let text = one_line(text);
    let length = text.floor_char_boundary(field.len());
    field[..length].copy_from_slice(&text.as_bytes()[..length]);
}
