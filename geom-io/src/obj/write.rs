//! From a surface to an OBJ file.

use super::{
    Counts, FACES, Layout, NORMALS, Pool, Statement, UVS, VERTICES, WEIGHT,
    material::{Sidecar, argument, material_name, relocate},
};
use crate::{
    Result,
    colour::recolour,
    gaps::{NONE, select},
    losses::{COMMENTS, MATERIAL, TEXTURE},
    output::Output,
    precision::Precision,
    runs::first_from,
    scalar::{Number, Scalar},
    table::{ALPHA, print_numbers},
    texture::{real_folder, texture_of_faces},
    words::hash_comments,
};
use geom_core::{Attribute, Domain};
use std::{borrow::Cow, collections::HashMap, io::Write};

struct Writer<'a> {
    output: &'a Output<'a>,
    precision: Precision,
    /// What follows the position on `v` lines.
    trailing: Vec<Cow<'a, Attribute>>,
    uvs: Cow<'a, Pool>,
    normals: Cow<'a, Pool>,
    written: Counts,
}

pub(crate) fn write(output: &Output<'_>, out: &mut dyn Write) -> Result<()> {
    let surface = output.surface;
    let whole = |layout: &&Layout| {
        surface.origins().is_none() && layout.counts[FACES] == surface.face_count()
    };
    let layout = output.records.layout::<Layout>().filter(whole).inspect(|_| output.take_records());
    let mut writer = Writer {
        output,
        precision: output.text_precision(),
        trailing: trailing(output)?,
        uvs: pool(output, Attribute::UV, 2, layout.map(|layout| &layout.uvs))?,
        normals: pool(output, Attribute::NORMAL, 3, layout.map(|layout| &layout.normals))?,
        written: [0; 4],
    };
    output.take_attributes(|own| match (own.domain(), own.name()) {
        (Domain::Face, _) => false,
        (_, Attribute::UV) => writer.uvs.rows.is_some(),
        (_, Attribute::NORMAL) => writer.normals.rows.is_some(),
        (domain, name) => {
            domain == Domain::Vertex && writer.trailing.iter().any(|kept| kept.name() == name)
        }
    });
    if (0..surface.face_count()).any(|face| surface.face_corners(face).is_empty()) {
        output.warn("left out of the OBJ file: faces with no corners");
    }
    let remeshed = output.records.layout::<Layout>().filter(|_| surface.face_origins().is_some());
    let sidecar = match (layout, remeshed) {
        (Some(layout), _) => writer.replay(layout, &layout.statements, out)?,
        (_, Some(layout)) => writer.replay(layout, &among_new_faces(output, layout), out)?,
        _ => writer.start_afresh(out)?,
    };
    writer.advance([usize::MAX; 4], out)?;
    out.flush()?;
    output.cx.check()?;
    sidecar.map_or(Ok(()), |sidecar| sidecar.write())
}

impl Writer<'_> {
    /// Writes the source's other statements, each in its place.
    fn replay(
        &mut self,
        layout: &Layout,
        statements: &[Statement],
        out: &mut dyn Write,
    ) -> Result<Option<Sidecar>> {
        let moved = real_folder(self.output.path) != self.output.records.folder;
        let (mut libraries, sidecar) =
            if moved { relocate(self.output, layout) } else { Default::default() };
        for statement in statements {
            let mut after = statement.after;
            // A pool that was made anew has another order, so it all precedes the first face.
            for (kind, pool) in [(UVS, &self.uvs), (NORMALS, &self.normals)] {
                if let Cow::Owned(_) = pool {
                    after[kind] = if after[FACES] > 0 || after[kind] > 0 { usize::MAX } else { 0 };
                }
            }
            self.advance(after, out)?;
            if moved && argument(&statement.text, "mtllib").is_some() {
                out.write_all(std::mem::take(&mut libraries).as_bytes())?;
            } else {
                out.write_all(&statement.text)?;
                out.write_all(b"\n")?;
            }
        }
        Ok(sidecar)
    }

    /// Writes the comments, and a material for each texture, or for each of a scene's.
    fn start_afresh(&mut self, out: &mut dyn Write) -> Result<Option<Sidecar>> {
        let output = self.output;
        out.write_all(hash_comments(output.take_comments()).as_bytes())?;
        if output.surface.positions().is_empty() {
            // A file of no bytes would be refused as damaged.
            out.write_all(b"# no vertices\n")?;
        }
        let (sidecar, worn) = match crate::materials(output.surface) {
            materials if !materials.is_empty() => Sidecar::for_materials(output, &materials),
            _ if output.records.textures.is_empty() => return Ok(None),
            _ => (Sidecar::for_textures(output), texture_of_faces(output.surface)),
        };
        out.write_all(sidecar.statement().as_bytes())?;
        let mut first = 0;
        for run in worn.chunk_by(|a, b| a == b) {
            self.advance([usize::MAX, usize::MAX, usize::MAX, first], out)?;
            writeln!(out, "usemtl {}", material_name(run[0]))?;
            first += run.len();
        }
        Ok(Some(sidecar))
    }

    /// Writes lines of each kind until there are as many as `until`, or no more.
    fn advance(&mut self, until: Counts, out: &mut dyn Write) -> Result<()> {
        let (output, surface) = (self.output, self.output.surface);
        let size = |pool: &Pool| pool.rows.as_ref().map_or(0, Attribute::len);
        let counts =
            [surface.positions().len(), size(&self.uvs), size(&self.normals), surface.face_count()];
        for kind in [VERTICES, UVS, NORMALS, FACES] {
            let rows = self.written[kind]..until[kind].min(counts[kind]);
            if rows.is_empty() {
                continue;
            }
            self.written[kind] = rows.end;
            output.lines(out, rows, |row, line| match kind {
                VERTICES => {
                    line.push(b'v');
                    self.precision.print_point(&surface.positions()[row], line);
                    self.trailing.iter().for_each(|attribute| print_numbers(attribute, row, line));
                }
                FACES => self.print_face(row, line),
                _ => {
                    let (keyword, pool) =
                        if kind == UVS { (b"vt", &self.uvs) } else { (b"vn", &self.normals) };
                    line.extend_from_slice(keyword);
                    pool.rows.iter().for_each(|rows| print_numbers(rows, row, line));
                }
            })?;
        }
        Ok(())
    }

    fn print_face(&self, face: usize, line: &mut Vec<u8>) {
        let surface = self.output.surface;
        // OBJ has no face without corners.
        line.push(if surface.face_corners(face).is_empty() { b'#' } else { b'f' });
        for corner in surface.face_corners(face) {
            let index = |pool: &Pool| {
                pool.indices.get(corner).filter(|&&row| row != NONE).map(|row| row + 1)
            };
            let (uv, normal) = (index(&self.uvs), index(&self.normals));
            line.push(b' ');
            (surface.corners()[corner] + 1).print(line);
            if uv.or(normal).is_some() {
                line.push(b'/');
                uv.into_iter().for_each(|uv| uv.print(line));
            }
            if let Some(normal) = normal {
                line.push(b'/');
                normal.print(line);
            }
        }
    }
}

/// The source's statements that name no vertex, each before the faces that come from those after it.
fn among_new_faces(output: &Output<'_>, layout: &Layout) -> Vec<Statement> {
    ["group", MATERIAL, TEXTURE, COMMENTS].into_iter().for_each(|name| output.take(name));
    let moved = |Statement { after, text }: &Statement| {
        let (is_first, face) = (*after == [0; 4], first_from(output.surface, after[FACES]));
        let holds = ["mtllib", "usemtl", "o", "g", "s"]
            .iter()
            .any(|keyword| argument(text, keyword).is_some());
        let after = if is_first { *after } else { [usize::MAX, usize::MAX, usize::MAX, face] };
        (holds || (is_first && text.starts_with(b"#")))
            .then(|| Statement { after, text: text.clone() })
    };
    layout.statements.iter().filter_map(moved).collect()
}

/// The colour, with its alpha if the source was an OBJ file too, or else the weight.
fn trailing<'a>(output: &Output<'a>) -> Result<Vec<Cow<'a, Attribute>>> {
    let find = |name, width| {
        output.attribute(Domain::Vertex, name, width).filter(|own| own.width() == Some(width))
    };
    let Some(colour) = find(Attribute::COLOUR, 3) else {
        return Ok(find(WEIGHT, 1)
            .filter(|_| output.is_native())
            .map(Cow::Borrowed)
            .into_iter()
            .collect());
    };
    let as_fractions =
        |own: &'a Attribute| match output.is_native() && Scalar::of(own.values()).is_float() {
            true => Ok(Cow::Borrowed(own)),
            false => recolour(own, Scalar::F32).map(Cow::Owned),
        };
    [colour]
        .into_iter()
        .chain(find(ALPHA, 1).filter(|_| output.is_native()))
        .map(as_fractions)
        .collect()
}

/// The `vt` or `vn` lines for an attribute: the source's own, if they still say the same.
fn pool<'a>(
    output: &Output<'_>,
    name: &str,
    width: usize,
    old: Option<&'a Pool>,
) -> Result<Cow<'a, Pool>> {
    let find = |domain| output.attribute(domain, name, width).filter(|own| own.width() <= Some(3));
    let Some(attribute) = find(Domain::Corner) else {
        return Ok(match (find(Domain::Vertex), old) {
            (Some(own), _) => Cow::Owned(Pool {
                rows: Some(own.clone()),
                indices: output.surface.corners().to_vec(),
            }),
            (None, Some(old)) if old.indices.is_empty() => Cow::Borrowed(old),
            (None, _) => Cow::Owned(Pool::default()),
        });
    };
    let key = |own: &Attribute, row: usize| {
        [0, 1, 2].map(|part| own.get(row, part).unwrap_or_default().to_bits())
    };
    let old = old.filter(|old| old.indices.len() == attribute.len());
    if let Some(old @ Pool { rows: Some(rows), indices }) = old
        && indices
            .iter()
            .enumerate()
            .all(|(corner, &row)| key(rows, row as usize) == key(attribute, corner))
    {
        return Ok(Cow::Borrowed(old));
    }
    // Most corners repeat the latest row of their vertex or of their face, which spares the map.
    let mut latest = vec![NONE; output.surface.positions().len()];
    let (mut known, mut firsts, mut indices) =
        (HashMap::new(), Vec::<u32>::new(), Vec::<u32>::new());
    for (corner, &vertex) in output.surface.corners().iter().enumerate() {
        if old.is_some_and(|old| old.indices[corner] == NONE) {
            indices.push(NONE);
            continue;
        }
        let own = key(attribute, corner);
        let same = |row: &u32| {
            firsts.get(*row as usize).is_some_and(|&first| key(attribute, first as usize) == own)
        };
        let near = [latest[vertex as usize], indices.last().copied().unwrap_or(NONE)]
            .into_iter()
            .find(same);
        let row = near.unwrap_or_else(|| {
            *known.entry(own).or_insert_with(|| {
                firsts.push(corner as u32);
                firsts.len() as u32 - 1
            })
        });
        latest[vertex as usize] = row;
        indices.push(row);
    }
    Ok(Cow::Owned(Pool { rows: Some(select(attribute, &firsts)?), indices }))
}
