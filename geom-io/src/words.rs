//! Words and numbers in lines of text, and text on its way into a header.

use crate::{
    Place, Point, Result,
    error::{is_unprintable, quote},
    scalar::Number,
};

/// The words of a line.
#[derive(Clone)]
pub(crate) struct Words<'a>(pub &'a [u8]);

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let text = &self.0[self.0.iter().position(|&byte| byte > b' ')?..];
        let word;
        (word, self.0) = text.split_at(text.iter().position(|&b| b <= b' ').unwrap_or(text.len()));
        Some(word)
    }
}

impl<'a> Words<'a> {
    /// All that is left of the line.
    pub fn rest(&self) -> &'a [u8] {
        self.0.trim_ascii()
    }

    /// The next word as a number, which is called `what` in a message.
    #[inline]
    pub fn number<T: Number>(&mut self, what: &str, place: Place) -> Result<T> {
        let word = self.next().ok_or_else(|| place.fault(format!("{what} is missing")))?;
        number(word, what, place)
    }

    /// The next word as a floating-point number, found and parsed in one pass.
    #[inline]
    pub fn float(&mut self, what: &str, place: Place) -> Result<f64> {
        let text = self.0.trim_ascii_start();
        match fast_float2::parse_partial(text) {
            Ok((value, used)) if text.get(used).is_none_or(|&byte| byte <= b' ') => {
                self.0 = &text[used..];
                Ok(value)
            }
            _ => self.number(what, place),
        }
    }

    /// The next three words as a finite position.
    #[inline]
    pub fn point(&mut self, place: Place) -> Result<Point> {
        let point =
            Point::new(self.float("x", place)?, self.float("y", place)?, self.float("z", place)?);
        check_point(&point, place)?;
        Ok(point)
    }
}

#[inline]
pub(crate) fn number<T: Number>(word: &[u8], what: &str, place: Place) -> Result<T> {
    T::parse(word).ok_or_else(|| {
        place.fault(format!("{what} must be {}, but is {}", T::SCALAR.description(), quote(word)))
    })
}

/// Whether a surface can hold the point.
#[inline]
pub(crate) fn is_usable(point: &Point) -> bool {
    point.x.abs() <= 1e60 && point.y.abs() <= 1e60 && point.z.abs() <= 1e60
}

#[inline]
pub(crate) fn check_point(point: &Point, place: Place) -> Result<()> {
    if is_usable(point) {
        return Ok(());
    }
    let [x, y, z] = [point.x, point.y, point.z];
    Err(place
        .fault(format!("coordinates must be finite and within 1e60, but are {x:?} {y:?} {z:?}")))
}

/// Text from a file: UTF-8 if it can be, and otherwise Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// Text that cannot end the line that it is written on.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(|c| is_unprintable(c) && c != '\t', " ")
}

/// A name that stays one word in a header.
pub(crate) fn one_word(name: &str) -> String {
    let word = name.replace(|c: char| is_unprintable(c) || c.is_whitespace(), "_");
    if word.is_empty() { "unnamed".into() } else { word }
}

/// A name with each character that is not plain spelt as `_xHHHH_`, as ISO 9075 does for XML.
pub(crate) fn escaped(name: &str, is_plain: impl Fn(char) -> bool) -> String {
    let spell = |c: char| if is_plain(c) { c.into() } else { format!("_x{:04X}_", u32::from(c)) };
    name.chars().map(spell).collect()
}

/// The reverse of [`escaped`].
pub(crate) fn unescaped(name: &str, is_plain: impl Fn(char) -> bool) -> String {
    let (mut plain, mut rest) = (String::new(), name);
    while let Some((before, after)) = rest.split_once("_x") {
        let found =
            after.split_once('_').filter(|own| own.0.len() >= 4).and_then(|(hex, after)| {
                let c = char::from_u32(u32::from_str_radix(hex, 16).ok()?)?;
                (!is_plain(c)).then(|| (c.to_string(), after))
            });
        let (text, after) = found.unwrap_or(("_x".into(), after));
        plain.extend([before, &text]);
        rest = after;
    }
    plain + rest
}

/// Lines of `#` comments.
pub(crate) fn hash_comments(comments: &[String]) -> String {
    // A backslash at the end would join the next line to the comment.
    let line =
        |text: &String| format!("# {}\n", one_line(text).trim_end_matches(['\\', ' ', '\t']));
    comments.iter().map(line).collect()
}
