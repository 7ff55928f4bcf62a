//! The attributes of what was not measured, from its surroundings.

use crate::{
    Repair,
    links::Links,
    mesh::{Mesh, NONE, area_vector, unit},
    output::{Output, Rows},
    solve::System,
};
use geom_core::{Attribute, Domain, Point, Result, SortNumbers, Surface};

/// `surface` has the attributes of the nearest old elements of `input`, which labels keep.
pub(crate) fn complete(
    output: &Output,
    links: &Links,
    input: &Surface,
    rows: &Rows,
    surface: &mut Surface,
) -> Result<()> {
    let mesh = &output.mesh;
    let is_guessed = |vertex: u32| !mesh.vertices[vertex as usize].is_measured;
    let corner_faces: Vec<u32> = (0..surface.face_count())
        .flat_map(|face| surface.face_corners(face).map(move |_| rows.faces[face]))
        .collect();
    let corner_vertices: Vec<u32> =
        surface.corners().iter().map(|&vertex| rows.vertices[vertex as usize]).collect();
    for held in surface.attributes().to_vec().iter().filter(|held| held.is_continuous()) {
        let width = held.width().unwrap_or(0);
        let new = match held.domain() {
            _ if held.name() == Attribute::NORMAL && width == 3 => {
                normals(output, held, rows, [&corner_faces, &corner_vertices])
            }
            Domain::Vertex => {
                let mut values = vec![0.0; mesh.points.len() * width];
                for (row, &vertex) in rows.vertices.iter().enumerate() {
                    (0..width).for_each(|column| {
                        values[vertex as usize * width + column] =
                            held.get(row, column).unwrap_or_default()
                    });
                }
                diffuse(mesh, &is_guessed, &mut values, width);
                held.mapped(&|row, column, old| match rows.vertices[row] {
                    vertex if is_guessed(vertex) => values[vertex as usize * width + column],
                    _ => old,
                })
            }
            Domain::Corner => {
                let Some(old) = input.attribute(Domain::Corner, held.name()) else { continue };
                let (mut values, is_seamless) = rim_values(output, links, old, width);
                diffuse(
                    mesh,
                    &|vertex| mesh.vertices[vertex as usize].source == NONE,
                    &mut values,
                    width,
                );
                held.mapped(&|row, column, old| match is_seamless.get(corner_faces[row] as usize) {
                    Some(true) => values[corner_vertices[row] as usize * width + column],
                    _ => old,
                })
            }
            _ => continue,
        };
        surface.set_attribute(new)?;
    }
    let earlier = surface.attribute(Domain::Vertex, Repair::ATTRIBUTE);
    let mark = |(row, &vertex): (usize, &u32)| {
        u8::from(is_guessed(vertex) || earlier.is_some_and(|marks| marks.get(row, 0) == Some(1.0)))
    };
    let marks: Vec<u8> = rows.vertices.iter().enumerate().map(mark).collect();
    if marks.contains(&1) {
        surface.set_attribute(Attribute::new(Repair::ATTRIBUTE, Domain::Vertex, 1, marks)?)?;
    }
    Ok(())
}

/// Makes each unknown vertex's values the mean of its neighbours', the nearer counting more.
fn diffuse(mesh: &Mesh, is_unknown: &dyn Fn(u32) -> bool, values: &mut [f64], width: usize) {
    let mut unknown: Vec<u32> =
        mesh.faces.iter().flatten().copied().filter(|&vertex| is_unknown(vertex)).collect();
    unknown.sort_rising();
    unknown.dedup();
    let mut indices = vec![NONE; mesh.points.len()];
    (0..).zip(&unknown).for_each(|(index, &vertex)| indices[vertex as usize] = index);
    let mut system = System::new(unknown.len(), width);
    for [from, to] in
        mesh.faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, a], [b, c], [c, b], [c, a], [a, c]])
    {
        let [row, column] = [from, to].map(|vertex| indices[vertex as usize]);
        if row == NONE {
            continue;
        }
        let weight = 1.0 / (mesh.point(to) - mesh.point(from)).norm().max(1e-100);
        system.add(row, row, weight);
        match column {
            NONE => system.add_right(
                row,
                &values[to as usize * width..][..width]
                    .iter()
                    .map(|value| value * weight)
                    .collect::<Vec<_>>(),
            ),
            _ => system.add(row, column, -weight),
        }
    }
    for (&vertex, solved) in unknown.iter().zip(system.solve().unwrap_or_default().chunks(width)) {
        values[vertex as usize * width..][..width].copy_from_slice(solved);
    }
}

/// A corner attribute's values at the vertices of rims, and for each face whether it is in a patch
/// whose rim no seam crosses. Across a seam, a mean of UVs would point to another part of the image.
fn rim_values(
    output: &Output,
    links: &Links,
    attribute: &Attribute,
    width: usize,
) -> (Vec<f64>, Vec<bool>) {
    let mesh = &output.mesh;
    let is_old: Vec<bool> = (0..mesh.faces.len()).map(|face| !mesh.is_new(face)).collect();
    let patches = links.pieces(&is_old);
    let group = |face: usize| {
        output
            .input
            .face_groups()
            .map(|groups| groups[output.input.triangle_face(mesh.triangles[face] as usize)])
    };
    let (mut values, mut groups) =
        (vec![0.0; mesh.points.len() * width], vec![None; mesh.points.len()]);
    let mut is_seamless = vec![true; patches.faces.len()];
    for (face, side) in (0..mesh.faces.len())
        .filter(|&face| is_old[face])
        .flat_map(|face| (0..3).map(move |side| (face, side)))
    {
        let Some(&patch) =
            patches.of.get(links.across[face][side] as usize).filter(|&&patch| patch != NONE)
        else {
            continue;
        };
        for at in [side, (side + 1) % 3] {
            let (vertex, corner) =
                (mesh.faces[face][at] as usize, output.corners_of(face)[at] as usize);
            let row: Vec<f64> =
                attribute.row(corner).filter_map(|at| attribute.values().get(at)).collect();
            let known = &mut values[vertex * width..][..width];
            match groups[vertex] {
                Some(first) => {
                    is_seamless[patch as usize] &= first == group(face) && *known == *row
                }
                None => {
                    groups[vertex] = Some(group(face));
                    known.copy_from_slice(&row);
                }
            }
        }
    }
    (
        values,
        patches.of.iter().map(|&patch| is_seamless.get(patch as usize) == Some(&true)).collect(),
    )
}

/// Stored normals: afresh at what is new, and reversed where they point into a face that was turned.
fn normals(
    output: &Output,
    held: &Attribute,
    rows: &Rows,
    [corner_faces, corner_vertices]: [&[u32]; 2],
) -> Attribute {
    let mesh = &output.mesh;
    let mut smooth = vec![Point::zeros(); mesh.points.len()];
    let (mut is_stale, mut is_turned) = (vec![false; smooth.len()], vec![false; smooth.len()]);
    for (face, vertices) in mesh.faces.iter().enumerate() {
        let has_spike = !mesh.is_new(face)
            && vertices.iter().any(|&vertex| !mesh.vertices[vertex as usize].is_measured);
        for vertex in vertices.map(|vertex| vertex as usize) {
            smooth[vertex] += area_vector(mesh.corners(face));
            is_stale[vertex] |= has_spike || !mesh.vertices[vertex].is_measured;
            is_turned[vertex] |= output.is_turned(face);
        }
    }
    let scale = held.values().integer_max().unwrap_or(1.0);
    held.mapped(&|row, axis, old| {
        let is_new = |face: u32| mesh.triangles.get(face as usize) == Some(&NONE);
        let at = |vertex: u32| {
            (unit(smooth[vertex as usize]), is_stale[vertex as usize], is_turned[vertex as usize])
        };
        let (fresh, is_stale, is_turned) = match held.domain() {
            Domain::Vertex => at(rows.vertices[row]),
            Domain::Face if rows.faces[row] == NONE => return old,
            Domain::Face => (mesh.normal(rows.faces[row] as usize), true, false),
            _ => {
                let (fresh, is_stale, is_turned) = at(corner_vertices[row]);
                (fresh, is_stale || is_new(corner_faces[row]), is_turned)
            }
        };
        let stored = || Point::from_fn(|axis, _| held.get(row, axis).unwrap_or_default());
        match (is_stale, is_turned) {
            (true, _) => fresh[axis] * scale,
            (_, true) if stored().dot(&fresh) < 0.0 => -old,
            _ => old,
        }
    })
}
