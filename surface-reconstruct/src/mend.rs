//! Makes the contour a mesh that crosses itself nowhere and, if asked, a solid.

use crate::handles::small_handles;
use geom_core::{
    Context, Error, Point, Result, Samples, Surface, Topology, paired, parallel::*, sort_by_integer,
};
use geom_neighbors::{Crossings, Links, Tiles, flat_fans};
use petgraph::unionfind::UnionFind;

/// How often faces that still cross are cut out. All but the last time the hole gets a lid.
const CUTS: usize = 6;
/// The first cuts, which also take out small handles.
const HANDLE_CUTS: usize = 2;
const RELAXING_ROUNDS: usize = 24;

/// The most faces in a speck.
const SPECK: usize = 48;

/// In cells: a closed piece whose volume is less than this times its area is a sheet with a lid.
const THINNEST: f64 = 0.2;

pub(crate) struct Mesh {
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// `close` puts lids on holes.
    pub fn untangle(&mut self, close: impl Fn(&mut Self), cx: &Context) -> Result<()> {
        for cut in 0..=CUTS {
            cx.step(cut, CUTS)?;
            let tangled = self.relax(cut < HANDLE_CUTS)?;
            if !tangled.contains(&true) {
                break;
            }
            self.cut_out(tangled);
            self.drop_specks();
            if cut + 1 < CUTS {
                close(self);
            }
        }
        Ok(())
    }

    /// Draws the corners of crossing and folded faces towards their neighbours. Gives, for each
    /// vertex, whether it is still a corner of a crossing face or lies on another; or, if
    /// `with_handles`, belongs to a small handle.
    fn relax(&mut self, with_handles: bool) -> Result<Vec<bool>> {
        let samples = Samples::new(&Surface::mesh(self.vertices.clone(), self.triangles.clone())?)?;
        let mut tangled = vec![false; self.vertices.len()];
        let Some(topology) = samples.topology() else { return Ok(tangled) };
        let (faces, mut places) = (topology.faces(), samples.vertices().to_vec());
        let links = Links::new(topology, Tiles::new(&places).into());
        let tiles = links.tiles();
        let crossings = Crossings::with_tiles(faces, tiles, &places, &places);
        let first_pairs = crossings.all_given(&places, &flat_fans(&links, &places));
        let faulty = |suspects: &[u32], places: &[Point]| {
            let pairs = if places == samples.vertices() && suspects.len() == faces.len() {
                first_pairs.clone()
            } else {
                crossings.involving(suspects, places)
            };
            let is_folded = |&face: &u32| is_folded(topology, face as usize, places);
            let folded = suspects.par_iter().copied().filter(is_folded);
            pairs.into_flattened().into_par_iter().chain(folded).collect()
        };
        let relaxed = |vertex: usize, _, places: &[Point]| {
            Some(places[vertex].lerp(&topology.middle_of_fan(vertex, places), 0.5))
        };
        topology.repair(&mut places, RELAXING_ROUNDS, faulty, relaxed);
        // Vertices may have left the boxes of the first index.
        let has_moved =
            |&vertex: &u32| places[vertex as usize] != samples.vertices()[vertex as usize];
        let moved = (0..faces.len() as u32)
            .into_par_iter()
            .filter(|&face| faces[face as usize].iter().any(has_moved));
        let suspects: Vec<u32> = moved.chain(first_pairs.into_flattened()).collect();
        let left = if suspects.is_empty() {
            Vec::new()
        } else {
            Crossings::with_tiles(faces, tiles, &places, &places).involving(&suspects, &places)
        };
        let source = |welded: usize| samples.vertex_sources()[welded] as usize;
        places
            .iter()
            .enumerate()
            .for_each(|(welded, &place)| self.vertices[source(welded)] = place);
        for welded in left.as_flattened().iter().flat_map(|&face| faces[face as usize]) {
            tangled[source(welded as usize)] = true;
        }
        if with_handles {
            small_handles(topology, &places)
                .into_iter()
                .for_each(|welded| tangled[source(welded as usize)] = true);
        }
        for &vertex in self.triangles.as_flattened() {
            tangled[vertex as usize] |=
                samples.vertex_of(vertex as usize).map(source) != Some(vertex as usize);
        }
        Ok(tangled)
    }

    /// Removes the faces round these vertices, and then round any at which two rims would touch.
    fn cut_out(&mut self, mut gone: Vec<bool>) {
        while gone.contains(&true) {
            let (mut touched, mut sides) = (vec![false; gone.len()], Vec::new());
            for face in self
                .triangles
                .extract_if(.., |face| face.iter().any(|&vertex| gone[vertex as usize]))
            {
                face.iter().for_each(|&vertex| touched[vertex as usize] = true);
            }
            for &[a, b, c] in &self.triangles {
                sides.extend(
                    [(a, b), (b, c), (c, a)]
                        .into_iter()
                        .filter(|&(a, b)| touched[a as usize] || touched[b as usize]),
                );
            }
            sort_by_integer(&mut sides, |&(from, to)| paired(from, to));
            sides = sides
                .iter()
                .copied()
                .filter(|&(a, b)| touched[a as usize] && sides.binary_search(&(b, a)).is_err())
                .collect();
            gone.fill(false);
            sides
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|rims| rims.len() > 1)
                .for_each(|rims| gone[rims[0].0 as usize] = true);
        }
    }

    /// For each vertex, one that stands for its piece.
    fn pieces(&self) -> Vec<u32> {
        let mut pieces = UnionFind::new(self.vertices.len());
        self.triangles.iter().for_each(|&[a, b, c]| _ = (pieces.union(a, b), pieces.union(a, c)));
        pieces.into_labeling()
    }

    /// Drops the few faces that a cut may leave on their own.
    fn drop_specks(&mut self) {
        let (pieces, mut counts) = (self.pieces(), vec![0; self.vertices.len()]);
        let piece = |face: &[u32; 3]| pieces[face[0] as usize] as usize;
        self.triangles.iter().for_each(|face| counts[piece(face)] += 1);
        let least = SPECK.min(self.triangles.len() / 100);
        self.triangles.retain(|face| counts[piece(face)] > least);
    }

    /// Drops the closed pieces that enclose nothing.
    ///
    /// # Errors
    /// If the largest is one.
    pub fn drop_sheets(&mut self, cell: f64) -> Result<()> {
        let (pieces, mut sizes) = (self.pieces(), vec![(0.0, 0.0); self.vertices.len()]);
        for face in &self.triangles {
            let piece = pieces[face[0] as usize] as usize;
            let [a, b, c] =
                face.map(|vertex| self.vertices[vertex as usize] - self.vertices[piece]);
            sizes[piece].0 += (b - a).cross(&(c - a)).norm() / 2.0;
            sizes[piece].1 += a.dot(&b.cross(&c)) / 6.0;
        }
        let is_solid = |&(area, volume): &(f64, f64)| volume.abs() > THINNEST * cell * area;
        self.triangles.retain(|face| is_solid(&sizes[pieces[face[0] as usize] as usize]));
        sizes
            .iter()
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|size| is_solid(size))
            .map(drop)
            .ok_or_else(no_solid)
    }

    /// The vertices that are in use, and triangles that index that list.
    pub fn compact(&self) -> (Vec<u32>, Vec<[u32; 3]>) {
        let (mut used, mut places) = (Vec::new(), vec![u32::MAX; self.vertices.len()]);
        for &vertex in self.triangles.as_flattened() {
            if places[vertex as usize] == u32::MAX {
                places[vertex as usize] = used.len() as u32;
                used.push(vertex);
            }
        }
        (
            used,
            self.triangles.iter().map(|face| face.map(|vertex| places[vertex as usize])).collect(),
        )
    }
}

pub(crate) fn no_solid() -> Error {
    Error::Data("the points enclose no solid, as an open sheet does not, so the mesh cannot be closed: leave out `closed`".into())
}

/// Whether a face lies almost flat on its neighbour.
fn is_folded(topology: &Topology, face: usize, places: &[Point]) -> bool {
    let own = topology.area_vector(face, places);
    let others = topology
        .across(face)
        .into_iter()
        .flatten()
        .map(|other| topology.area_vector(other as usize, places));
    others.into_iter().any(|other| own.dot(&other) < -0.95 * own.norm() * other.norm())
}
