//! From an OBJ file to a surface.

use super::{Counts, FACES, Layout, Pool, Statement, VERTICES, WEIGHT, material};
use crate::{
    Place, Point, Result,
    error::quote,
    faces::FaceList,
    gaps::{NONE, select},
    precision::{Precision, narrow},
    records::Input,
    runs,
    scalar::Scalar,
    table::ALPHA,
    words::{Words, decode, number},
};
use geom_core::{Attribute, Domain, Surface};

const NAMES: [&str; 3] = ["vertex", "texture vertex", "normal"];

#[derive(Default)]
struct Reader {
    positions: Vec<Point>,
    /// The numbers after the position: a weight, a colour, and its alpha.
    weights: Vec<f64>,
    colours: Vec<f64>,
    alphas: Vec<f64>,
    uvs: Vec<[f64; 3]>,
    has_depth: bool,
    normals: Vec<f64>,
    faces: FaceList,
    face: Vec<u32>,
    corners: usize,
    /// Each corner's `vt` and `vn`, as far as the last corner that has one.
    indices: [Vec<u32>; 2],
    /// For `v`, `vt` and `vn` the greatest index that was used before it was defined.
    ahead: [Option<(i64, Place)>; 3],
    statements: Vec<Statement>,
}

pub(crate) fn read(input: &mut Input<'_>) -> Result<Surface> {
    input.source.decode(input.options.encoding);
    let (mut reader, mut joined) = (Reader::default(), Vec::new());
    while let Some(line) = input.source.line()? {
        let text = line.text.trim_ascii();
        if let Some(start) = text.strip_suffix(b"\\").filter(|_| !text.starts_with(b"#")) {
            joined.extend_from_slice(start);
            joined.push(b' ');
        } else if joined.is_empty() {
            reader.line(text, line.place)?;
        } else {
            joined.extend_from_slice(text);
            reader.line(&std::mem::take(&mut joined), line.place)?;
        }
    }
    reader.line(&joined, input.source.last_line())?;
    if reader.positions.is_empty() && reader.statements.iter().any(|own| own.text[0] != b'#') {
        return Err(input.source.last_line().fault("not an OBJ file: it has no vertices"));
    }
    reader.finish(input)
}

impl Reader {
    fn counts(&self) -> Counts {
        [self.positions.len(), self.uvs.len(), self.normals.len() / 3, self.faces.len()]
    }

    fn line(&mut self, text: &[u8], place: Place) -> Result<()> {
        let mut words = Words(text);
        match words.next() {
            None => {}
            Some(b"v" | b"V") => self.vertex(words, place)?,
            Some(b"f" | b"F" | b"fo") => self.polygon(words, place)?,
            Some(b"vt" | b"VT") => {
                let mut uv = [words.float("u", place)?, 0.0, 0.0];
                let count = trailing(words, &mut uv[1..], place)?;
                self.has_depth |= count > 1 && uv[2] != 0.0;
                self.uvs.push(uv);
            }
            Some(b"vn" | b"VN") => {
                for name in ["the normal's x", "the normal's y", "the normal's z"] {
                    self.normals.push(words.float(name, place)?);
                }
            }
            Some(_) if text.contains(&0) => {
                return Err(place.fault("not an OBJ file: this is not text"));
            }
            Some(_) => {
                self.statements.push(Statement { after: self.counts(), text: text.to_vec() })
            }
        }
        Ok(())
    }

    fn vertex(&mut self, mut words: Words<'_>, place: Place) -> Result<()> {
        let before = self.positions.len();
        self.positions.push(words.point(place)?);
        let mut more = [0.0; 4];
        let count = trailing(words, &mut more, place)?;
        let add = |column: &mut Vec<f64>, numbers: &[f64]| {
            column.resize(before * numbers.len(), 1.0);
            column.extend_from_slice(numbers);
        };
        match count {
            0 => {}
            1 => add(&mut self.weights, &more[..1]),
            3 => add(&mut self.colours, &more[..3]),
            4 => {
                add(&mut self.colours, &more[..3]);
                add(&mut self.alphas, &more[3..]);
            }
            _ => {
                return Err(
                    place.fault(format!("a vertex has 3, 4, 6 or 7 numbers, not {}", 3 + count))
                );
            }
        }
        Ok(())
    }

    fn polygon(&mut self, words: Words<'_>, place: Place) -> Result<()> {
        let counts = self.counts();
        self.face.clear();
        for corner in words.take_while(|word| word[0] != b'#') {
            for (kind, part) in corner.splitn(3, |&byte| byte == b'/').enumerate() {
                if part.is_empty() && kind != VERTICES {
                    continue;
                }
                let given: i64 = number(part, "an index", place)?;
                let index = if given < 0 { given + counts[kind] as i64 } else { given - 1 };
                // Some exporters write 0 for a `vt` or `vn` that is not there.
                if given == 0 && kind != VERTICES {
                    continue;
                }
                if index < 0 {
                    let (name, count) = (NAMES[kind], counts[kind]);
                    return Err(place.fault(format!(
                        "index out of range: {} uses {name} {given}, but there are {count}, counted from 1",
                        quote(corner)
                    )));
                }
                if index >= counts[kind] as i64
                    && self.ahead[kind].is_none_or(|most| most.0 < given)
                {
                    self.ahead[kind] = Some((given, place));
                }
                if kind == VERTICES {
                    self.face.push(index as u32);
                } else {
                    self.indices[kind - 1].resize(self.corners, NONE);
                    self.indices[kind - 1].push(index as u32);
                }
            }
            self.corners += 1;
        }
        if self.face.is_empty() {
            return Err(place.fault("the face has no corners"));
        }
        self.faces.push(&self.face);
        Ok(())
    }

    fn finish(mut self, input: &mut Input<'_>) -> Result<Surface> {
        let counts = self.counts();
        for (kind, name) in NAMES.into_iter().enumerate() {
            let count = counts[kind];
            let Some((index, place)) = self.ahead[kind].filter(|most| most.0 > count as i64) else {
                continue;
            };
            if kind == VERTICES || count > 0 {
                let cause = format!(
                    "index out of range: a face uses {name} {index}, but there are {count}"
                );
                return Err(place.fault(cause));
            }
            input.warn(format!("faces use a {name}, but the file has none"));
            self.indices[kind - 1].clear();
        }
        input.records.precision = Precision::of_points(&self.positions);
        let mut surface = self.faces.into_surface(self.positions)?;
        let bytes = !self.colours.is_empty()
            && self.colours.iter().chain(&self.alphas).all(|&value| Scalar::U8.holds(value))
            && self.colours.iter().any(|&value| value > 1.0);
        let columns = [
            (WEIGHT, self.weights, 1),
            (Attribute::COLOUR, self.colours, 3),
            (ALPHA, self.alphas, 1),
        ];
        for (name, mut numbers, width) in columns.into_iter().filter(|column| !column.1.is_empty())
        {
            numbers.resize(counts[VERTICES] * width, 1.0);
            let values =
                if bytes && name != WEIGHT { Scalar::U8.collect(numbers) } else { narrow(numbers) };
            surface.set_attribute(Attribute::new(name, Domain::Vertex, width, values)?)?;
        }
        let width = 2 + usize::from(self.has_depth);
        let uvs = self.uvs.iter().flat_map(|uv| &uv[..width]).copied().collect();
        let [uv_indices, normal_indices] = self.indices;
        let uvs = attach(&mut surface, Attribute::UV, width, uvs, uv_indices)?;
        let normals = attach(&mut surface, Attribute::NORMAL, 3, self.normals, normal_indices)?;

        let libraries = material::read_libraries(input, &self.statements);
        (input.records.textures, input.records.placements) =
            material::textures(&libraries, &self.statements, counts[FACES]);
        describe(input, &self.statements);
        runs::set_groups(&mut surface, groups(&self.statements))?;
        input.records.layout =
            Some(Box::new(Layout { statements: self.statements, counts, uvs, normals, libraries }));
        Ok(surface)
    }
}

/// Fills `numbers` from the rest of a line, and tells how many there were in all.
#[inline]
fn trailing(mut words: Words<'_>, numbers: &mut [f64], place: Place) -> Result<usize> {
    let mut count = 0;
    while words.0.trim_ascii_start().first().is_some_and(|&byte| byte != b'#') {
        let value = words.float("each value", place)?;
        if let Some(slot) = numbers.get_mut(count) {
            *slot = value;
        }
        count += 1;
    }
    Ok(count)
}

/// Gives the corners their rows of a pool or, if none has one, the vertices.
fn attach(
    surface: &mut Surface,
    name: &str,
    width: usize,
    numbers: Vec<f64>,
    mut indices: Vec<u32>,
) -> Result<Pool> {
    if numbers.is_empty() {
        return Ok(Pool::default());
    }
    if indices.is_empty() && numbers.len() == width * surface.positions().len() {
        surface.set_attribute(Attribute::new(name, Domain::Vertex, width, narrow(numbers))?)?;
        return Ok(Pool::default());
    }
    let rows = Attribute::new(name, Domain::Corner, width, narrow(numbers))?;
    if !indices.is_empty() {
        indices.resize(surface.corners().len(), NONE);
        surface.set_attribute(select(&rows, &indices)?)?;
    }
    Ok(Pool { rows: Some(rows), indices })
}

/// The first face of each run, and a number for its object, group and material together.
fn groups(statements: &[Statement]) -> impl Iterator<Item = (usize, u32)> {
    let mut names: [&[u8]; 3] = [&[]; 3];
    let mut numbers = std::collections::HashMap::from([(names, 0)]);
    statements.iter().filter_map(move |Statement { after, text }| {
        let named = |(at, keyword)| Some((at, material::argument(text, keyword)?));
        let (at, name) = ["o", "g", "usemtl"].into_iter().enumerate().find_map(named)?;
        names[at] = name;
        let next = numbers.len() as u32;
        Some((after[FACES], *numbers.entry(names).or_insert(next)))
    })
}

/// Notes the opening comments, and what kinds of statement there are.
fn describe(input: &mut Input<'_>, statements: &[Statement]) {
    let records = &mut input.records;
    for Statement { after, text } in statements {
        let name = match Words(text).next().unwrap_or_default() {
            [b'#', ..] if *after == [0; 4] => {
                records.comments.push(decode(text[1..].trim_ascii()));
                continue;
            }
            b"g" | b"o" => "group",
            b"usemtl" => "material",
            b"l" => "lines",
            b"curv" | b"surf" => "curves",
            _ => continue,
        };
        if !records.extras.iter().any(|held| held == name) {
            records.extras.push(name.to_owned());
        }
    }
}
