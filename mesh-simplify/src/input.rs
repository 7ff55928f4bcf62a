//! From a surface to the working mesh, and what is needed to go back.

use crate::{
    mesh::Mesh,
    star::{Role, roles},
    wedges::Wedges,
};
use geom_core::{Point, Result, Samples, Surface, parallel::*, sort_by_number};

/// What no collapse changes.
pub(crate) struct Input {
    /// The surface, with its seams on its corners.
    pub surface: Surface,
    /// The surface's vertex for each of the mesh's, and its triangle for each face id.
    pub vertices: Vec<u32>,
    pub triangles: Vec<u32>,
    pub wedges: Wedges,
    pub roles: Vec<Role>,
    pub round: fn(Point) -> Point,
}

impl Input {
    /// Welds the surface, and puts it in spatial order, which the caches favour.
    pub fn read(sampled: Surface) -> Result<(Self, Mesh)> {
        let surface = sampled.with_seams_on_corners()?;
        let samples = Samples::new(&sampled)?;
        let tiles = geom_neighbors::vertex_tiles(&samples)?;
        let ranked = |(face, triangle): ([u32; 3], u32)| {
            (face.map(|vertex| tiles.ranks()[vertex as usize]), triangle)
        };
        let mut faces: Vec<_> = sampled.welded_triangles()?.into_iter().map(ranked).collect();
        sort_by_number(&mut faces, |&([a, b, c], _)| a.min(b).min(c).into());
        let (faces, triangles): (Vec<[u32; 3]>, Vec<u32>) = faces.into_iter().unzip();

        let corners_of = |(face, &triangle): (&[u32; 3], &u32)| {
            let corners = surface.triangle_corners(triangle as usize).map(|corner| corner as u32);
            let first = samples.vertex_of(surface.corners()[corners[0] as usize] as usize);
            let is_turned = first != Some(tiles.order()[face[0] as usize] as usize);
            if is_turned { [corners[2], corners[1], corners[0]] } else { corners }
        };
        let corners: Vec<[u32; 3]> = faces.par_iter().zip(&triangles).map(corners_of).collect();
        let source = |&vertex: &u32| samples.vertex_sources()[vertex as usize];
        let vertices: Vec<u32> = tiles.order().iter().map(source).collect();
        let points =
            tiles.order().iter().map(|&vertex| samples.vertices()[vertex as usize]).collect();
        drop((tiles, samples, sampled));

        let mut mesh = Mesh {
            points,
            ids: (0..faces.len() as u32).collect(),
            faces,
            wedges: Vec::new(),
            vertex_parents: (0..vertices.len() as u32).collect(),
            wedge_parents: Vec::new(),
            values: Vec::new(),
            width: 0,
        };
        let wedges = Wedges::assign(&surface, &triangles, &corners, &mut mesh);
        let (roles, round) = (roles(&mesh), surface.rounding());
        Ok((Self { surface, vertices, triangles, wedges, roles, round }, mesh))
    }
}
