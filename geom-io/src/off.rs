//! Geomview's OFF, with its variants for normals, colours and texture coordinates.

use crate::{
    Error, Place, Point, Result,
    colour::recolour,
    error::quote,
    faces::{FaceList, vertex_index},
    output::{Output, is_on_vertices},
    precision::{Precision, narrow},
    records::Input,
    scalar::{Number, Scalar},
    source::Source,
    table::{ALPHA, print_numbers},
    words::{Words, check_point, decode, hash_comments, number},
};
use geom_core::{Attribute, Domain, Surface};
use std::{borrow::Cow, io::Write};

/// A face's place in a colour map.
const COLOUR_INDEX: &str = "colour_index";

/// What `[ST][C][N][4][n]OFF [BINARY]` and the counts declare.
#[derive(Default)]
struct Header {
    uv: bool,
    colour: bool,
    normal: bool,
    homogeneous: bool,
    binary: bool,
    vertices: usize,
    faces: usize,
}

/// The count of edges, which nothing uses.
struct Edges(u64);

/// Colours of one, three or four numbers, which not every row need have.
#[derive(Default)]
struct Colours {
    rows: Vec<[f64; 4]>,
    width: usize,
    /// Whether any was spelt as a fraction.
    fractions: bool,
}

impl Colours {
    fn set(&mut self, row: usize, numbers: &[f64], place: Place) -> Result<()> {
        match numbers.len() {
            0 => return Ok(()),
            1 | 3 | 4 => self.width = self.width.max(numbers.len()),
            count => {
                return Err(place.fault(format!("a colour has 1, 3 or 4 numbers, not {count}")));
            }
        }
        self.rows.resize(row + 1, [f64::NAN; 4]);
        self.rows[row][..numbers.len()].copy_from_slice(numbers);
        Ok(())
    }

    /// Whether three numbers that the header does not explain are directions: no colour is negative.
    fn are_normals(&self) -> bool {
        let is_unit = |row: &[f64; 4]| (Point::from_row_slice(&row[..3]).norm() - 1.0).abs() < 0.02;
        let any =
            |holds: fn(f64) -> bool| self.rows.as_flattened().iter().any(|&value| holds(value));
        self.width == 3
            && (any(|value| value < 0.0)
                || (self.rows.iter().all(is_unit) && any(|value| value.fract() > 0.0)))
    }

    fn attach(mut self, surface: &mut Surface, domain: Domain, count: usize) -> Result<()> {
        let parts = match self.width {
            0 => return Ok(()),
            1 => vec![(COLOUR_INDEX, 0..1)],
            3 => vec![(Attribute::COLOUR, 0..3)],
            _ => vec![(Attribute::COLOUR, 0..3), (ALPHA, 3..4)],
        };
        self.rows.resize(count, [f64::NAN; 4]);
        for (name, part) in parts {
            // Exporters mix bytes for the colour with a fraction for the alpha, and the reverse.
            let given = || {
                self.rows.iter().flat_map(|row| &row[part.clone()]).filter(|value| !value.is_nan())
            };
            let bytes = given().all(|&value| Scalar::U8.holds(value))
                && (given().any(|&value| value > 1.0) || !(self.fractions || name == ALPHA));
            let missing = if bytes { 255.0 } else { 1.0 };
            let numbers = self.rows.iter().flat_map(|row| &row[part.clone()]);
            let numbers = numbers.map(|&value| if value.is_nan() { missing } else { value });
            let values = match (self.width, bytes) {
                (1, _) => Scalar::I32.collect(numbers),
                (_, true) => Scalar::U8.collect(numbers),
                _ => narrow(numbers.collect()),
            };
            surface.set_attribute(Attribute::new(name, domain, part.len(), values)?)?;
        }
        Ok(())
    }
}

/// The numbers of one vertex or face.
#[derive(Default)]
struct Record {
    numbers: Vec<f64>,
    /// The last number that was spelt with a point.
    last_fraction: Option<usize>,
}

impl Record {
    /// Reads a vertex of at least so many numbers or, given none, a face: a line, or several if it
    /// is wrapped. At the end of the file there are no numbers.
    fn read_text(&mut self, source: &mut Source<'_>, least: Option<usize>) -> Result<Place> {
        self.numbers.clear();
        self.last_fraction = None;
        let (whole, mut first) = (least.is_none(), None);
        while let Some(line) = source.line()? {
            for word in Words(uncommented(line.text)) {
                let plain =
                    if whole || self.numbers.len() >= 3 { !word.contains(&b'.') } else { false };
                let value = plain.then(|| i64::parse(word)).flatten().map(|value| value as f64);
                self.last_fraction =
                    if value.is_none() { Some(self.numbers.len()) } else { self.last_fraction };
                self.numbers
                    .push(value.map_or_else(|| number(word, "each value", line.place), Ok)?);
            }
            let Some(&size) = self.numbers.first() else { continue };
            let wanted = least.unwrap_or((size as usize).saturating_add(1));
            let (place, count) = *first.get_or_insert((line.place, self.numbers.len()));
            // A wrapped record ends where a line does. Else it was short, and took the next one's.
            if count < wanted
                && self.numbers.len() > wanted
                && ![3, 4].contains(&(self.numbers.len() - wanted))
            {
                self.numbers.truncate(count);
                return Ok(place);
            } else if self.numbers.len() >= wanted {
                return Ok(place);
            }
        }
        Ok(source.last_line())
    }

    fn append_binary(
        &mut self,
        source: &mut Source<'_>,
        scalar: Scalar,
        count: usize,
    ) -> Result<()> {
        for _ in 0..count {
            self.numbers.push(scalar.load(source.take(4, "a vertex or a face")?, true));
        }
        Ok(())
    }

    /// Reads a vertex of so many numbers or, given none, a face.
    fn read_binary(&mut self, source: &mut Source<'_>, width: Option<usize>) -> Result<Place> {
        let place = source.byte();
        self.numbers.clear();
        self.last_fraction = Some(usize::MAX);
        if let Some(width) = width {
            return self.append_binary(source, Scalar::F32, width).map(|()| place);
        }
        self.append_binary(source, Scalar::U32, 1)?;
        self.append_binary(source, Scalar::U32, self.numbers[0] as usize + 1)?;
        let colours = self.numbers.pop().unwrap_or_default();
        self.append_binary(source, Scalar::F32, colours as usize).map(|()| place)
    }
}

fn uncommented(line: &[u8]) -> &[u8] {
    &line[..memchr::memchr(b'#', line).unwrap_or(line.len())]
}

fn read_header(input: &mut Input<'_>) -> Result<Header> {
    let (mut header, mut counts, mut keyword, mut dimension) =
        (Header::default(), Vec::new(), None, false);
    while counts.len() < 2 + usize::from(dimension) && !header.binary {
        let Some(line) = input.source.line()? else {
            return Err(input
                .source
                .last_line()
                .fault("the file ends before the counts of vertices and faces"));
        };
        let text = uncommented(line.text).to_ascii_uppercase();
        input
            .records
            .comments
            .extend(line.text.get(text.len() + 1..).map(|own| decode(own.trim_ascii())));
        let mut words = Words(&text);
        if let Some(end) = memchr::memmem::find(&text, b"OFF").filter(|_| keyword.is_none()) {
            let prefix = keyword.insert(line.text[..end].trim_ascii().to_vec());
            let has = |letter: &[u8]| prefix.iter().any(|own| letter.contains(own));
            (header.uv, header.colour, header.normal) = (has(b"Ss"), has(b"Cc"), has(b"N"));
            (header.homogeneous, dimension, words) =
                (has(b"4"), has(b"n"), Words(&text[end + 3..]));
            header.binary = words.rest().starts_with(b"BINARY");
        }
        for word in words.filter(|_| !header.binary) {
            let fault = || {
                line.place.fault(format!(
                    "not an OFF file: expected OFF or a count, but found {}",
                    quote(word)
                ))
            };
            counts.push(u64::parse(word).ok_or_else(fault)?);
        }
    }
    if header.binary {
        let bytes = input.source.take(4 * (3 + usize::from(dimension)), "the counts")?;
        counts = bytes.chunks(4).map(|count| u32::load(count, true).into()).collect();
    }
    if dimension && counts.remove(0) != 3 {
        return Err(
            Error::unsupported("only OFF files of three dimensions can be read").at(Place::Line(1))
        );
    }
    if counts.len() > 3 {
        return Err(input
            .source
            .last_line()
            .fault("expected the counts of vertices, faces and edges alone"));
    }
    input.records.layout = Some(Box::new(Edges(counts.get(2).copied().unwrap_or(0))));
    Ok(Header { vertices: counts[0] as usize, faces: counts[1] as usize, ..header })
}

pub(crate) fn read(input: &mut Input<'_>) -> Result<Surface> {
    input.source.decode(input.options.encoding);
    let header = read_header(input)?;
    let (source, mut record) = (&mut input.source, Record::default());
    let normal_start = 3 + usize::from(header.homogeneous);
    let colour_start = normal_start + 3 * usize::from(header.normal);
    let least = colour_start + 2 * usize::from(header.uv);
    let mut next =
        |record: &mut Record, name: &str, row: usize, count: usize, width: Option<usize>| {
            let place = if header.binary {
                record.read_binary(source, width)
            } else {
                record.read_text(source, width.and(Some(least)))
            }?;
            if record.numbers.is_empty() {
                return Err(place.fault(format!(
                    "the file is cut short: it declares {count} {name}, but holds {row}"
                )));
            }
            Ok(place)
        };

    let (mut positions, mut normals, mut uvs, mut colours) =
        (Vec::new(), Vec::new(), Vec::new(), Colours::default());
    for row in 0..header.vertices {
        let place = next(
            &mut record,
            "vertices",
            row,
            header.vertices,
            Some(least + 4 * usize::from(header.colour)),
        )?;
        let numbers = &record.numbers;
        if numbers.len() < least {
            return Err(
                place.fault(format!("a vertex needs {least} numbers, but has {}", numbers.len()))
            );
        }
        let colour_end = numbers.len() - (least - colour_start);
        let point = Point::from_row_slice(&numbers[..3])
            / if header.homogeneous { numbers[3] } else { 1.0 };
        check_point(&point, place)?;
        positions.push(point);
        normals.extend_from_slice(&numbers[normal_start..colour_start]);
        uvs.extend_from_slice(&numbers[colour_end..]);
        colours.set(row, &numbers[colour_start..colour_end], place)?;
        colours.fractions |= record.last_fraction >= Some(colour_start) && !header.uv;
    }
    let (mut faces, mut face, mut face_colours) =
        (FaceList::default(), Vec::new(), Colours::default());
    for row in 0..header.faces {
        let place = next(&mut record, "faces", row, header.faces, None)?;
        let (size, rest) = (record.numbers[0], &record.numbers[1..]);
        let Some((corners, colour)) =
            rest.split_at_checked(size as usize).filter(|_| Scalar::U32.holds(size))
        else {
            return Err(
                place.fault(format!("the face declares {size} corners, but has {}", rest.len()))
            );
        };
        face.clear();
        for &index in corners {
            face.push(vertex_index(index, positions.len(), row, place)?);
        }
        faces.push(&face);
        face_colours.set(row, colour, place)?;
        face_colours.fractions |= record.last_fraction > Some(corners.len());
    }
    if !header.binary && !record.read_text(source, Some(1)).is_ok_and(|_| record.numbers.is_empty())
    {
        input.warn("lines beyond those that the header declares are left out");
    }

    input.records.precision =
        if header.binary { Precision::Single } else { Precision::of_points(&positions) };
    if !header.colour
        && !header.normal
        && colours.rows.len() == positions.len()
        && colours.are_normals()
    {
        normals =
            std::mem::take(&mut colours).rows.iter().flat_map(|row| &row[..3]).copied().collect();
    }
    let mut surface = faces.into_surface(positions)?;
    for (name, numbers, width) in [(Attribute::NORMAL, normals, 3), (Attribute::UV, uvs, 2)] {
        if !numbers.is_empty() {
            surface.set_attribute(Attribute::new(name, Domain::Vertex, width, narrow(numbers))?)?;
        }
    }
    colours.attach(&mut surface, Domain::Vertex, header.vertices)?;
    face_colours.attach(&mut surface, Domain::Face, header.faces)?;
    Ok(surface)
}

/// The colour and its alpha, both as bytes or both as fractions, or else the colour's index.
fn colours<'a>(output: &Output<'a>, domain: Domain) -> Result<Vec<Cow<'a, Attribute>>> {
    let find = |name, width| {
        output.attribute(domain, name, width).filter(|own| own.width() == Some(width))
    };
    let Some(colour) = find(Attribute::COLOUR, 3) else {
        return Ok(find(COLOUR_INDEX, 1).map(Cow::Borrowed).into_iter().collect());
    };
    let own = Scalar::of(colour.values());
    let scalar = if own == Scalar::U8 || own.is_float() { own } else { Scalar::F32 };
    let mut parts = vec![Cow::Owned(recolour(colour, scalar)?)];
    if let Some(alpha) = find(ALPHA, 1) {
        parts.push(Cow::Owned(recolour(alpha, scalar)?));
    }
    Ok(parts)
}

/// A colour's fractions need their point: without it, 1 would mean 1 of 255.
fn print_colour(colour: &Attribute, row: usize, line: &mut Vec<u8>) {
    let start = line.len();
    print_numbers(colour, row, line);
    if Scalar::of(colour.values()).is_float() {
        let text = line.split_off(start);
        for word in Words(&text) {
            line.push(b' ');
            line.extend_from_slice(word);
            line.extend_from_slice(if word.iter().all(u8::is_ascii_digit) { b".0" } else { b"" });
        }
    }
}

pub(crate) fn write(output: &Output<'_>, out: &mut dyn Write) -> Result<()> {
    let (surface, precision, attributes) =
        (output.surface, output.text_precision(), output.vertex_attributes()?);
    let find = |name: &str, width| {
        attributes.iter().find(|own| own.name() == name && own.width() == Some(width))
    };
    let (normal, uv) = (find(Attribute::NORMAL, 3), find(Attribute::UV, 2));
    let (vertex_colours, face_colours) =
        (colours(output, Domain::Vertex)?, colours(output, Domain::Face)?);
    output.take_attributes(|own| {
        let on_vertices = || {
            normal
                .into_iter()
                .chain(uv)
                .chain(&vertex_colours)
                .any(|kept| kept.name() == own.name())
        };
        let on_faces = || face_colours.iter().any(|kept| kept.name() == own.name());
        if own.domain() == Domain::Face { on_faces() } else { is_on_vertices(own) && on_vertices() }
    });

    let letters =
        [(uv.is_some(), "ST"), (!vertex_colours.is_empty(), "C"), (normal.is_some(), "N")];
    let prefix: String = letters.iter().filter(|letter| letter.0).map(|letter| letter.1).collect();
    let edges = output
        .records
        .layout::<Edges>()
        .filter(|_| surface.origins().is_none())
        .map_or(0, |own| own.0);
    let (comments, vertices, faces) =
        (hash_comments(output.take_comments()), surface.positions().len(), surface.face_count());
    write!(out, "{prefix}OFF\n{comments}{vertices} {faces} {edges}\n")?;
    output.lines(out, 0..vertices, |row, line| {
        let start = line.len();
        precision.print_point(&surface.positions()[row], line);
        line.remove(start);
        normal.into_iter().for_each(|own| print_numbers(own, row, line));
        vertex_colours.iter().for_each(|own| print_colour(own, row, line));
        uv.into_iter().for_each(|own| print_numbers(own, row, line));
    })?;
    output.lines(out, 0..faces, |face, line| {
        let corners = &surface.corners()[surface.face_corners(face)];
        (corners.len() as u64).print(line);
        for corner in corners {
            line.push(b' ');
            corner.print(line);
        }
        face_colours.iter().for_each(|own| print_colour(own, face, line));
    })
}
