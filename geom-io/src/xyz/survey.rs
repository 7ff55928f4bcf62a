//! Works out a file's dialect, header and columns from its first lines.

use super::{
    Preamble,
    dialect::{Dialect, cell_text, comment_mark, is_missing},
    meaning::find_axes,
};
use crate::{
    DecimalMark, Error, ErrorKind, Format, Place, Result,
    error::quote,
    records::Input,
    scalar::Number,
    table::{MOST_COLUMNS, axis_of},
    words::decode,
};
use std::collections::BTreeMap;

const SEPARATORS: [u8; 5] = *b";\t|, ";

pub(super) type Sample = [(Vec<u8>, Place)];

pub(super) struct ColumnSurvey {
    pub dialect: Dialect,
    pub preamble: Vec<Preamble>,
    /// The count of points that a line above them declares.
    pub declared: Option<usize>,
    /// The line of names, as it is.
    pub header: Option<Vec<u8>>,
    /// Each column's name, if it has one.
    pub names: Vec<Option<String>>,
    /// Which columns hold words.
    pub worded: Vec<bool>,
    pub axes: [usize; 3],
    /// The columns that the caller does not want.
    pub skipped: Vec<usize>,
}

fn ambiguous(place: Place, cause: String) -> Error {
    Error::new(ErrorKind::Ambiguous, cause).at(place)
}

/// Whether the cell is a number with either decimal mark.
fn is_numeric(cell: &[u8]) -> bool {
    !cell.ends_with(b",")
        && [b'.', b',']
            .into_iter()
            .any(|decimal| Dialect { separator: b' ', decimal }.number(cell).is_some())
}

fn count_numeric(cells: &[&[u8]]) -> usize {
    cells.iter().filter(|cell| is_numeric(cell)).count()
}

impl ColumnSurvey {
    pub fn new(input: &Input<'_>, sample: &Sample) -> Result<Self> {
        let plain = || {
            sample.iter().filter(|line| comment_mark(&line.0) == 0).map(|line| line.0.as_slice())
        };
        // The first separator wins among those that find the most points.
        let rows_with = |separator| {
            let dialect = Dialect { separator, decimal: b'.' };
            let has_point = |line: &&[u8]| {
                dialect
                    .cells(line)
                    .take(MOST_COLUMNS)
                    .filter(|cell| is_numeric(cell))
                    .nth(2)
                    .is_some()
            };
            plain().filter(has_point).count()
        };
        let separator =
            SEPARATORS.into_iter().rev().max_by_key(|&own| rows_with(own)).unwrap_or(b' ');
        let mut dialect = Dialect { separator, decimal: b'.' };
        if let Some(line) = sample.iter().find(|line| {
            dialect.cells(&line.0).nth(MOST_COLUMNS).is_some() && comment_mark(&line.0) == 0
        }) {
            return Err(line.1.fault(format!("the line has more than {MOST_COLUMNS} columns")));
        }
        // Tabs that only line columns up leave empty cells in changing places.
        if separator == b'\t'
            && plain().all(|line| !line.contains(&b' '))
            && rows_with(b' ') == rows_with(b'\t')
        {
            let filled = |line| dialect.cells(line).filter(|cell| !cell.is_empty()).count();
            let mut rows =
                plain().filter(|line| count_numeric(&dialect.split(line)) >= 3).map(filled);
            let first = rows.next();
            if rows.all(|count| Some(count) == first)
                && plain().any(|line| dialect.split(line).iter().any(|cell| cell.is_empty()))
            {
                dialect.separator = b' ';
            }
        }

        let start = first_row(dialect, sample);
        let is_row = |line: &&(Vec<u8>, Place)| {
            comment_mark(&line.0) == 0
                && !dialect.is_summary(&line.0)
                && count_numeric(&dialect.split(&line.0)) >= 3
        };
        let rows: Vec<(Vec<&[u8]>, Place)> = sample[start..]
            .iter()
            .filter(is_row)
            .map(|line| (dialect.split(&line.0), line.1))
            .collect();
        let mut survey = Self::above_rows(dialect, &sample[..start], usual_width(dialect, &rows));
        if rows.is_empty()
            && (start < sample.len() || (survey.header.is_none() && survey.declared.is_none()))
        {
            let (text, place) = sample
                .get(start)
                .or(sample.first())
                .cloned()
                .unwrap_or((Vec::new(), Place::Line(1)));
            let cause =
                format!("no points: expected a line with x, y and z, but found {}", quote(text));
            return Err(Error::new(ErrorKind::NoPoints, cause).at(place));
        }
        let width = usual_width(dialect, &rows).max(survey.names.len()).max(3);
        let place = rows.first().map_or(Place::Line(1), |row| row.1);
        if separator == b','
            && survey.header.is_some()
            && width == 2 * survey.names.len()
            && input.options.columns.is_none()
        {
            let cause = "there are twice as many cells as names, as if commas were both separators and decimal marks: \
                         save the file with another separator, or name all cells with `columns`";
            return Err(ambiguous(place, cause.into()));
        }
        survey.names.resize(width, None);
        let column = |index: usize| rows.iter().filter_map(move |row| row.0.get(index).copied());
        // A leading zero marks a code rather than an amount.
        let is_word = |cell: &[u8]| !(is_numeric(cell) || is_missing(cell));
        let is_code =
            |cell: &[u8]| cell.len() > 1 && cell[0] == b'0' && cell.iter().all(u8::is_ascii_digit);
        survey.worded = (0..width)
            .map(|index| {
                2 * column(index).filter(|cell| is_word(cell)).count()
                    > column(index).filter(|cell| !cell.is_empty()).count()
            })
            .collect();
        survey.axes = survey.choose_axes(input, &rows, place)?;
        for index in 0..width {
            survey.worded[index] = !survey.axes.contains(&index)
                && column(index).any(|cell| is_word(cell) || is_code(cell));
        }
        dialect.decimal = match input.options.decimal {
            Some(DecimalMark::Comma) => b',',
            Some(DecimalMark::Point) => b'.',
            None => survey.decimal_mark(&rows)?,
        };
        Ok(Self { dialect, ..survey })
    }

    /// Sorts the lines above the points into titles, a count and the names of the columns.
    fn above_rows(dialect: Dialect, lines: &Sample, width: usize) -> Self {
        let names_in = |line: &[u8], separator| {
            let mut names: Vec<String> = Vec::new();
            let cells = Dialect { separator, ..dialect }
                .cells(&line[comment_mark(line)..])
                .take(MOST_COLUMNS);
            for name in cells.map(cell_text) {
                match names.last_mut().filter(|_| separator == b' ' && name.starts_with(['(', '[']))
                {
                    Some(last) => *last += &format!(" {name}"),
                    None => names.push(name),
                }
            }
            while names.pop_if(|name| name.is_empty()).is_some() {}
            names
        };
        let with_axes = lines.iter().enumerate().rev().find_map(|(index, (line, _))| {
            let separators = [dialect.separator].into_iter().chain(SEPARATORS);
            // Prose may mention x, y and z too, so it has to match the columns or start with them.
            let strict = comment_mark(line) > 0 || dialect.separator == b' ';
            let fit = |mut names: Vec<String>| {
                if strict && width > 0 && names.len() != width {
                    names.truncate(3);
                    names.iter().all(|name| axis_of(name).is_some()).then_some(())?;
                }
                find_axes(&names).map(|_| (index, names))
            };
            separators.map(|separator| names_in(line, separator)).find_map(fit)
        });
        let without_axes = || {
            let (line, _) = lines
                .last()
                .filter(|line| comment_mark(&line.0) == 0 && dialect.separator != b' ')?;
            Some((lines.len() - 1, names_in(line, dialect.separator)))
                .filter(|own| own.1.len() == width && width > 0)
        };
        let (header, names) = with_axes.or_else(without_axes).unzip();
        let mut declared = None;
        let mut sort = |(index, (line, _)): (usize, &(Vec<u8>, Place))| {
            if Some(index) == header {
                return Preamble::Names(decode(&line[..comment_mark(line)]));
            }
            match dialect.split(line)[..] {
                [count] if declared.is_none() && count.iter().all(u8::is_ascii_digit) => {
                    declared = u64::parse(count).map(|count| count as usize);
                    Preamble::Count
                }
                _ => Preamble::Text(decode(line)),
            }
        };
        let preamble = lines.iter().enumerate().map(&mut sort).collect();
        let names = names
            .into_iter()
            .flatten()
            .map(|name| Some(name).filter(|own| !own.is_empty()))
            .collect();
        let header = header.map(|index| lines[index].0.clone());
        Self {
            dialect,
            preamble,
            declared,
            header,
            names,
            worded: Vec::new(),
            axes: [0, 1, 2],
            skipped: Vec::new(),
        }
    }

    fn choose_axes(
        &mut self,
        input: &Input<'_>,
        rows: &[(Vec<&[u8]>, Place)],
        place: Place,
    ) -> Result<[usize; 3]> {
        if let Some(given) = &input.options.columns {
            if given.0.len() > self.names.len() {
                let (given, width) = (given.0.len(), self.names.len());
                return Err(ambiguous(
                    place,
                    format!("`columns` names {given} columns, but the line has {width}"),
                ));
            }
            self.skipped
                .extend((0..given.0.len()).filter(|&index| ["", "_"].contains(&&*given.0[index])));
            self.names.splice(..given.0.len(), given.0.iter().cloned().map(Some));
            return Ok(find_axes(&given.0).unwrap_or([0, 1, 2]));
        }
        let names: Vec<String> =
            self.names.iter().map(|name| name.clone().unwrap_or_default()).collect();
        if let Some(axes) = find_axes(&names) {
            if names[axes[0]].to_lowercase().starts_with("lon") {
                input.warn("longitude and latitude are taken as lengths: project the points before filtering them");
            }
            return Ok(axes);
        }
        let numeric: Vec<usize> = (0..names.len()).filter(|&index| !self.worded[index]).collect();
        let whole = |row: &(Vec<&[u8]>, Place), index: usize| {
            row.0.get(index).and_then(|cell| i64::parse(cell))
        };
        let counts_rows = |index| {
            rows.len() > 2
                && rows.is_sorted_by(|a, b| {
                    whole(a, index).is_some() && whole(a, index) < whole(b, index)
                })
        };
        let has_fractions = |index| rows.iter().any(|row| whole(row, index).is_none());
        match numeric[..] {
            [x, y, z] if names.iter().all(|name| axis_of(name).is_none()) => {
                if self.header.is_some() {
                    input.warn("the three columns of numbers are taken as x, y and z; `columns` can say otherwise");
                }
                Ok([x, y, z])
            }
            [_, _, _, ..] if self.header.is_some() => Err(ambiguous(
                place,
                "the header does not say which columns are x, y and z: name them with `columns`"
                    .into(),
            )),
            [id, x, y, z, ..]
                if counts_rows(id)
                    && [x, y, z].into_iter().all(has_fractions)
                    && input.records.format != Some(Format::Pts) =>
            {
                input.warn("the first column counts up, so it is taken as an id and not as x; `columns` can say otherwise");
                self.names[id] = Some("id".into());
                Ok([x, y, z])
            }
            [x, y, z, ..] => Ok([x, y, z]),
            _ => Err(place.fault("fewer than three columns hold numbers")),
        }
    }

    /// The mark that all the numbers can be read with.
    fn decimal_mark(&self, rows: &[(Vec<&[u8]>, Place)]) -> Result<u8> {
        let cells = || {
            let numbers = rows.iter().flat_map(|row| {
                row.0.iter().zip(&self.worded).map(move |(cell, worded)| (*cell, *worded, row.1))
            });
            numbers.filter(|own| !own.1 && is_numeric(own.0)).map(|(cell, _, place)| (cell, place))
        };
        let against = |decimal| {
            cells().find(|(cell, _)| Dialect { decimal, ..self.dialect }.number(cell).is_none())
        };
        let with_comma = cells().find(|(cell, _)| cell.contains(&b','));
        let with_point = cells().any(|(cell, _)| cell.contains(&b'.'));
        match (against(b'.'), against(b','), with_comma) {
            (_, _, None) | (None, Some(_), _) => Ok(b'.'),
            (Some(_), None, _) => Ok(b','),
            // Semicolons are what spreadsheets write where the comma is the decimal mark.
            (None, None, _) if self.dialect.separator == b';' && !with_point => Ok(b','),
            (None, None, Some((cell, place))) => {
                let cause = "may have a decimal comma or a mark for thousands: say `decimal` comma or `decimal` point";
                Err(ambiguous(place, format!("{} {cause}", quote(cell))))
            }
            (Some((comma, place)), Some((point, _)), _) => {
                let (comma, point) = (quote(comma), quote(point));
                Err(ambiguous(
                    place,
                    format!(
                        "{comma} and {point} have different decimal marks: mend the file, or choose with `decimal`"
                    ),
                ))
            }
        }
    }
}

/// The first line that is a point, or is meant as one.
fn first_row(dialect: Dialect, sample: &Sample) -> usize {
    let shape = |line: &[u8]| {
        let cells = if comment_mark(line) == 0 { dialect.split(line) } else { Vec::new() };
        cells.into_iter().map(is_numeric).collect::<Vec<bool>>()
    };
    let shapes: Vec<Vec<bool>> = sample.iter().map(|line| shape(&line.0)).collect();
    let numbers = |shape: &[bool]| shape.iter().filter(|&&numeric| numeric).count();
    let usual =
        commonest(shapes.iter().filter(|shape| numbers(shape) >= 3)).cloned().unwrap_or_default();
    // A title may hold numbers too, but not where the points have theirs.
    let is_row = |shape: &Vec<bool>| {
        let shared = shape.iter().zip(&usual).filter(|(own, usual)| **own && **usual).count();
        (shape.len() >= 2 && numbers(shape) == shape.len())
            || (shared >= 2.max(numbers(&usual).saturating_sub(1))
                && shape.len().abs_diff(usual.len()) <= usual.len() - numbers(&usual))
    };
    shapes.iter().position(is_row).unwrap_or(sample.len())
}

/// The number of columns. Words at the end of a line with blanks between its cells count as one.
fn usual_width(dialect: Dialect, rows: &[(Vec<&[u8]>, Place)]) -> usize {
    let numbers_end = |cells: &[&[u8]]| {
        cells.iter().rposition(|cell| is_numeric(cell)).map_or(0, |last| last + 1)
    };
    if dialect.separator != b' ' {
        return rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
    }
    let numeric = commonest(rows.iter().map(|row| numbers_end(&row.0))).unwrap_or(0);
    let remark = |cells: &[&[u8]]| {
        cells.get(numeric).is_some_and(|cell| !is_numeric(cell) && comment_mark(cell) == 0)
    };
    numeric + usize::from(rows.iter().any(|row| remark(&row.0)))
}

fn commonest<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0usize) += 1);
    counts.into_iter().max_by_key(|entry| entry.1).map(|entry| entry.0)
}
