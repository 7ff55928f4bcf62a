//! Which crossings of faces are new.

use crate::mesh::Mesh;
use geom_core::{Result, Samples};
use std::collections::HashSet;

/// The faces of a mesh that cross others.
#[derive(Default)]
struct Crossing {
    pairs: Vec<[usize; 2]>,
    ids: HashSet<u32>,
    vertices: Vec<u32>,
}

impl Crossing {
    fn of(mesh: &Mesh) -> Result<Self> {
        let samples = Samples::new(&mesh.shape()?)?;
        let Some(topology) = samples.topology() else { return Ok(Self::default()) };
        let pairs = geom_neighbors::crossing_pairs(&samples)?.into_iter();
        let pairs: Vec<_> =
            pairs.map(|pair| pair.map(|face| topology.triangle_of(face as usize))).collect();
        let ids = pairs.iter().flatten().map(|&face| mesh.ids[face]).collect();
        let vertices = pairs.iter().flatten().flat_map(|&face| mesh.faces[face]).collect();
        Ok(Self { pairs, ids, vertices })
    }
}

/// Lets faces cross only where the input's did, and no more of them.
#[derive(Default)]
pub(crate) struct CrossingGuard {
    /// Those of the last mesh that was accepted, and how many faces of the input crossed.
    allowed: Option<(Crossing, usize)>,
    latest: Crossing,
}

impl CrossingGuard {
    /// The vertices of each pair of faces that must not cross. `mesh` was made from `start`.
    pub fn faults(&mut self, start: &Mesh, mesh: &Mesh) -> Result<Vec<Vec<u32>>> {
        self.latest = Crossing::of(mesh)?;
        // The input is large, so it is searched only if the result has crossings.
        let (known, most) = match &mut self.allowed {
            Some(allowed) => allowed,
            none if self.latest.pairs.is_empty() => none.insert(Default::default()),
            none => {
                let known = Crossing::of(start)?;
                let count = known.ids.len();
                none.insert((known, count))
            }
        };
        let heirs: HashSet<u32> =
            known.vertices.iter().map(|&vertex| mesh.survivor(vertex)).collect();
        let is_allowed = |&face: &usize| match self.latest.ids.len() <= *most {
            true => mesh.faces[face].iter().any(|vertex| heirs.contains(vertex)),
            false => known.ids.contains(&mesh.ids[face]),
        };
        let faulty = self.latest.pairs.iter().filter(|pair| !pair.iter().all(is_allowed));
        Ok(faulty.map(|pair| pair.map(|face| mesh.faces[face]).concat()).collect())
    }

    /// Takes the mesh that was last examined as the new start.
    pub fn accept(&mut self) {
        if let Some((known, _)) = &mut self.allowed {
            *known = std::mem::take(&mut self.latest);
        }
    }
}
