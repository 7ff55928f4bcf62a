//! Rows of typed properties, read from bytes or from text.

use super::{Field, group};
use crate::{
    Error, Place, Point, Result,
    error::quote,
    faces::{FaceList, vertex_index},
    scalar::{Number, Scalar, with_type, with_values},
    source::Source,
    words::{Words, is_usable},
};
use geom_core::{Attribute, Domain, Values};

/// The most items in one list.
const LONGEST_LIST: usize = 1 << 28;

#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub name: String,
    pub scalar: Scalar,
    pub shape: Shape,
    pub role: Role,
}

impl Property {
    /// The widest type among the coordinates.
    pub fn coordinate_type(properties: &[Self]) -> Option<Scalar> {
        let axes = properties.iter().filter(|own| matches!(own.role, Role::Axis(_)));
        axes.map(|own| own.scalar).max_by_key(|own| own.size())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Fixed(usize),
    /// A list, after its length in this type.
    List(Scalar),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Axis(usize),
    /// A face's vertices, of which there are this many in all.
    Corners(usize),
    Data,
    Padding,
}

/// The rows read so far.
pub(crate) struct Table {
    /// What a row is called in messages.
    name: String,
    properties: Vec<Property>,
    /// For each property its numbers and, if it is a list, where each row's start.
    columns: Vec<(Values, Vec<usize>)>,
    rows: usize,
    pub positions: Vec<Point>,
    pub faces: FaceList,
    /// The first position that is not finite.
    pub first_gap: Option<(Place, Point)>,
    /// The first line with more numbers than there are properties.
    pub first_excess: Option<u64>,
    /// Whether "nan" may stand for a whole number, as it does in PCD.
    pub nan_is_zero: bool,
    /// Whether a row of text may go on in the next line, as it may in PLY.
    pub wraps: bool,
    face: Vec<u32>,
}

impl Table {
    pub fn new(name: &str, properties: Vec<Property>) -> Self {
        Self {
            name: name.to_owned(),
            columns: properties.iter().map(|own| (own.scalar.values(0), vec![0])).collect(),
            properties,
            rows: 0,
            positions: Vec::new(),
            faces: FaceList::default(),
            first_gap: None,
            first_excess: None,
            nan_is_zero: false,
            wraps: false,
            face: Vec::new(),
        }
    }

    pub fn reserve(&mut self, rows: usize) {
        for (property, (values, _)) in self.properties.iter().zip(&mut self.columns) {
            match (property.role, property.shape) {
                (Role::Axis(_), _) => self.positions.reserve_exact(rows),
                (Role::Corners(_), _) => self.faces.triangles.reserve_exact(rows),
                (Role::Data, Shape::Fixed(width)) => {
                    with_values!(values, own => own.reserve_exact(rows * width))
                }
                _ => {}
            }
        }
    }

    fn cut_short(&self, count: usize, place: Place) -> Error {
        let (name, rows) = (&self.name, self.rows);
        place.fault(format!(
            "the file is cut short: it declares {count} {name} records, but holds {rows}"
        ))
    }

    /// Reads `count` rows of bytes. Each run of rows with equally long lists goes a column at a time.
    pub fn read_binary(
        &mut self,
        source: &mut Source<'_>,
        count: usize,
        big_endian: bool,
    ) -> Result<()> {
        let mut spans = Vec::new();
        while self.rows < count && !self.properties.is_empty() {
            let stride = self.measure(source, count, big_endian, &mut spans)?;
            if self.rows == 0 {
                self.reserve(source.room_for(count, stride));
            }
            let start = source.offset();
            let bytes = source.peek(stride)?;
            let mut run = (bytes.len() / stride).min(count - self.rows);
            if run == 0 {
                return Err(self.cut_short(count, Place::Byte(start + bytes.len() as u64)));
            }
            for (property, &(offset, _)) in self.properties.iter().zip(&spans) {
                if let Shape::List(length) = property.shape {
                    let at = offset - length.size();
                    run = with_type!(length, T => {
                        let first = T::load(&bytes[at..], false).to_f64();
                        let same = |row: &&[u8]| T::load(&row[at..], false).to_f64() == first;
                        1 + bytes.chunks_exact(stride).take(run).skip(1).take_while(same).count()
                    });
                }
            }
            self.decode(&bytes[..run * stride], stride, &spans, big_endian, start)?;
            source.advance(run * stride);
        }
        Ok(())
    }

    /// Reads `count` little-endian rows in which each property has the offset that `spans` gives.
    pub fn read_spans(
        &mut self,
        source: &mut Source<'_>,
        count: usize,
        stride: usize,
        spans: &[(usize, usize)],
    ) -> Result<()> {
        self.reserve(source.room_for(count, stride));
        while self.rows < count {
            let (start, bytes) = (source.offset(), source.peek(stride)?);
            let size = stride * (bytes.len() / stride).min(count - self.rows);
            if size == 0 {
                return Err(self.cut_short(count, Place::Byte(start + bytes.len() as u64)));
            }
            self.decode(&bytes[..size], stride, spans, false, start)?;
            source.advance(size);
        }
        Ok(())
    }

    /// The size of the next row. `spans` gets each property's offset and number of items.
    fn measure(
        &self,
        source: &mut Source<'_>,
        count: usize,
        big_endian: bool,
        spans: &mut Vec<(usize, usize)>,
    ) -> Result<usize> {
        spans.clear();
        let (start, mut size) = (source.offset(), 0);
        for property in &self.properties {
            let items = match property.shape {
                Shape::Fixed(width) => width,
                Shape::List(length) => {
                    let bytes = source.peek(size + length.size())?;
                    if bytes.len() < size + length.size() {
                        return Err(self.cut_short(count, Place::Byte(start + bytes.len() as u64)));
                    }
                    let place = Place::Byte(start + size as u64);
                    let items =
                        list_length(length.load(&bytes[size..], big_endian), property, place)?;
                    size += length.size();
                    items
                }
            };
            spans.push((size, items));
            size += items * property.scalar.size();
            if let Some(left) = source.remaining().filter(|&left| left < size as u64) {
                return Err(self.cut_short(count, Place::Byte(start + left)));
            }
        }
        Ok(size)
    }

    /// Takes in rows of `stride` bytes, the first of which is at byte `start` of the file.
    pub fn decode(
        &mut self,
        bytes: &[u8],
        stride: usize,
        spans: &[(usize, usize)],
        big_endian: bool,
        start: u64,
    ) -> Result<()> {
        let (first, count) = (self.rows, bytes.len() / stride);
        let place = |row: usize| Place::Byte(start + (row * stride) as u64);
        let columns = self.properties.iter().zip(&mut self.columns);
        for ((property, (values, offsets)), &(offset, items)) in columns.zip(spans) {
            let size = property.scalar.size();
            let cells = bytes.chunks_exact(stride).map(|row| &row[offset..offset + items * size]);
            match property.role {
                Role::Axis(axis) => with_type!(property.scalar, T => {
                    self.positions.resize(first + count, Point::zeros());
                    for (point, cell) in self.positions[first..].iter_mut().zip(cells) {
                        point[axis] = T::load(cell, big_endian).to_f64();
                    }
                }),
                Role::Corners(vertices) => {
                    let whole = matches!(property.scalar, Scalar::I32 | Scalar::U32);
                    for (row, cell) in cells.enumerate() {
                        if let (true, (&[a, b, c], [])) = (whole, cell.as_chunks::<4>()) {
                            let face = [a, b, c].map(|index| u32::load(&index, big_endian));
                            if (face[0].max(face[1]).max(face[2]) as usize) < vertices {
                                self.faces.push(&face);
                                continue;
                            }
                        }
                        self.face.clear();
                        for item in cell.chunks_exact(size) {
                            let index = property.scalar.load(item, big_endian);
                            self.face.push(vertex_index(index, vertices, first + row, place(row))?);
                        }
                        self.faces.push(&self.face);
                    }
                }
                Role::Data => {
                    if let Shape::List(_) = property.shape {
                        offsets.extend((1..=count).map(|row| values.len() + row * items));
                    }
                    with_values!(values, values => load_cells(values, cells, items, big_endian));
                }
                Role::Padding => {}
            }
        }
        if self.first_gap.is_none() {
            let mut fresh = self.positions.iter().skip(first).enumerate();
            self.first_gap =
                fresh.find(|(_, point)| !is_usable(point)).map(|(row, point)| (place(row), *point));
        }
        self.rows += count;
        Ok(())
    }

    /// Reads `count` rows of text, one a line unless they [wrap](Self::wraps). A list may always run on.
    pub fn read_text(&mut self, source: &mut Source<'_>, count: usize) -> Result<()> {
        let width = |own: &Property| if let Shape::Fixed(width) = own.shape { width } else { 4 };
        self.reserve(source.room_for(count, 2 * self.properties.iter().map(width).sum::<usize>()));
        let mut progress = Progress::default();
        while self.rows < count && !self.properties.is_empty() {
            let Some(line) = source.line()? else {
                return Err(progress
                    .short
                    .unwrap_or_else(|| self.cut_short(count, source.last_line())));
            };
            let text = line.text.trim_ascii_start();
            if !(text.is_empty() || text.starts_with(b"#") || text.starts_with(b"comment ")) {
                let parsed = self.parse_line(Words(text), line.place, count, &mut progress);
                parsed.map_err(|error| progress.short.take().unwrap_or(error))?;
            }
        }
        Ok(())
    }

    fn parse_line(
        &mut self,
        mut words: Words<'_>,
        place: Place,
        count: usize,
        progress: &mut Progress,
    ) -> Result<()> {
        while self.parse(&mut words, place, progress)? {
            let has_more = words.rest().first().is_some_and(|&byte| byte != b'#');
            match (progress.short.take(), place) {
                // Rows that run on must still end with the table's last line. Else one was short.
                (Some(short), _) if has_more && self.rows == count => return Err(short),
                (short @ Some(_), _) if has_more => {
                    progress.short = short;
                    continue;
                }
                (_, Place::Line(line)) if has_more => _ = self.first_excess.get_or_insert(line),
                _ => {}
            }
            break;
        }
        Ok(())
    }

    /// Reads on in a row, and tells whether it is whole.
    fn parse(
        &mut self,
        words: &mut Words<'_>,
        place: Place,
        progress: &mut Progress,
    ) -> Result<bool> {
        let mut point = progress.point;
        for index in std::mem::take(&mut progress.property)..self.properties.len() {
            let (property, (values, offsets)) = (&self.properties[index], &mut self.columns[index]);
            let name = &property.name;
            let is_optional =
                property.role == Role::Data && matches!(property.shape, Shape::List(_));
            if self.wraps && !is_optional && words.0.trim_ascii_start().is_empty() {
                progress.short.get_or_insert_with(|| place.fault(format!("{name} is missing")));
                (progress.property, progress.point) = (index, point);
                return Ok(false);
            }
            let items = match (property.shape, progress.items.take()) {
                (Shape::Fixed(width), _) => width,
                (Shape::List(_), Some(left)) => left,
                // Some exporters declare a list, and then write none.
                (Shape::List(_), None)
                    if property.role == Role::Data && words.rest().is_empty() =>
                {
                    0
                }
                (Shape::List(_), None) => {
                    list_length(words.number::<i64>(name, place)? as f64, property, place)?
                }
            };
            for done in 0..items {
                if matches!(property.shape, Shape::List(_)) && words.0.trim_ascii_start().is_empty()
                {
                    (progress.property, progress.items, progress.point) =
                        (index, Some(items - done), point);
                    return Ok(false);
                }
                match property.role {
                    Role::Axis(axis) => point[axis] = words.float(name, place)?,
                    Role::Corners(vertices) => {
                        let index = words.number::<i64>(name, place)? as f64;
                        self.face.push(vertex_index(index, vertices, self.rows, place)?);
                    }
                    Role::Data => {
                        if self.nan_is_zero
                            && !property.scalar.is_float()
                            && words.rest().starts_with(b"nan")
                        {
                            words.next();
                            with_values!(values, values => values.push(Default::default()));
                            continue;
                        }
                        with_values!(values, values => values.push(words.number(name, place)?));
                    }
                    Role::Padding if words.next().is_none() => break,
                    Role::Padding => {}
                }
            }
            match (property.role, property.shape) {
                (Role::Corners(_), _) => {
                    self.faces.push(&self.face);
                    self.face.clear();
                }
                (Role::Axis(_), _) => progress.point = point,
                (_, Shape::List(_)) => offsets.push(values.len()),
                _ => {}
            }
        }
        if self.properties.iter().any(|property| property.role == Role::Axis(0)) {
            self.positions.push(point);
            if !is_usable(&point) {
                self.first_gap.get_or_insert((place, point));
            }
        }
        self.rows += 1;
        Ok(true)
    }

    /// For each property its numbers, if it is plain data.
    pub fn take_columns(&mut self, domain: Domain) -> Result<Vec<Option<Attribute>>> {
        let column = |(property, (values, offsets)): (&Property, (Values, Vec<usize>))| {
            Ok(match (property.role, property.shape) {
                (Role::Data, Shape::Fixed(width)) => {
                    Some(Attribute::new(&property.name, domain, width, values)?)
                }
                (Role::Data, Shape::List(_)) => {
                    Some(Attribute::lists(&property.name, domain, offsets, values)?)
                }
                _ => None,
            })
        };
        self.properties.iter().zip(std::mem::take(&mut self.columns)).map(column).collect()
    }

    /// The fields, before any is given its attribute.
    pub fn fields(&self) -> Vec<Field> {
        let field = |property: &Property| {
            let part = match property.role {
                Role::Axis(axis) => axis,
                Role::Padding => usize::MAX,
                _ => 0,
            };
            Field { name: property.name.clone(), attribute: None, part }
        };
        self.properties.iter().map(field).collect()
    }

    /// The attributes, and where each property went.
    pub fn take_attributes(&mut self, domain: Domain) -> Result<(Vec<Attribute>, Vec<Field>)> {
        let mut fields = self.fields();
        Ok((group(&mut fields, self.take_columns(domain)?)?, fields))
    }
}

/// How far a row had come when its line ended.
#[derive(Default)]
struct Progress {
    property: usize,
    /// What is left of a list.
    items: Option<usize>,
    /// What is wrong if the row turns out to be short, not wrapped.
    short: Option<Error>,
    point: Point,
}

fn load_cells<'a, T: Number>(
    values: &mut Vec<T>,
    cells: impl Iterator<Item = &'a [u8]>,
    items: usize,
    big_endian: bool,
) {
    if items == 1 {
        return values.extend(cells.map(|cell| T::load(cell, big_endian)));
    }
    for cell in cells {
        values.extend(cell.chunks_exact(size_of::<T>()).map(|item| T::load(item, big_endian)));
    }
}

#[inline]
fn list_length(length: f64, property: &Property, place: Place) -> Result<usize> {
    if f64::from(length as u32) == length && length as usize <= LONGEST_LIST {
        return Ok(length as usize);
    }
    let name = quote(&property.name);
    Err(place.fault(format!(
        "the list {name} must have 0 to {LONGEST_LIST} items, but declares {length}"
    )))
}
