//! Puts a surface's changes into the document that it came from.

use super::{Document, Layout, Part, accessor::Shape, index, new};
use crate::{
    Result,
    container::{Allowance, Changes, vector},
    output::Output,
    scalar::Scalar,
};
use geom_core::{Attribute, Point};
use std::{
    collections::{BTreeMap, HashSet, btree_map::Entry},
    io::Write,
};

pub(crate) fn write(output: &Output, out: &mut dyn Write) -> Result<()> {
    let document = match output.changes_of_whole::<Layout>() {
        Some(changes) => changed(output, &changes)?,
        None => new::document(output)?,
    };
    document.save(output, out)
}

fn changed(output: &Output, changes: &Changes<Layout>) -> Result<Document> {
    let (mut document, parts) = (changes.layout.document.clone(), &changes.layout.parts);
    for name in &document.unpacked {
        output.warn(format!("the data is written uncompressed, without {name}"));
    }
    output.take_attributes(|own| changes.is_as_read(own) || new::can_hold(own));
    let back = |part: &Part| {
        part.pose.inverse().map(|inverse| move |vertex| Some(inverse.apply(changes.moved(vertex)?)))
    };
    put_back(output, &mut document, parts, "POSITION", back)?;
    for attribute in changes.attributes().into_iter().filter(|own| new::can_hold(own)) {
        let old = changes.before.attribute(attribute.domain(), attribute.name());
        if let Some(old) = old.filter(|_| attribute.name() == Attribute::NORMAL) {
            let back = |part: &Part| {
                let turn = part.pose.inverse()?.of_normals();
                let changed = |vertex| {
                    Some(vector(attribute, vertex)).filter(|new| *new != vector(old, vertex))
                };
                Some(move |vertex| turn(changed(vertex)?).try_normalize(0.0))
            };
            put_back(output, &mut document, parts, "NORMAL", back)?;
            turn_tangents(output, &mut document, parts)?;
            continue;
        }
        let column = new::Column::of(attribute, output);
        // A mesh that is placed several times takes the values of its first place.
        let mut done = HashSet::new();
        for part in
            parts.iter().filter(|part| part.count > 0 && done.insert((part.mesh, &part.primitives)))
        {
            let rows = (part.first..part.first + part.count).map(|vertex| vertex as u32);
            let accessor =
                column.store(&mut document, rows, part.pose.inverse().unwrap_or(part.pose));
            for &primitive in &part.primitives {
                document.json["meshes"][part.mesh]["primitives"][primitive]["attributes"]
                    [&column.key] = accessor.into();
            }
        }
    }
    Ok(document)
}

/// Brings each tangent back at right angles to its normal.
fn turn_tangents(output: &Output, document: &mut Document, parts: &[Part]) -> Result<()> {
    let (mut allowance, mut done) = (Allowance::of_size(usize::MAX, output.cx), HashSet::new());
    for part in parts {
        let keys =
            &document.json["meshes"][part.mesh]["primitives"][part.primitives[0]]["attributes"];
        let (tangent, normal) = (&keys["TANGENT"], &keys["NORMAL"]);
        let Some(at) = index(tangent).filter(|&at| !normal.is_null() && done.insert(at)) else {
            continue;
        };
        let ((shape, mut tangents), (_, normals)) =
            (document.get(tangent, &mut allowance)?, document.get(normal, &mut allowance)?);
        if shape.width != 4 {
            continue;
        }
        for ([along @ .., _], &normal) in
            tangents.as_chunks_mut::<4>().0.iter_mut().zip(normals.as_chunks::<3>().0)
        {
            let (old, normal) = (Point::from(*along), Point::from(normal));
            *along = normal.cross(&old).cross(&normal).try_normalize(1e-9).unwrap_or(old).into();
        }
        document.set_floats(at, 4, &tangents);
    }
    Ok(())
}

/// Stores new vectors in the accessors named `key`. `back(part)` gives each vertex's in the part's
/// own coordinates, if it changed. A row that is placed several times takes its first change.
fn put_back<F: Fn(usize) -> Option<Point>>(
    output: &Output,
    document: &mut Document,
    parts: &[Part],
    key: &str,
    back: impl Fn(&Part) -> Option<F>,
) -> Result<()> {
    let mut allowance = Allowance::of_size(usize::MAX, output.cx);
    let mut accessors: BTreeMap<usize, (Shape, Vec<f64>, bool)> = BTreeMap::new();
    let mut is_placed_again = false;
    for part in parts.iter().rev() {
        let reference = &document.json["meshes"][part.mesh]["primitives"][part.primitives[0]]["attributes"]
            [key];
        let Some((at, new)) = index(reference).zip(back(part)) else { continue };
        let (shape, values, is_changed) = match accessors.entry(at) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(
                document
                    .get(reference, &mut allowance)
                    .map(|(shape, values)| (shape, values, false))?,
            ),
        };
        let rows =
            values.as_chunks_mut::<3>().0.iter_mut().zip(part.first..).filter(|_| shape.width == 3);
        let count =
            rows.filter_map(|(row, vertex)| new(vertex).map(|new| *row = new.into())).count();
        is_placed_again |= *is_changed;
        *is_changed |= count > 0;
    }
    accessors.retain(|_, accessor| accessor.2);
    if key == "POSITION" && is_placed_again {
        output.cx.note("vertices that are used in several places move alike in all");
    }
    if key == "POSITION" && accessors.values().any(|accessor| accessor.0.scalar != Scalar::F32) {
        output.warn(
            "the quantised positions are written as floats, so that the moves are not rounded away",
        );
    }
    accessors.into_iter().for_each(|(at, (_, values, _))| document.set_floats(at, 3, &values));
    Ok(())
}
