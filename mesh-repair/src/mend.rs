//! The order of the mends: tidy, then fill, examine and cut until nothing is at fault.

use crate::{
    RepairParams,
    base::extrude_borders,
    cut::cut,
    empty::flip_empty_faces,
    fill::Filling,
    links::Links,
    manifold::split_vertices,
    mesh::Mesh,
    pieces::{drop_debris, face_outwards},
    spikes::pull_spikes,
};
use geom_core::{Context, Point, Result, Samples, Surface, has_area};
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// The rings that are cut round the faulty faces, in each round.
const RINGS: [usize; 10] = [0, 1, 1, 1, 1, 2, 2, 2, 3, 3];
/// In so many rounds lids continue the curvature; later ones are membranes.
const CURVED_ROUNDS: usize = 3;
/// A site that loses more than this fraction of the mesh's area is being destroyed, not mended.
const LARGEST_LOSS: f64 = 0.1;
/// Each attempt spares the sites at which the earlier ones failed. The last cuts nothing.
const ATTEMPTS: usize = 4;
/// Bounds the steps that are repeated until they find nothing.
const MOST_REPEATS: usize = 16;

/// The mends of each kind, named as the settings that turn them off.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Counts {
    pub pieces: usize,
    pub faces: usize,
    pub winding: usize,
    pub manifold: usize,
    pub spikes: usize,
    pub crossings: usize,
    pub holes: usize,
}

pub(crate) struct Mended {
    pub mesh: Mesh,
    pub counts: Counts,
    /// A point of each site that is still at fault.
    pub faults: Vec<Point>,
}

/// `dropped` faces of the input were not worth a place in the mesh.
pub(crate) fn mend(
    mesh: Mesh,
    dropped: usize,
    params: &RepairParams,
    cx: &Context,
) -> Result<Mended> {
    let spared = vec![false; mesh.points.len()];
    let mut start = Attempt { mesh, params, counts: Counts::default(), spared, losses: Vec::new() };
    start.tidy(dropped);
    let mut attempt = 0;
    loop {
        attempt += 1;
        let mut work = start.clone();
        let rings = if attempt < ATTEMPTS { &RINGS[..] } else { &[] };
        let (failed, spared) = work.run(rings, &cx.part(0.2, 1.0))?;
        let site = |vertex: u32| work.mesh.sites.find(vertex);
        // A solid can spare nothing, but where a lid on its border fails, a base may do.
        if params.closed && !failed.is_empty() && attempt == 1 {
            let links = Links::of(&mut start.mesh);
            if extrude_borders(&mut start.mesh, &links) {
                continue;
            }
        }
        if failed.is_empty() || params.closed || attempt == ATTEMPTS {
            let sites: BTreeMap<u32, u32> =
                failed.iter().chain(&spared).map(|&vertex| (site(vertex), vertex)).collect();
            let faults = sites.into_values().map(|vertex| work.mesh.point(vertex)).collect();
            return Ok(Mended { mesh: work.mesh, counts: work.counts, faults });
        }
        let failed: HashSet<u32> = failed.into_iter().map(site).collect();
        for (_, vertex) in
            (0..).zip(&work.mesh.vertices).filter(|&(index, _)| failed.contains(&site(index)))
        {
            start
                .spared
                .get_mut(vertex.source as usize)
                .into_iter()
                .for_each(|spared| *spared = true);
        }
    }
}

#[derive(Clone)]
struct Attempt<'a> {
    mesh: Mesh,
    params: &'a RepairParams,
    counts: Counts,
    /// For each vertex of the input, whether the faults at it are to be left.
    spared: Vec<bool>,
    /// A vertex and the area of each face that was cut out.
    losses: Vec<(u32, f64)>,
}

impl Attempt<'_> {
    /// The mends that cannot fail.
    fn tidy(&mut self, dropped: usize) {
        let mut links = Links::of(&mut self.mesh);
        if self.params.pieces {
            self.counts.pieces = drop_debris(&mut self.mesh, &links);
            if self.counts.pieces > 0 {
                links = Links::of(&mut self.mesh);
            }
        }
        if self.params.faces {
            let is_empty = |&face: &usize| !has_area(self.mesh.corners(face));
            self.counts.faces = dropped + (0..self.mesh.faces.len()).filter(is_empty).count();
            for _ in 0..MOST_REPEATS {
                if !flip_empty_faces(&mut self.mesh, &links) {
                    break;
                }
                links = Links::of(&mut self.mesh);
            }
        }
        if self.params.spikes {
            self.counts.spikes = pull_spikes(&mut self.mesh, &links);
        }
    }

    /// Gives vertices of the sites at which it failed, and of those that it spared.
    fn run(&mut self, rings: &[usize], cx: &Context) -> Result<(Vec<u32>, Vec<u32>)> {
        let most_loss =
            LARGEST_LOSS * (0..self.mesh.faces.len()).map(|face| self.mesh.area(face)).sum::<f64>();
        let mut round = 0;
        loop {
            cx.step(round, round + 2)?;
            let mut links = self.split_edges();
            let is_spared = |mesh: &Mesh, vertex: u32| {
                self.spared.get(mesh.vertices[vertex as usize].source as usize) == Some(&true)
            };
            let RepairParams { holes, closed, .. } = *self.params;
            let filling = Filling {
                holes,
                borders: closed,
                is_curved: round < CURVED_ROUNDS,
                is_spared: &is_spared,
            };
            let filled = filling.fill(&mut self.mesh, &links, cx)?;
            if filled.lids > 0 {
                links = Links::of(&mut self.mesh);
            }
            if self.params.manifold {
                let count = split_vertices(&mut self.mesh, &links, &|_| true);
                self.counts.manifold += if round == 0 { count } else { 0 };
            }
            face_outwards(&mut self.mesh, &mut links);

            let (mut faulty, mut spared) = (filled.unfilled, filled.spared);
            let crossing = self.examine(&links, &mut faulty, &mut spared)?;
            if round == 0 {
                self.counts.holes = filled.holes;
                self.counts.crossings = if rings.is_empty() { 0 } else { crossing };
            }
            let failed = self.destroyed_sites(most_loss);
            match rings.get(round).filter(|_| !faulty.is_empty() && failed.is_empty()) {
                Some(&rings) => self.losses.extend(cut(&mut self.mesh, &links, &faulty, rings)),
                None if failed.is_empty() => {
                    return Ok((
                        faulty.iter().map(|&face| self.mesh.faces[face as usize][0]).collect(),
                        spared,
                    ));
                }
                None => return Ok((failed, spared)),
            }
            round += 1;
        }
    }

    /// Parts the sheets that share an edge. Where the edge's ends hold them together, its faces are cut out.
    fn split_edges(&mut self) -> Links {
        let mut links = Links::of(&mut self.mesh);
        for _ in 0..MOST_REPEATS {
            if links.singular.is_empty() || !self.params.manifold {
                break;
            }
            let ends: BTreeSet<u32> = links.singular.iter().flat_map(|(ends, _)| *ends).collect();
            let count = split_vertices(&mut self.mesh, &links, &|vertex| ends.contains(&vertex));
            self.counts.manifold += if count > 0 { count } else { ends.len() };
            if count == 0 {
                let faces: Vec<u32> = links.singular.iter().map(|&(_, face)| face).collect();
                self.losses.extend(cut(&mut self.mesh, &links, &faces, 0));
            }
            links = Links::of(&mut self.mesh);
        }
        links
    }

    /// Adds the faces that must be cut out, and vertices of those that are spared. Gives the number
    /// of the input's faces among the former that cross each other.
    ///
    /// It looks at the mesh as any reader of the file will, with vertices at one place welded.
    fn examine(
        &mut self,
        links: &Links,
        faulty: &mut Vec<u32>,
        spared: &mut Vec<u32>,
    ) -> Result<usize> {
        let samples =
            Samples::new(&Surface::mesh(self.mesh.points.clone(), self.mesh.faces.clone())?)?;
        let Some(topology) = samples.topology() else { return Ok(0) };
        let RepairParams { faces, manifold, crossings, .. } = *self.params;
        let face_of = |sample: usize| topology.triangle_of(sample) as u32;
        let mut is_sample = vec![false; self.mesh.faces.len()];
        (0..samples.len()).for_each(|sample| is_sample[face_of(sample) as usize] = true);

        // Each fault is two faces, or one twice, with whether its mend is turned on.
        let empty = (0..is_sample.len() as u32).filter(|&face| !is_sample[face as usize]);
        let crowded = (0..samples.len())
            .filter(|&sample| (0..3).any(|side| topology.is_non_manifold(sample, side)))
            .map(face_of);
        let singular = crowded.chain(links.singular.iter().map(|&(_, face)| face));
        let pairs = geom_neighbors::crossing_pairs(&samples)?.into_iter();
        let faults = (empty.map(|face| ([face; 2], faces)))
            .chain(singular.map(|face| ([face; 2], manifold)))
            .chain(pairs.map(|pair| (pair.map(|sample| face_of(sample as usize)), crossings)));
        let mut crossing = BTreeSet::new();
        for (pair, _) in faults.filter(|&(_, is_on)| is_on) {
            let is_old = pair.iter().all(|&face| !self.mesh.is_new(face as usize));
            let vertices = pair.map(|face| self.mesh.faces[face as usize]).concat();
            self.mesh.join_sites(&vertices);
            let is_spared = |&vertex: &u32| {
                self.spared.get(self.mesh.vertices[vertex as usize].source as usize) == Some(&true)
            };
            if is_old && vertices.iter().any(is_spared) {
                spared.push(vertices[0]);
            } else {
                faulty.extend(pair);
                crossing.extend(pair.into_iter().filter(|_| is_old));
            }
        }
        Ok(crossing.len())
    }

    fn destroyed_sites(&self, most_loss: f64) -> Vec<u32> {
        let mut losses = BTreeMap::new();
        for &(vertex, area) in &self.losses {
            *losses.entry(self.mesh.sites.find(vertex)).or_insert(0.0) += area;
        }
        losses.into_iter().filter(|&(_, area)| area > most_loss).map(|(site, _)| site).collect()
    }
}
