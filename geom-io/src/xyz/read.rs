//! From lines of text to a cloud.

use super::{
    Layout,
    dialect::{Cells, cell_text, comment_mark, is_missing},
    meaning::name_columns,
    survey::ColumnSurvey,
};
use crate::{
    Error, Place, Point, Result,
    error::quote,
    gaps::Gaps,
    precision::{Precision, narrow},
    records::Input,
    scalar::{Number, Scalar, numbers},
    table::{Field, group},
    words::check_point,
};
use geom_core::{Attribute, Domain, Surface, Values};
use std::collections::HashMap;

/// The dialect is worked out from this many lines, or fewer if they hold more bytes than this.
const SAMPLE: (usize, usize) = (500, 1 << 18);

enum Column {
    Axis(usize),
    Skipped,
    Whole(Vec<i64>),
    Real(Vec<f64>),
    /// Each row's number, and the number of each word.
    Words(Vec<u32>, HashMap<Vec<u8>, u32>),
}

struct Reader {
    survey: ColumnSurvey,
    columns: Vec<Column>,
    positions: Vec<Point>,
    has_gaps: bool,
    has_blanks: bool,
    /// Why the latest line is no point. It is forgiven if no point follows.
    footer: Option<Error>,
}

pub(crate) fn read(input: &mut Input<'_>) -> Result<Surface> {
    input.source.decode(input.options.encoding);
    let (mut sample, mut counted, mut bytes) = (Vec::new(), 0, 0);
    while (counted < SAMPLE.0 && bytes < SAMPLE.1) || counted < 3 {
        let Some(line) = input.source.line()? else { break };
        if line.text.contains(&0) {
            return Err(line
                .place
                .fault("this is not text; if it is, name its encoding with `encoding`"));
        }
        if let Some(text) = content(line.text) {
            let weight = usize::from(comment_mark(text) == 0);
            (counted, bytes) = (counted + weight, bytes + weight * text.len());
            sample.push((text.to_vec(), line.place));
        }
    }
    let mut reader = Reader::new(ColumnSurvey::new(input, &sample)?);
    for (text, place) in &sample[reader.survey.preamble.len()..] {
        reader.line(text, *place)?;
    }
    while let Some(line) = input.source.line()? {
        content(line.text).map_or(Ok(()), |text| reader.line(text, line.place))?;
    }
    reader.finish(input)
}

/// The line without blanks round it, unless it has only separators. A tab may part empty cells.
#[inline]
fn content(line: &[u8]) -> Option<&[u8]> {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii_end();
    let first = line.iter().position(|byte| !b" \t,;|\"".contains(byte))?;
    let indent = if comment_mark(&line[first..]) > 0 {
        line.len() - line.trim_ascii_start().len()
    } else {
        0
    };
    Some(&line[indent..])
}

impl Reader {
    fn new(survey: ColumnSurvey) -> Self {
        let column = |index: usize| match survey.axes.iter().position(|&own| own == index) {
            Some(axis) => Column::Axis(axis),
            None if survey.skipped.contains(&index) => Column::Skipped,
            None if survey.worded[index] => Column::Words(Vec::new(), HashMap::new()),
            None => Column::Whole(Vec::new()),
        };
        let columns = (0..survey.names.len()).map(column).collect();
        Self {
            survey,
            columns,
            positions: Vec::new(),
            has_gaps: false,
            has_blanks: false,
            footer: None,
        }
    }

    fn line(&mut self, text: &[u8], place: Place) -> Result<()> {
        if comment_mark(text) > 0 {
            return Ok(());
        }
        if self.survey.dialect.is_summary(text) {
            self.footer.get_or_insert(place.fault("a row of totals lies among the points"));
            return Ok(());
        }
        let Err(error) = self.row(text, place) else {
            return self.footer.take().map_or(Ok(()), Err);
        };
        for column in &mut self.columns {
            column.truncate(self.positions.len());
        }
        let (dialect, cells) = (self.survey.dialect, self.survey.dialect.split(text));
        let count = if let [cell] = cells[..] { u32::parse(cell) } else { None };
        if let (Some(total), Some(count)) = (&mut self.survey.declared, count)
            && *total == self.positions.len()
        {
            // Each scan in a PTS file starts with a count of its own.
            *total += count as usize;
        } else if self.survey.header.as_deref() != Some(text) {
            let numbers = cells.iter().filter(|cell| dialect.number(cell).is_some()).count();
            let is_prose = numbers < 2
                && text
                    .trim_ascii_start()
                    .first()
                    .is_some_and(|byte| !b"0123456789+-.".contains(byte));
            if !is_prose || self.positions.is_empty() {
                return Err(self.footer.take().unwrap_or(error));
            }
            self.footer.get_or_insert(error);
        }
        Ok(())
    }

    #[inline]
    fn row(&mut self, text: &[u8], place: Place) -> Result<()> {
        let (dialect, width) = (self.survey.dialect, self.columns.len());
        let (mut cells, mut point) = (dialect.cells(text), Point::zeros());
        for (index, column) in self.columns.iter_mut().enumerate() {
            if dialect.decimal == b'.'
                && matches!(column, Column::Axis(_) | Column::Real(_))
                && let Some(value) = cells.plain_number()
            {
                column.push_real(value, &mut point);
                continue;
            }
            let is_remark = matches!(column, Column::Words(..)) && index + 1 == width;
            let cell = match if is_remark && dialect.separator == b' ' {
                remark(&mut cells)
            } else {
                cells.next()
            } {
                Some(cell) => cell,
                // Spreadsheets drop empty cells at the end of a row.
                None if is_remark
                    || (dialect.separator == b'\t' && !matches!(column, Column::Axis(_))) =>
                {
                    &[]
                }
                None => {
                    return Err(place.fault(format!(
                        "a column is missing: expected {width}, but found {index}"
                    )));
                }
            };
            match column {
                Column::Skipped => {}
                Column::Words(rows, known) => {
                    let next = known.len() as u32;
                    rows.push(
                        known
                            .get(cell)
                            .copied()
                            .unwrap_or_else(|| *known.entry(cell.to_vec()).or_insert(next)),
                    );
                }
                Column::Whole(rows)
                    if is_whole(cell)
                        && let Some(value) = i64::parse(cell) =>
                {
                    rows.push(value)
                }
                _ => {
                    self.has_blanks |= cell.is_empty();
                    let Some(value) = dialect.number(cell).or(is_missing(cell).then_some(f64::NAN))
                    else {
                        let hint = if cell.contains(&b',') || dialect.decimal == b',' {
                            " (`decimal` sets the decimal mark)"
                        } else {
                            ""
                        };
                        return Err(place.fault(format!(
                            "column {} must be a number, but is {}{hint}",
                            index + 1,
                            quote(cell)
                        )));
                    };
                    column.push_real(value, &mut point);
                }
            }
        }
        if let Some(more) =
            cells.find(|cell| !cell.is_empty()).filter(|cell| comment_mark(cell) == 0)
        {
            return Err(
                place.fault(format!("expected {width} columns, but {} follows them", quote(more)))
            );
        }
        if point.iter().any(|x| x.is_nan()) {
            self.has_gaps = true;
        } else {
            check_point(&point, place)?;
        }
        self.positions.push(point);
        Ok(())
    }

    fn finish(mut self, input: &mut Input<'_>) -> Result<Surface> {
        let count = self.positions.len();
        match self.survey.declared.filter(|&declared| declared != count) {
            Some(declared)
                if declared > count
                    && (count == 0 || input.records.format == Some(crate::Format::Pts)) =>
            {
                return Err(input.source.last_line().fault(format!(
                    "the file is cut short: it declares {declared} points, but holds {count}"
                )));
            }
            Some(declared) => {
                input.warn(format!("the file declares {declared} points, but holds {count}"))
            }
            None => {}
        }
        if let Some(Place::Line(line)) = self.footer.and_then(|error| error.place()) {
            input.warn(format!("line {line}: the text after the last point is left out"));
        }
        let axis =
            |column: &Column| if let Column::Axis(axis) = column { Some(*axis) } else { None };
        let axes: Vec<_> = self.columns.iter().map(axis).collect();
        let (values, words): (Vec<_>, Vec<_>) =
            self.columns.into_iter().map(Column::finish).unzip();
        let numeric: Vec<_> = values
            .iter()
            .zip(&words)
            .map(|(own, words)| own.as_ref().filter(|_| words.is_none()))
            .collect();
        for (name, axis) in self.survey.names.iter_mut().zip(&axes) {
            *name = name.take().or(axis.map(|axis| ["x", "y", "z"][axis].to_owned()));
        }
        name_columns(input, &mut self.survey.names, &numeric);

        let names = self.survey.names.into_iter().flatten();
        let field = |(name, axis): (String, &Option<usize>)| Field {
            name,
            attribute: None,
            part: axis.unwrap_or(usize::MAX),
        };
        let mut fields: Vec<Field> = names.zip(&axes).map(field).collect();
        let column = |(own, field): (Option<Values>, &Field)| {
            own.map(|own| Attribute::new(&field.name, Domain::Vertex, 1, own)).transpose()
        };
        let columns = values.into_iter().zip(&fields).map(column).collect::<Result<_, _>>()?;
        let mut attributes = group(&mut fields, columns)?;
        attributes.iter_mut().try_for_each(retype)?;
        if self.has_gaps {
            let gaps = Gaps::extract(&mut self.positions, &mut attributes)?;
            input.warn(format!(
                "{} rows have no position, and are passed over",
                gaps.count - gaps.rows.len()
            ));
            input.records.gaps = Some(gaps);
        }
        input.records.precision = Precision::of_points(&self.positions);
        let mut surface = Surface::cloud(self.positions)?;
        attributes.into_iter().try_for_each(|attribute| surface.set_attribute(attribute))?;

        let labels: HashMap<_, _> = fields
            .iter()
            .zip(words)
            .filter_map(|(field, words)| field.attribute.clone().zip(words))
            .collect();
        let ColumnSurvey { dialect, preamble, .. } = self.survey;
        for line in &preamble {
            if let super::Preamble::Text(text) = line {
                input
                    .records
                    .comments
                    .push(text[comment_mark(text.as_bytes())..].trim().to_owned());
            }
        }
        input.records.extras.extend((!labels.is_empty()).then(|| "words".to_owned()));
        input.records.fields = fields;
        input.records.layout =
            Some(Box::new(Layout { dialect, preamble, labels, has_blanks: self.has_blanks }));
        Ok(surface)
    }
}

/// The rest of the line as one cell.
fn remark<'a>(cells: &mut Cells<'a>) -> Option<&'a [u8]> {
    let rest = cells.rest?.trim_ascii();
    if rest.starts_with(b"\"") {
        return cells.next();
    }
    cells.rest = None;
    Some(rest)
}

#[inline]
fn is_whole(cell: &[u8]) -> bool {
    cell.strip_prefix(b"-").unwrap_or(cell).iter().all(u8::is_ascii_digit)
}

/// Text has no types, so normals become floats, and colours the type whose range they use.
fn retype(attribute: &mut Attribute) -> Result<()> {
    let all = || numbers(attribute.values());
    let values = match attribute.name() {
        Attribute::NORMAL | Attribute::UV => narrow(all().collect()),
        Attribute::COLOUR | crate::table::ALPHA => {
            let whole =
                !Scalar::of(attribute.values()).is_float() || all().any(|value| value > 1.0);
            let holds = |scalar: &Scalar| whole && all().all(|value| scalar.holds(value));
            [Scalar::U8, Scalar::U16]
                .into_iter()
                .find(holds)
                .map_or_else(|| narrow(all().collect()), |own| own.collect(all()))
        }
        _ if Scalar::of(attribute.values()) == Scalar::F64 => narrow(all().collect()),
        _ => return Ok(()),
    };
    *attribute =
        Attribute::new(attribute.name(), Domain::Vertex, attribute.width().unwrap_or(1), values)?;
    Ok(())
}

impl Column {
    #[inline(always)]
    fn push_real(&mut self, value: f64, point: &mut Point) {
        match self {
            Self::Axis(axis) => point[*axis] = value,
            Self::Real(rows) => rows.push(value),
            Self::Whole(rows) => {
                *self = Self::Real(rows.iter().map(|&own| own as f64).chain([value]).collect())
            }
            _ => {}
        }
    }

    fn truncate(&mut self, count: usize) {
        match self {
            Self::Whole(rows) => rows.truncate(count),
            Self::Real(rows) => rows.truncate(count),
            Self::Words(rows, _) => rows.truncate(count),
            _ => {}
        }
    }

    /// The numbers in a small type that holds them, and the words that they stand for.
    fn finish(self) -> (Option<Values>, Option<Vec<String>>) {
        match self {
            Self::Whole(rows) => {
                let small: Result<Vec<i32>, _> =
                    rows.iter().map(|&value| value.try_into()).collect();
                (Some(small.map_or_else(|_| rows.into(), Values::from)), None)
            }
            Self::Real(rows) => (Some(rows.into()), None),
            Self::Words(rows, known) => {
                let mut words = vec![String::new(); known.len()];
                known
                    .into_iter()
                    .for_each(|(word, number)| words[number as usize] = cell_text(&word));
                (Some(rows.into()), Some(words))
            }
            _ => (None, None),
        }
    }
}
