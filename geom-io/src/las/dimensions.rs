//! The fields of a point record: those of its format, and the extra bytes after them.

use super::header::{put_text, text};
use crate::scalar::{Number, Scalar, Scalar::*};

/// The types of extra bytes, in the order of their codes from 1.
const TYPES: [Scalar; 10] = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64];
const DESCRIPTOR: usize = 192;

#[derive(Clone)]
pub(super) struct Dimension {
    pub name: String,
    pub scalar: Scalar,
    /// Its first byte in a record.
    pub start: usize,
    /// Its lowest bit and its number of bits, if it shares a byte.
    pub bits: Option<(u8, u8)>,
    /// The factor and the offset that turn stored numbers into true ones.
    pub scaling: Option<(f64, f64)>,
    /// The stored number that stands for a missing one.
    pub no_data: Option<f64>,
    /// The entry in the record of extra bytes that starts with it.
    pub descriptor: Vec<u8>,
}

impl Dimension {
    fn new(name: &str, scalar: Scalar, start: usize) -> Self {
        Self {
            name: name.to_owned(),
            scalar,
            start,
            bits: None,
            scaling: None,
            no_data: None,
            descriptor: Vec::new(),
        }
    }

    /// A new field of extra bytes.
    pub fn extra(name: &str, scalar: Scalar, start: usize) -> Self {
        let code = TYPES.iter().position(|&own| own == scalar).unwrap_or_default() as u8 + 1;
        let mut descriptor = vec![0; DESCRIPTOR];
        descriptor[2] = code;
        put_text(&mut descriptor[4..36], name);
        Self { descriptor, ..Self::new(name, scalar, start) }
    }

    pub fn end(&self) -> usize {
        self.start + self.scalar.size()
    }

    /// The number to store for a true one.
    pub fn stored(&self, value: f64) -> f64 {
        if let Some(no_data) = self.no_data.filter(|_| value.is_nan()) {
            return no_data;
        }
        let Some((factor, offset)) = self.scaling else { return value };
        let stored = (value - offset) / factor;
        if self.scalar.is_float() { stored } else { stored.round() }
    }

    pub fn holds(&self, value: f64) -> bool {
        let fits = self.bits.is_none_or(|(_, count)| value < f64::from(1 << count));
        fits && (self.scalar.is_float() || self.scalar.holds(self.stored(value)))
    }
}

/// The fields of a point format, coordinates first, named as laspy names them.
pub(super) fn standard(format: u8) -> Vec<Dimension> {
    let mut all: Vec<Dimension> = Vec::new();
    let mut add = |fields: &[(&str, Scalar, u8)]| {
        for &(name, scalar, count) in fields {
            let (mut start, mut low) = (all.last().map_or(0, Dimension::end), 0);
            if let Some(used) = all
                .last()
                .and_then(|last| last.bits)
                .map(|bits| bits.0 + bits.1)
                .filter(|&used| used < 8)
            {
                (start, low) = (start - 1, used);
            }
            all.push(Dimension {
                bits: (count > 0).then_some((low, count)),
                ..Dimension::new(name, scalar, start)
            });
        }
    };
    let direction = [("scan_direction_flag", U8, 1), ("edge_of_flight_line", U8, 1)];
    let flags = [("synthetic", U8, 1), ("key_point", U8, 1), ("withheld", U8, 1)];
    add(&[("x", I32, 0), ("y", I32, 0), ("z", I32, 0), ("intensity", U16, 0)]);
    if format < 6 {
        add(&[("return_number", U8, 3), ("number_of_returns", U8, 3)]);
        add(&direction);
        add(&[("classification", U8, 5)]);
        add(&flags);
        add(&[("scan_angle_rank", I8, 0), ("user_data", U8, 0)]);
    } else {
        add(&[("return_number", U8, 4), ("number_of_returns", U8, 4)]);
        add(&flags);
        add(&[("overlap", U8, 1), ("scanner_channel", U8, 2)]);
        add(&direction);
        add(&[("classification", U8, 0), ("user_data", U8, 0), ("scan_angle", I16, 0)]);
    }
    add(&[("point_source_id", U16, 0)]);
    if !matches!(format, 0 | 2) {
        add(&[("gps_time", F64, 0)]);
    }
    if with_colour(format) == format {
        add(&[("red", U16, 0), ("green", U16, 0), ("blue", U16, 0)]);
    }
    if matches!(format, 8 | 10) {
        add(&[("nir", U16, 0)]);
    }
    if matches!(format, 4 | 5 | 9 | 10) {
        add(&[
            ("wavepacket_index", U8, 0),
            ("wavepacket_offset", U64, 0),
            ("wavepacket_size", U32, 0),
        ]);
        add(&[
            ("return_point_wave_location", F32, 0),
            ("x_t", F32, 0),
            ("y_t", F32, 0),
            ("z_t", F32, 0),
        ]);
    }
    all
}

/// The point format that adds a colour to this one.
pub(super) fn with_colour(format: u8) -> u8 {
    match format {
        0 | 1 => format + 2,
        4 | 6 | 9 => format + 1,
        _ => format,
    }
}

/// The fields in the bytes from `start` to `end`. Each byte that is not described is a field too.
pub(super) fn extras(descriptors: &[u8], mut start: usize, end: usize) -> Vec<Dimension> {
    let mut all = Vec::new();
    for descriptor in descriptors.as_chunks::<DESCRIPTOR>().0 {
        let (code, options, name) =
            (usize::from(descriptor[2]), descriptor[3], text(&descriptor[4..36]));
        let (scalar, width) = match code {
            0 => (U8, usize::from(options)),
            1..=30 => (TYPES[(code - 1) % 10], (code - 1) / 10 + 1),
            _ => break,
        };
        if start + width * scalar.size() > end {
            break;
        }
        for part in 0..width {
            let option = |bit: u8, at: usize| {
                (code > 0 && options & bit != 0)
                    .then(|| f64::load(&descriptor[at + 8 * part..], false))
            };
            let scaling = (option(8, 112).unwrap_or(1.0), option(16, 136).unwrap_or(0.0));
            // It is widened to 64 bits of the field's own kind.
            let widened = match scalar {
                F32 | F64 => F64,
                I8 | I16 | I32 | I64 => I64,
                _ => U64,
            };
            let no_data = widened.load(&descriptor[40 + 8 * part.min(2)..], false);
            let no_data = if scalar == F32 { f64::from(no_data as f32) } else { no_data };
            all.push(Dimension {
                no_data: Some(no_data)
                    .filter(|&own| code > 0 && options & 1 != 0 && scalar.holds(own)),
                scaling: Some(scaling)
                    .filter(|&own| own != (1.0, 0.0) && own.0.is_normal() && own.1.is_finite()),
                descriptor: if part == 0 { descriptor.to_vec() } else { Vec::new() },
                ..Dimension::new(
                    &if width == 1 { name.clone() } else { format!("{name}_{part}") },
                    scalar,
                    start,
                )
            });
            start += scalar.size();
        }
    }
    all.extend(
        (start..end).map(|at| Dimension::new(&format!("extra_byte_{}", at - start), U8, at)),
    );
    all
}
