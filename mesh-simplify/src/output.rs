//! From the working mesh back to a surface.

use crate::{
    input::Input,
    mesh::{Mesh, area_vector},
    star::{LARGEST_STAR, fans},
};
use geom_core::{
    Attribute, Domain, Normal, Remeshing, Result, Samples, SortNumbers, Surface, sort_by_integer,
};

/// Where the input had a hard edge, faces that differ by more than this cosine's angle stay hard.
const HARD_EDGE: f64 = 0.85;

/// What is left keeps the order that it had in the file.
pub(crate) fn surface(input: &Input, mesh: &Mesh) -> Result<Surface> {
    let mut vertices = mesh.faces.as_flattened().to_vec();
    vertices.sort_rising();
    vertices.dedup();
    sort_by_integer(&mut vertices, |&vertex| input.vertices[vertex as usize].into());
    let triangle = |face: usize| input.triangles[mesh.ids[face] as usize] as usize;
    let mut faces: Vec<usize> = (0..mesh.faces.len()).collect();
    sort_by_integer(&mut faces, |&face| triangle(face) as u64);

    let (mut new, mut indices) = (Remeshing::default(), vec![0; mesh.points.len()]);
    for vertex in vertices.iter().map(|&vertex| vertex as usize) {
        indices[vertex] = new.add_vertex(mesh.points[vertex], input.vertices[vertex]);
    }
    let mut vertex_wedges = vec![0; vertices.len()];
    for &face in &faces {
        let corners = mesh.faces[face]
            .map(|vertex| indices[vertex as usize])
            .into_iter()
            .zip(mesh.wedges[face]);
        corners.clone().for_each(|(vertex, wedge)| vertex_wedges[vertex as usize] = wedge);
        let sources = corners.map(|(vertex, wedge)| (vertex, input.wedges.corners[wedge as usize]));
        new.add_face(input.surface.triangle_face(triangle(face)) as u32, sources);
    }
    let mut surface = input.surface.remeshed(new)?;

    for (old, first) in &input.wedges.carried {
        let wedge = |row: usize| match old.domain() {
            Domain::Vertex => vertex_wedges[row],
            _ => mesh.wedges[faces[row / 3]][row % 3],
        };
        rewrite(&mut surface, old.domain(), old.name(), &|row, column| {
            mesh.values_of(wedge(row))[first + column]
        })?;
    }
    renew_normals(
        input,
        mesh,
        [&vertices, &faces.iter().map(|&face| face as u32).collect::<Vec<_>>()],
        &mut surface,
    )?;
    Ok(surface)
}

fn rewrite(
    surface: &mut Surface,
    domain: Domain,
    name: &str,
    value: &dyn Fn(usize, usize) -> f64,
) -> Result<()> {
    let new = surface
        .attribute(domain, name)
        .map(|held| held.mapped(&|row, column, _| value(row, column)));
    new.map_or(Ok(()), |new| surface.set_attribute(new))
}

/// Gives stored normals the directions of the new faces. `vertices` and `faces` are the mesh's, in
/// the surface's order.
fn renew_normals(
    input: &Input,
    mesh: &Mesh,
    [vertices, faces]: [&[u32]; 2],
    surface: &mut Surface,
) -> Result<()> {
    let stored = input.surface.attributes().iter();
    for held in stored.filter(|held| held.name() == Attribute::NORMAL && held.width() == Some(3)) {
        let fans = fans(mesh);
        let unit = |vector: Normal| vector.try_normalize(0.0).unwrap_or_else(Normal::z);
        let round = |vertex: u32| {
            fans.faces_of(vertex as usize).map(|face| area_vector(mesh.corners(face)))
        };
        let of_face = |face: u32| unit(area_vector(mesh.corners(face as usize)));
        let mut smooth = vec![Normal::zeros(); mesh.points.len()];
        vertices.iter().for_each(|&vertex| smooth[vertex as usize] = unit(round(vertex).sum()));
        let normals: Vec<Normal> = match held.domain() {
            Domain::Vertex => vertices.iter().map(|&vertex| smooth[vertex as usize]).collect(),
            Domain::Face => faces.iter().map(|&face| of_face(face)).collect(),
            _ => {
                let is_hard = hard_vertices(input, mesh, held)?;
                let at = |face: u32, vertex: u32| match is_hard[vertex as usize] {
                    false => smooth[vertex as usize],
                    true if round(vertex).len() > LARGEST_STAR => of_face(face),
                    true => unit(
                        round(vertex)
                            .filter(|&other| unit(other).dot(&of_face(face)) > HARD_EDGE)
                            .sum(),
                    ),
                };
                faces
                    .iter()
                    .flat_map(|&face| mesh.faces[face as usize].map(|vertex| at(face, vertex)))
                    .collect()
            }
        };
        let scale = held.values().integer_max().unwrap_or(1.0);
        rewrite(surface, held.domain(), held.name(), &|row, axis| normals[row][axis] * scale)?;
    }
    Ok(())
}

/// For each vertex, whether it stands for one whose corners had different normals.
fn hard_vertices(input: &Input, mesh: &Mesh, normals: &Attribute) -> Result<Vec<bool>> {
    let samples = Samples::new(&input.surface)?;
    let mut seen = vec![(None, false); samples.vertices().len()];
    for (corner, &vertex) in input.surface.corners().iter().enumerate() {
        let Some(welded) = samples.vertex_of(vertex as usize) else { continue };
        let normal = Normal::from_fn(|axis, _| normals.get(corner, axis).unwrap_or_default());
        let (first, differs) = &mut seen[welded];
        *differs |= *first.get_or_insert(normal) != normal;
    }
    let mut is_hard = vec![false; mesh.points.len()];
    for (vertex, &source) in (0..).zip(&input.vertices) {
        is_hard[mesh.survivor(vertex) as usize] |=
            samples.vertex_of(source as usize).is_some_and(|welded| seen[welded].1);
    }
    Ok(is_hard)
}
