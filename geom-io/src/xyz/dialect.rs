//! How a line is cut into cells, and how a cell spells a number.

use crate::{scalar::float, words::decode};

/// What spreadsheets and statistics programs write for a missing number.
const MISSING: [&[u8]; 7] = [b"", b"na", b"n/a", b"#n/a", b"null", b"none", b"-"];

/// What follows `#` in a spreadsheet's cell that has gone wrong, and so starts no comment.
const ERRORS: [&[u8]; 7] = [b"N/A", b"DIV/0!", b"VALUE!", b"REF!", b"NAME?", b"NUM!", b"NULL!"];
/// The labels of a spreadsheet's closing rows, whose numbers are no point.
const SUMMARIES: [&[u8]; 6] = [b"total", b"totals", b"grand total", b"sum", b"mean", b"average"];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Dialect {
    /// A space stands for any run of blanks.
    pub separator: u8,
    pub decimal: u8,
}

impl Default for Dialect {
    fn default() -> Self {
        Self { separator: b' ', decimal: b'.' }
    }
}

impl Dialect {
    pub fn cells(self, line: &[u8]) -> Cells<'_> {
        Cells { rest: Some(line), separator: self.separator }
    }

    /// The cells, without the empty ones at the end.
    pub fn split(self, line: &[u8]) -> Vec<&[u8]> {
        let mut cells: Vec<_> = self.cells(line).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }

    #[inline]
    pub fn is_summary(self, line: &[u8]) -> bool {
        let label = |cell: &[u8]| SUMMARIES.iter().any(|own| cell.eq_ignore_ascii_case(own));
        !matches!(line.first(), Some(b'0'..=b'9' | b'-' | b' '))
            && self.cells(line).next().is_some_and(label)
    }

    #[inline]
    pub fn number(self, cell: &[u8]) -> Option<f64> {
        if self.decimal == b'.' {
            return fast_float2::parse(cell).ok().or_else(|| self.unusual_number(cell));
        }
        let mut swapped = [0; 32];
        for (to, &byte) in swapped.iter_mut().zip(cell) {
            *to = if byte == b',' {
                b'.'
            } else if byte == b'.' {
                b','
            } else {
                byte
            };
        }
        swapped
            .get(..cell.len())
            .and_then(|own| fast_float2::parse(own).ok())
            .or_else(|| self.unusual_number(cell))
    }

    /// A number with its thousands marked, with odd blanks round it, or as Fortran spells it.
    #[cold]
    fn unusual_number(self, cell: &[u8]) -> Option<f64> {
        let text = decode(cell);
        let text = text.trim().trim_start_matches('\u{feff}');
        let (whole, fraction) = text.split_once(char::from(self.decimal)).unwrap_or((text, ""));
        let groups: Vec<&str> =
            whole.split(|c: char| c.is_whitespace() || ".,'\u{2019}".contains(c)).collect();
        let first = groups[0].trim_start_matches(['-', '+', '\u{2212}']);
        let thousand =
            |group: &&str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
        let grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups[1..].iter().all(thousand);
        if (groups.len() > 1 && !grouped) || fraction.contains([',', '.']) {
            return None;
        }
        let point = if whole.len() < text.len() { "." } else { "" };
        float(format!("{}{point}{fraction}", groups.concat()).as_bytes())
    }
}

pub(super) fn is_missing(cell: &[u8]) -> bool {
    MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// The length of the mark that makes a line a comment, or 0.
pub(super) fn comment_mark(line: &[u8]) -> usize {
    match line {
        [b'/', b'/', ..] => 2,
        [b'#', rest @ ..] if ERRORS.iter().any(|error| rest.starts_with(error)) => 0,
        [b'#' | b'%' | b'!', ..] => 1,
        _ => 0,
    }
}

/// The cells of a line, without blanks or quotes round them.
pub(super) struct Cells<'a> {
    pub rest: Option<&'a [u8]>,
    separator: u8,
}

impl<'a> Cells<'a> {
    /// The next cell, if it is a plain number with a decimal point: found and parsed in one pass.
    #[inline]
    pub fn plain_number(&mut self) -> Option<f64> {
        let text = self.skip_blanks(self.rest?);
        let (value, used) = fast_float2::parse_partial(text).ok()?;
        self.rest = match text.get(used) {
            None => None,
            Some(&next) if self.ends_cell(next) => Some(&text[used + 1..]),
            Some(_) => return None,
        };
        Some(value)
    }

    #[inline]
    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator || (self.separator == b' ' && byte == b'\t')
    }

    #[inline]
    fn skip_blanks(&self, text: &'a [u8]) -> &'a [u8] {
        let blank = |byte: u8| byte == b' ' || (byte == b'\t' && self.separator != b'\t');
        &text[text.iter().position(|&byte| !blank(byte)).unwrap_or(text.len())..]
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let text = self.rest.take().map(|rest| self.skip_blanks(rest))?;
        if text.is_empty() && self.separator == b' ' {
            return None;
        }
        let mut quoted = false;
        let opens = text.starts_with(b"\"");
        let end = text.iter().position(|&byte| {
            quoted ^= opens && byte == b'"';
            !quoted && self.ends_cell(byte)
        });
        self.rest = end.map(|end| &text[end + 1..]);
        Some(match text[..end.unwrap_or(text.len())].trim_ascii_end() {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            cell => cell,
        })
    }
}

/// The starts of a cell that a spreadsheet would run as a formula.
const FORMULA: [char; 4] = ['=', '+', '-', '@'];

/// The text that a cell stands for.
pub(super) fn cell_text(cell: &[u8]) -> String {
    let text = decode(cell).replace("\"\"", "\"");
    text.strip_prefix('\'')
        .filter(|rest| rest.starts_with(FORMULA))
        .map_or_else(|| text.clone(), str::to_owned)
}

/// Text that a spreadsheet shows as it is.
fn defuse(text: &str) -> String {
    let risky = text.trim_start().starts_with(FORMULA)
        && text.len() > 1
        && float(text.as_bytes()).is_none();
    format!("{}{}", if risky { "'" } else { "" }, crate::words::one_line(text))
}

/// A line of text in which no cell is a formula, whichever separator a spreadsheet takes.
pub(super) fn defuse_cells(line: &str) -> String {
    let cell = |piece: &str| {
        let cell = piece.strip_suffix([',', ';', '\t', '|']).unwrap_or(piece);
        let text = cell.trim_start_matches([' ', '"']);
        [&cell[..cell.len() - text.len()], &defuse(text), &piece[cell.len()..]].concat()
    };
    line.split_inclusive([',', ';', '\t', '|']).map(cell).collect()
}

/// A cell that stays one piece of text.
pub(super) fn text_cell(text: &str, separator: u8) -> String {
    let text = defuse(text);
    let blank = separator == b' ' && (text.is_empty() || text.contains(' '));
    if blank || text.contains(['"', ',', ';', '\t', '|']) || comment_mark(text.as_bytes()) > 0 {
        return format!("\"{}\"", text.replace('"', "\"\""));
    }
    text
}
