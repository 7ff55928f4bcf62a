//! One field of a scan's records, and its bit-packed stream.

use crate::{
    Result,
    scalar::{EXACT, Scalar},
    xml::Element,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Single,
    Double,
    /// `scaling` is the scale and the offset of a scaled integer.
    Integer {
        least: i64,
        most: i64,
        scaling: Option<(f64, f64)>,
    },
    /// A string, which can only be copied whole.
    Opaque,
}

impl Kind {
    pub fn of(element: &Element) -> Result<Self> {
        let tag = element.tag;
        let integer = |scaling| {
            let (least, most) = (
                tag.number("minimum")?.unwrap_or(i64::MIN),
                tag.number("maximum")?.unwrap_or(i64::MAX),
            );
            if least > most {
                Err(tag.fault("has a minimum above its maximum"))
            } else {
                Ok(Self::Integer { least, most, scaling })
            }
        };
        match tag.get("type") {
            Some("Float") if tag.get("precision") == Some("single") => Ok(Self::Single),
            Some("Float") => Ok(Self::Double),
            Some("Integer") => integer(None),
            Some("ScaledInteger") => integer(Some((
                tag.number("scale")?.unwrap_or(1.0),
                tag.number("offset")?.unwrap_or(0.0),
            ))),
            _ => Ok(Self::Opaque),
        }
    }

    /// The kind for an attribute of this type. Its range grows as it is filled.
    pub fn for_scalar(scalar: Scalar) -> Self {
        match scalar {
            Scalar::F32 => Self::Single,
            Scalar::F64 => Self::Double,
            _ => Self::Integer { least: 0, most: 1, scaling: None },
        }
    }

    /// The smallest type that holds the values.
    pub fn scalar(self) -> Scalar {
        match self {
            Self::Integer { least, most, scaling: None } => {
                let holds = |own: &Scalar| own.holds(least as f64) && own.holds(most as f64);
                [Scalar::U8, Scalar::U16, Scalar::U32, Scalar::I32]
                    .into_iter()
                    .find(holds)
                    .unwrap_or(Scalar::F64)
            }
            Self::Single => Scalar::F32,
            Self::Integer { .. } if self.bits() <= 16 => Scalar::F32,
            _ => Scalar::F64,
        }
    }

    pub fn bits(self) -> usize {
        match self {
            Self::Single => 32,
            Self::Double => 64,
            Self::Integer { least, most, .. } => {
                (u64::BITS - most.abs_diff(least).leading_zeros()) as usize
            }
            Self::Opaque => 0,
        }
    }

    /// The element of the prototype.
    pub fn xml(self, name: &str) -> String {
        match self {
            Self::Single => format!("<{name} type=\"Float\" precision=\"single\"/>"),
            Self::Double | Self::Opaque => format!("<{name} type=\"Float\"/>"),
            Self::Integer { least, most, scaling } => {
                let kind = scaling.map_or("Integer\"".into(), |(scale, offset)| {
                    format!("ScaledInteger\" scale=\"{scale:e}\" offset=\"{offset:e}\"")
                });
                format!(
                    "<{name} type=\"{kind} minimum=\"{least}\" maximum=\"{most}\">{least}</{name}>"
                )
            }
        }
    }
}

pub(super) struct Field {
    pub name: String,
    pub kind: Kind,
    pub stream: Vec<u8>,
    /// Whether the file's own element still describes it.
    pub is_as_declared: bool,
}

impl Field {
    #[inline]
    fn raw(&self, record: usize) -> u64 {
        let bits = self.kind.bits();
        let rest = self.stream.get(record * bits / 8..).unwrap_or_default();
        let word = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
        (u128::from_le_bytes(word) >> (record * bits % 8) & ((1 << bits) - 1)) as u64
    }

    /// 0 beyond the stream's end.
    #[inline]
    pub fn get(&self, record: usize) -> f64 {
        let raw = self.raw(record);
        match self.kind {
            Kind::Single => f32::from_bits(raw as u32).into(),
            Kind::Double | Kind::Opaque => f64::from_bits(raw),
            Kind::Integer { least, scaling, .. } => {
                let whole = least.wrapping_add_unsigned(raw) as f64;
                scaling.map_or(whole, |(scale, offset)| whole * scale + offset)
            }
        }
    }

    /// An integer's own digits, before any scaling.
    pub fn whole(&self, record: usize) -> Option<i64> {
        let Kind::Integer { least, .. } = self.kind else { return None };
        Some(least.wrapping_add_unsigned(self.raw(record)))
    }

    /// Makes a scaled integer's steps ten times finer until they are at most `step`, as far as an `f64`
    /// holds their count. Gives whether they changed.
    pub fn refine(&mut self, count: usize, step: f64) -> bool {
        let Kind::Integer { least, most, scaling: Some((scale, offset)) } = self.kind else {
            return false;
        };
        let reach = (least as f64).abs().max((most as f64).abs()).max(1.0);
        let needs_more = |factor: &i64| {
            scale.abs() / *factor as f64 > step && 10.0 * reach * (*factor as f64) < EXACT
        };
        let factor =
            (0..16).map(|power| 10i64.pow(power)).find(|own| !needs_more(own)).unwrap_or(1);
        if factor > 1 {
            let wholes =
                (0..count).map(|at| self.whole(at).unwrap_or(0).saturating_mul(factor)).collect();
            let scaling = Some((scale / factor as f64, offset));
            self.kind = Kind::Integer { least: least * factor, most: most * factor, scaling };
            self.set_wholes(wholes);
        }
        factor > 1
    }

    /// Replaces all of an integer's digits. Its range grows to hold them.
    pub fn set_wholes(&mut self, wholes: Vec<i64>) {
        let Kind::Integer { least, most, scaling } = self.kind else { return };
        let (least, most) =
            wholes.iter().fold((least, most), |range, &x| (range.0.min(x), range.1.max(x)));
        (self.kind, self.is_as_declared) = (Kind::Integer { least, most, scaling }, false);
        self.stream = pack(self.kind.bits(), wholes.iter().map(|whole| whole.abs_diff(least)));
    }

    /// Keeps these records, which may repeat.
    pub fn select(&mut self, records: impl Iterator<Item = usize>) {
        self.stream = pack(self.kind.bits(), records.map(|record| self.raw(record)));
    }

    /// Gives some of `count` records new values. An integer's range grows to hold them.
    pub fn set(&mut self, count: usize, value: impl Fn(usize) -> Option<f64>) {
        let all = || (0..count).map(|record| (record, value(record)));
        self.stream = match self.kind {
            Kind::Single => pack(
                32,
                all().map(|(at, new)| {
                    new.map_or_else(|| self.raw(at), |new| (new as f32).to_bits().into())
                }),
            ),
            Kind::Double => {
                pack(64, all().map(|(at, new)| new.map_or_else(|| self.raw(at), f64::to_bits)))
            }
            Kind::Integer { least, scaling, .. } => {
                let (scale, offset) = scaling.unwrap_or((1.0, 0.0));
                let whole = |(at, new): (usize, Option<f64>)| {
                    new.map_or_else(
                        || least.wrapping_add_unsigned(self.raw(at)),
                        |new| ((new - offset) / scale).round() as i64,
                    )
                };
                return self.set_wholes(all().map(whole).collect());
            }
            Kind::Opaque => return,
        };
        self.is_as_declared = false;
    }
}

/// Numbers of `bits` bits each, the least significant first.
fn pack(bits: usize, numbers: impl Iterator<Item = u64>) -> Vec<u8> {
    let mut stream = Vec::with_capacity(numbers.size_hint().0 * bits / 8 + 8);
    let (mut pending, mut filled) = (0u128, 0);
    for number in numbers {
        pending |= u128::from(number) << filled;
        filled += bits;
        if filled >= 64 {
            stream.extend((pending as u64).to_le_bytes());
            (pending, filled) = (pending >> 64, filled - 64);
        }
    }
    stream.extend_from_slice(&pending.to_le_bytes()[..filled.div_ceil(8)]);
    stream
}
