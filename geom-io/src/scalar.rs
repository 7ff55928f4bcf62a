//! The ten types of number that files store, as bytes and as text.

use geom_core::Values;

/// An `f64` holds every whole number below this: 2^53.
pub(crate) const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

pub(crate) trait Number: Copy + Default + Send + Sync {
    const SCALAR: Scalar;
    /// From the first bytes of the slice, which must be long enough.
    fn load(bytes: &[u8], big_endian: bool) -> Self;
    fn store(self, bytes: &mut [u8], big_endian: bool);
    fn parse(word: &[u8]) -> Option<Self>;
    fn print(self, out: &mut Vec<u8>);
    fn to_f64(self) -> f64;
    /// The numbers if they have this type, and otherwise none.
    fn slice(values: &Values) -> &[Self];
    /// As `as` does it: towards zero, and clamped.
    fn from_f64(value: f64) -> Self;
}

macro_rules! scalars {
    ($($variant:ident $type:ident $parse:ident $print:ident $description:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Scalar { $($variant,)* }

        impl Scalar {
            pub fn size(self) -> usize {
                match self { $(Self::$variant => size_of::<$type>(),)* }
            }

            pub fn description(self) -> &'static str {
                match self { $(Self::$variant => $description,)* }
            }

            pub fn values(self, capacity: usize) -> Values {
                match self { $(Self::$variant => Values::$variant(Vec::with_capacity(capacity)),)* }
            }

            pub fn of(values: &Values) -> Self {
                match values { $(Values::$variant(_) => Self::$variant,)* _ => Self::F64 }
            }
        }

        $(impl Number for $type {
            const SCALAR: Scalar = Scalar::$variant;

            #[inline]
            fn load(bytes: &[u8], big_endian: bool) -> Self {
                let bytes = bytes.first_chunk().copied().unwrap_or_default();
                if big_endian { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) }
            }

            #[inline]
            fn store(self, bytes: &mut [u8], big_endian: bool) {
                let own = if big_endian { self.to_be_bytes() } else { self.to_le_bytes() };
                bytes[..own.len()].copy_from_slice(&own);
            }

            #[inline]
            fn parse(word: &[u8]) -> Option<Self> {
                $parse(word)
            }

            #[inline]
            fn print(self, out: &mut Vec<u8>) {
                $print(self, out);
            }

            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }

            fn slice(values: &Values) -> &[Self] {
                if let Values::$variant(numbers) = values { numbers } else { &[] }
            }

            #[inline]
            fn from_f64(value: f64) -> Self {
                value as Self
            }
        })*
    };
}

scalars! {
    I8 i8 integer print_integer "a whole number from -128 to 127",
    U8 u8 integer print_integer "a whole number from 0 to 255",
    I16 i16 integer print_integer "a whole number from -32768 to 32767",
    U16 u16 integer print_integer "a whole number from 0 to 65535",
    I32 i32 integer print_integer "a whole number of 32 bits",
    U32 u32 integer print_integer "a whole number from 0 to 4294967295",
    I64 i64 integer print_integer "a whole number",
    U64 u64 integer print_integer "a whole number, 0 or more",
    F32 f32 single print_float "a number",
    F64 f64 float print_float "a number",
}

/// Runs `$body` with `$vector` bound to the vector inside some [`Values`].
macro_rules! with_values {
    ($values:expr, $vector:ident => $body:expr) => {
        with_values!($values, $vector => $body, else Default::default())
    };
    ($values:expr, $vector:ident => $body:expr, else $other:expr) => {
        with_values!(@ $values, $vector, $body, $other, I8 U8 I16 U16 I32 U32 I64 U64 F32 F64)
    };
    (@ $values:expr, $vector:ident, $body:expr, $other:expr, $($variant:ident)*) => {
        match $values { $(geom_core::Values::$variant($vector) => $body,)* _ => $other }
    };
}

/// Runs `$body` with `$name` standing for the type of a [`Scalar`].
macro_rules! with_type {
    ($scalar:expr, $name:ident => $body:expr) => {
        with_type!(@ $scalar, $name, $body,
            I8 i8 U8 u8 I16 i16 U16 u16 I32 i32 U32 u32 I64 i64 U64 u64 F32 f32 F64 f64)
    };
    (@ $scalar:expr, $name:ident, $body:expr, $($variant:ident $type:ident)*) => {
        match $scalar { $($crate::scalar::Scalar::$variant => { type $name = $type; $body })* }
    };
}

pub(crate) use {with_type, with_values};

impl Scalar {
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Whether it is a 64-bit integer.
    pub fn is_wide(self) -> bool {
        matches!(self, Self::I64 | Self::U64)
    }

    #[inline]
    pub fn load(self, bytes: &[u8], big_endian: bool) -> f64 {
        with_type!(self, T => T::load(bytes, big_endian).to_f64())
    }

    /// Whether the type holds the number exactly.
    pub fn holds(self, value: f64) -> bool {
        with_type!(self, T => T::from_f64(value).to_f64() == value)
    }

    /// Numbers in this type, rounded and clamped if need be.
    pub fn collect(self, numbers: impl IntoIterator<Item = f64>) -> Values {
        self.values(0).with_numbers(numbers)
    }
}

/// All the numbers, as `f64`.
pub(crate) fn numbers(values: &Values) -> impl Iterator<Item = f64> + Clone {
    (0..values.len()).map(|index| values.get(index).unwrap_or_default())
}

/// The numbers at some indices, in the same type; zero where there is no such index.
pub(crate) fn gather(values: &Values, indices: impl Iterator<Item = usize>) -> Values {
    with_values!(values, all => {
        indices.map(|index| all.get(index).copied().unwrap_or_default()).collect::<Vec<_>>().into()
    }, else values.clone())
}

#[inline]
fn integer<T: TryFrom<i64> + std::str::FromStr>(word: &[u8]) -> Option<T> {
    let (sign, digits) = word.strip_prefix(b"-").map_or((1, word), |digits| (-1, digits));
    let digit =
        |sum: i64, byte: &u8| byte.is_ascii_digit().then(|| 10 * sum + i64::from(byte - b'0'));
    if (1..=18).contains(&digits.len())
        && let Some(size) = digits.iter().try_fold(0, digit)
    {
        return T::try_from(sign * size).ok();
    }
    unusual_integer(word)
}

/// One with a plus, with many digits, or spelt as a float.
#[cold]
#[inline(never)]
fn unusual_integer<T: TryFrom<i64> + std::str::FromStr>(word: &[u8]) -> Option<T> {
    std::str::from_utf8(word).ok()?.parse().ok().or_else(|| {
        let whole = float(word).filter(|value| value.fract() == 0.0 && value.abs() < 9e15)?;
        T::try_from(whole as i64).ok()
    })
}

#[inline]
fn print_integer(value: impl itoa::Integer, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// The fewest digits that read back as the same number.
#[inline]
fn print_float(value: impl zmij::Float, out: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    let text = match buffer.format(value) {
        "NaN" => "nan",
        text => text.strip_suffix(".0").unwrap_or(text),
    };
    out.extend_from_slice(text.as_bytes());
}

/// A number as C, Fortran or a program in a decimal-comma locale prints it.
#[inline]
pub(crate) fn float(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| respell(word)?.parse().ok())
}

/// The same in 32 bits. Rounding twice errs only for a number that comes to lie half way between two, or is tiny.
#[inline]
fn single(word: &[u8]) -> Option<f32> {
    let wide = float(word)?;
    let is_tie = wide.to_bits().trailing_zeros() == f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS - 1;
    let is_tiny = wide != 0.0 && wide.abs() < f32::MIN_POSITIVE.into();
    if is_tie || is_tiny { respell(word)?.parse().ok() } else { Some(wide as f32) }
}

#[cold]
fn respell(word: &[u8]) -> Option<String> {
    let word = std::str::from_utf8(word).ok()?.to_ascii_lowercase().replace('\u{2212}', "-");
    let has = |marks: &[&str]| marks.iter().any(|mark| word.contains(mark));
    if has(&["#qnan", "#snan", "#ind", "nan("]) {
        return Some("nan".into());
    }
    Some(
        word.replace("1.#inf00", "inf")
            .replace("1.#inf", "inf")
            .replace('d', "e")
            .replace(',', "."),
    )
}

#[cfg(test)]
mod tests {
    use super::single;

    #[test]
    fn a_single_is_rounded_once() {
        // The second and the fourth are a hair beyond the middle of two floats, which 64 bits round away.
        for word in [
            "1.000000059604644775390625",
            "1.000000059604644775390625001",
            "7.00649232162408535461e-46",
            "7.00649232162408535462e-46",
            "0.1",
            "-0",
            "1e39",
        ] {
            assert_eq!(
                single(word.as_bytes()).map(f32::to_bits),
                word.parse().ok().map(f32::to_bits)
            );
        }
    }
}
