//! Filling holes: triangulate, refine and fair, as in Liepa, "Filling Holes in Meshes", 2003.

use crate::{
    creases::continue_creases,
    fair::{Laplacian, fair},
    links::Links,
    mesh::{Mesh, edge, unit},
    refine::Patch,
    rim::{Rim, Span},
    triangulate::triangulate,
};
use geom_core::{Context, Fans, Point, Result, parallel::*, quantile, ramp};
use std::collections::HashSet;

/// A lid that leaves the surface at a lower cosine meets it in a crease, and is a membrane.
const CREASE: f64 = 0.25;
/// A lid of more vertices is only faired: what lay that far from its rim cannot be guessed.
const LARGEST_REFINED: usize = 2000;
/// The sharpest bends round a rim, over the usual one, at which creases run into it.
const CREASED: [f64; 2] = [5.0, 8.0];

/// Which rims get a lid, besides those that cuts have made.
pub(crate) struct Filling<'a> {
    pub holes: bool,
    pub borders: bool,
    /// Whether lids continue the curvature. Where that has led to crossings, membranes may not.
    pub is_curved: bool,
    pub is_spared: &'a (dyn Fn(&Mesh, u32) -> bool + Sync),
}

/// What came of it.
#[derive(Default)]
pub(crate) struct Filled {
    pub lids: usize,
    /// Those on rims that no cut had made.
    pub holes: usize,
    /// The faces at rims on which no lid fits.
    pub unfilled: Vec<u32>,
    /// A vertex of each rim that would have had a lid, if it were not spared.
    pub spared: Vec<u32>,
}

enum Lid {
    Made(Patch),
    Unfit,
    Spared,
}

impl Filling<'_> {
    pub fn fill(&self, mesh: &mut Mesh, links: &Links, cx: &Context) -> Result<Filled> {
        let (rims, mut filled) = (Rim::all(mesh, links), Filled::default());
        if rims.is_empty() {
            return Ok(filled);
        }
        let (pieces, surroundings) = (links.pieces(&[]), Surroundings::new(mesh, links, &rims));
        let areas = pieces.areas(mesh);
        let is_spared = |rim: &Rim| {
            !rim.is_cut(mesh) && rim.vertices.iter().any(|&vertex| (self.is_spared)(mesh, vertex))
        };
        let lid = |rim: &Rim| {
            cx.check().ok()?;
            let (span, is_cut) = (rim.span(mesh), rim.is_cut(mesh));
            let is_border =
                !is_cut && span.is_border_of(areas[pieces.of[rim.faces[0] as usize] as usize]);
            let is_wanted = is_cut || if is_border { self.borders } else { self.holes };
            let continues = !is_border && span.cosine > CREASE;
            is_wanted.then(|| match is_spared(rim) {
                true => Lid::Spared,
                false => surroundings
                    .lid(mesh, rim, &span, continues, self.is_curved)
                    .map_or(Lid::Unfit, Lid::Made),
            })
        };
        let lids: Vec<_> = rims.par_iter().map(lid).collect();
        cx.check()?;
        for (rim, lid) in rims.iter().zip(lids) {
            match lid {
                None => {}
                Some(Lid::Spared) => filled.spared.push(rim.vertices[0]),
                Some(Lid::Unfit) => filled.unfilled.extend(&rim.faces),
                Some(Lid::Made(patch)) => {
                    filled.lids += 1;
                    filled.holes += usize::from(!rim.is_cut(mesh));
                    let mut vertices = rim.vertices.clone();
                    vertices.extend(
                        patch.points[patch.rim..].iter().map(|&point| mesh.add_vertex(point, None)),
                    );
                    patch.faces.iter().for_each(|face| {
                        mesh.add_face(face.map(|corner| vertices[corner as usize]))
                    });
                }
            }
        }
        Ok(filled)
    }
}

/// What a lid needs to know of the mesh.
struct Surroundings<'a> {
    links: &'a Links,
    fans: Fans,
    /// On how many rims each vertex is.
    rim_counts: Vec<u32>,
    /// The edges between vertices of rims.
    edges: HashSet<[u32; 2]>,
}

impl<'a> Surroundings<'a> {
    fn new(mesh: &Mesh, links: &'a Links, rims: &[Rim]) -> Self {
        let mut rim_counts = vec![0; mesh.points.len()];
        rims.iter()
            .flat_map(|rim| &rim.vertices)
            .for_each(|&vertex| rim_counts[vertex as usize] += 1);
        let sides = mesh.faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let edges = sides
            .filter(|ends| ends.iter().all(|&end| rim_counts[end as usize] > 0))
            .map(edge)
            .collect();
        Self { links, fans: mesh.fans(), rim_counts, edges }
    }

    /// From 0 if the mesh bends about evenly round a rim, to 1 if it does so at a few edges alone.
    fn creasedness(&self, mesh: &Mesh, rim: &Rim) -> f64 {
        let bends = |face: usize| {
            self.links
                .neighbors(face)
                .map(move |other| (mesh.normal(face) - mesh.normal(other)).norm())
        };
        let bends: Vec<f64> = rim
            .vertices
            .iter()
            .flat_map(|&vertex| self.fans.faces_of(vertex as usize))
            .flat_map(bends)
            .collect();
        let [usual, sharp] = [0.5, 0.98]
            .map(|fraction| quantile(bends.iter().copied(), fraction).unwrap_or_default());
        ramp(sharp / usual, CREASED)
    }

    fn lid(
        &self,
        mesh: &Mesh,
        rim: &Rim,
        span: &Span,
        continues: bool,
        is_curved: bool,
    ) -> Option<Patch> {
        let (points, count) = (rim.points(mesh), rim.vertices.len());
        let is_edge =
            |ends: [usize; 2]| self.edges.contains(&edge(ends.map(|end| rim.vertices[end])));
        let normal =
            |&face: &u32| if continues { mesh.normal(face as usize) } else { Point::zeros() };
        let normals: Vec<Point> = rim.faces.iter().map(normal).collect();
        // In a plane, the rim's own normal outweighs that of any face.
        let up = |&vertex: &u32| {
            unit(self.fans.faces_of(vertex as usize).map(|face| mesh.normal(face)).sum())
                + span.normal * 1.5
        };
        let faces = triangulate(
            &points,
            &normals,
            &rim.vertices.iter().map(up).collect::<Vec<_>>(),
            &is_edge,
        )?;

        let perimeter = |at: usize| {
            let [a, b, c] = mesh.corners(rim.faces[at % count] as usize);
            (b - a).norm() + (c - b).norm() + (a - c).norm()
        };
        let scales =
            (0..count).map(|at| (perimeter(at) + perimeter(at + count - 1)) / 6.0).collect();
        let faces = faces.iter().map(|face| face.map(|corner| corner as u32)).collect();
        let mut patch = Patch { points, faces, rim: count, scales };
        let laplacian = |&vertex: &u32| {
            let corners = |&entry: &u32| {
                [0, 1, 2].map(|step| {
                    mesh.corners(entry as usize >> 2)[((entry as usize & 3) + step) % 3]
                })
            };
            // A vertex on two rims has a gap in its fan.
            (continues && is_curved && self.rim_counts[vertex as usize] == 1).then_some(())?;
            Laplacian::of_faces(self.fans.of(vertex as usize).iter().map(corners))
        };
        let laplacians: Vec<_> = rim.vertices.iter().map(laplacian).collect();
        patch = patch.refined(&is_edge);
        fair(&mut patch, &laplacians);
        if continues && is_curved && patch.points.len() <= LARGEST_REFINED {
            // Bending has stretched its faces.
            patch = patch.refined(&is_edge);
            fair(&mut patch, &laplacians);
            let tip = |at: usize| {
                let ends = [at, (at + 1) % count].map(|end| rim.vertices[end]);
                mesh.faces[rim.faces[at] as usize]
                    .into_iter()
                    .find(|vertex| !ends.contains(vertex))
                    .map(|vertex| mesh.point(vertex))
            };
            continue_creases(
                &mut patch,
                &(0..count).map(tip).collect::<Option<Vec<_>>>()?,
                self.creasedness(mesh, rim),
            );
        }
        Some(patch)
    }
}
