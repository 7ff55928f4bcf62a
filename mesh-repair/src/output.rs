//! From the mended mesh back to a surface.

use crate::{
    RepairParams, attributes,
    links::Links,
    mesh::{Mesh, NONE},
};
use geom_core::{Remeshing, Result, Samples, Surface, sort_by_integer, sort_few};
use std::collections::VecDeque;

pub(crate) struct Output<'a> {
    pub input: &'a Surface,
    pub samples: &'a Samples,
    pub mesh: Mesh,
    pub params: &'a RepairParams,
}

/// Where each vertex and face of the surface is in the mesh.
#[derive(Default)]
pub(crate) struct Rows {
    pub vertices: Vec<u32>,
    /// [`NONE`] for one that is repeated or empty, and was to be kept.
    pub faces: Vec<u32>,
}

/// A face of the result.
struct Face {
    source: u32,
    /// Its face in the mesh: the first, if it is a polygon.
    face: u32,
    /// Its part of a list that has each corner's vertex in the mesh, and its source.
    corners: std::ops::Range<usize>,
}

impl Output<'_> {
    /// The input's corner for each of an old face's.
    pub fn corners_of(&self, face: usize) -> [u32; 3] {
        let corners = self.input.triangle_corners(self.mesh.triangles[face] as usize);
        let welded =
            corners.map(|corner| self.samples.vertex_of(self.input.corners()[corner] as usize));
        self.mesh.faces[face].map(|vertex| {
            let source = Some(self.mesh.vertices[vertex as usize].source as usize);
            corners[welded.iter().position(|&welded| welded == source).unwrap_or(0)] as u32
        })
    }

    pub fn is_turned(&self, face: usize) -> bool {
        self.params.winding && self.runs_backwards(face)
    }

    fn runs_backwards(&self, face: usize) -> bool {
        !self.mesh.is_new(face) && {
            let (old, new) = (
                self.input.triangle_corners(self.mesh.triangles[face] as usize),
                self.corners_of(face),
            );
            (0..3).any(|side| [new[side], new[(side + 1) % 3]] == [old[1] as u32, old[0] as u32])
        }
    }

    /// Old vertices and faces keep their order. New vertices come last, and a new face comes after
    /// the nearest old one, whose group and material it shares.
    pub fn surface(mut self) -> Result<Surface> {
        let links = Links::of(&mut self.mesh);
        let donors = self.donors(&links);
        let (mut faces, mut corners) = self.old_faces();
        let mut sources: Vec<u32> = self
            .mesh
            .vertices
            .iter()
            .map(|vertex| {
                self.samples
                    .vertex_sources()
                    .get(vertex.source as usize)
                    .map_or(NONE, |&source| source)
            })
            .collect();
        for face in (0..self.mesh.faces.len()).filter(|&face| self.mesh.is_new(face)) {
            let (triangle, corner) = donors[face];
            let source = self.input.triangle_face(triangle as usize) as u32;
            faces.push(Face {
                source,
                face: face as u32,
                corners: corners.len()..corners.len() + 3,
            });
            for vertex in self.mesh.faces[face] {
                corners.push((vertex, corner));
                if sources[vertex as usize] == NONE {
                    let welded =
                        self.samples.vertex_of(self.input.corners()[corner as usize] as usize);
                    sources[vertex as usize] = self.samples.vertex_sources()[welded.unwrap_or(0)];
                }
            }
        }
        sort_by_integer(&mut faces, |face| face.source as u64);

        let (mut new, mut rows, mut indices) =
            (Remeshing::default(), Rows::default(), vec![NONE; sources.len()]);
        corners.iter().for_each(|&(vertex, _)| indices[vertex as usize] = 0);
        for (vertex, index) in indices.iter_mut().enumerate().filter(|(_, index)| **index != NONE) {
            *index = new.add_vertex(self.mesh.points[vertex], sources[vertex]);
            rows.vertices.push(vertex as u32);
        }
        for face in faces {
            new.add_face(
                face.source,
                corners[face.corners]
                    .iter()
                    .map(|&(vertex, corner)| (indices[vertex as usize], corner)),
            );
            rows.faces.push(face.face);
        }
        let input = self.input.with_seams_on_corners()?;
        let mut surface = input.remeshed(new)?;
        attributes::complete(&self, &links, &input, &rows, &mut surface)?;
        Ok(surface)
    }

    /// For each new face the nearest old one's triangle, and a corner of that on the rim.
    fn donors(&self, links: &Links) -> Vec<(u32, u32)> {
        let mesh = &self.mesh;
        let (mut donors, mut queue) = (vec![None; mesh.faces.len()], VecDeque::new());
        for face in (0..mesh.faces.len()).filter(|&face| !mesh.is_new(face)) {
            for (side, &other) in links.across[face].iter().enumerate() {
                if mesh.triangles.get(other as usize) == Some(&NONE) {
                    queue.push_back((
                        other as usize,
                        (mesh.triangles[face], self.corners_of(face)[side]),
                    ));
                }
            }
        }
        while let Some((face, donor)) = queue.pop_front() {
            if mesh.is_new(face) && donors[face].is_none() {
                donors[face] = Some(donor);
                queue.extend(links.neighbors(face).map(|other| (other, donor)));
            }
        }
        donors.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// A polygon stays one if all its triangles are there, and none of its vertices has moved.
    fn old_faces(&self) -> (Vec<Face>, Vec<(u32, u32)>) {
        let (input, mesh) = (self.input, &self.mesh);
        let mut face_of = vec![NONE; input.triangles().len()];
        (0..)
            .zip(&mesh.triangles)
            .filter(|(_, triangle)| **triangle != NONE)
            .for_each(|(face, &triangle)| face_of[triangle as usize] = face);
        let welded = |corner: usize| {
            Some((self.samples.vertex_of(input.corners()[corner] as usize)? as u32, corner as u32))
        };
        let (mut faces, mut corners) = (Vec::new(), Vec::new());
        let mut add = |source: usize, face: u32, new: &[(u32, u32)], is_reversed: bool| {
            let start = corners.len();
            corners.extend_from_slice(new);
            if is_reversed {
                corners[start + 1..].reverse();
            }
            faces.push(Face { source: source as u32, face, corners: start..corners.len() });
        };
        let triangles: Vec<usize> = (0..face_of.len()).collect();
        for polygon in triangles.chunk_by(|&a, &b| input.triangle_face(a) == input.triangle_face(b))
        {
            let (source, first) = (input.triangle_face(polygon[0]), face_of[polygon[0]]);
            let is_in_place = |vertex: &u32| {
                self.samples.vertices().get(*vertex as usize) == Some(&mesh.point(*vertex))
            };
            let is_intact = |&triangle: &usize| {
                mesh.faces
                    .get(face_of[triangle] as usize)
                    .is_some_and(|face| face.iter().all(is_in_place))
            };
            let outline = || input.face_corners(source).map(welded).collect::<Option<Vec<_>>>();
            if polygon.len() > 1
                && polygon.iter().all(is_intact)
                && let Some(outline) = outline()
            {
                add(source, first, &outline, self.is_turned(first as usize));
                continue;
            }
            for face in
                polygon.iter().map(|&triangle| face_of[triangle]).filter(|&face| face != NONE)
            {
                let sources = self.corners_of(face as usize);
                let mut new = [0, 1, 2].map(|at| (mesh.faces[face as usize][at], sources[at]));
                let order = input.triangle_corners(mesh.triangles[face as usize] as usize);
                sort_few(&mut new, |&(_, corner)| {
                    order.iter().position(|&old| old == corner as usize)
                });
                add(source, face, &new, self.is_turned(face as usize));
            }
        }
        if !self.params.faces {
            let mut is_used = vec![false; mesh.points.len()];
            mesh.faces.iter().flatten().for_each(|&vertex| is_used[vertex as usize] = true);
            input
                .welded_triangles()
                .into_iter()
                .flatten()
                .for_each(|(_, triangle)| face_of[triangle as usize] = 0);
            for triangle in (0..face_of.len()).filter(|&triangle| face_of[triangle] == NONE) {
                let kept = input.triangle_corners(triangle).into_iter().filter_map(welded);
                let kept: Vec<_> = kept.filter(|&(vertex, _)| is_used[vertex as usize]).collect();
                if kept.len() == 3 {
                    add(input.triangle_face(triangle), NONE, &kept, false);
                }
            }
        }
        (faces, corners)
    }
}
