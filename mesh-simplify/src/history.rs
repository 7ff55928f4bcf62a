//! The collapses that were made, so that some can be undone and the rest stand.
//!
//! A collapse depends on the earlier ones at the vertices of its star, as in Xia and Varshney,
//! "Dynamic View-Dependent Simplification for Polygonal Models", 1996.

use crate::{
    mesh::{Collapse, Mesh},
    star::Star,
};
use geom_core::SortNumbers;

struct Entry {
    collapse: Collapse,
    /// How many of the neighbours and of the values are this entry's.
    neighbors: u16,
    values: u32,
    is_undone: bool,
}

#[derive(Default)]
pub(crate) struct History {
    entries: Vec<Entry>,
    neighbors: Vec<u32>,
    values: Vec<f64>,
}

impl History {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn push(&mut self, collapse: Collapse, star: &Star, values: &[f64]) {
        let start = self.neighbors.len();
        for (_, sector) in star.surviving() {
            self.neighbors.push(sector.next);
        }
        for (_, sector) in star.surviving() {
            if !self.neighbors[start..].contains(&sector.previous) {
                self.neighbors.push(sector.previous);
            }
        }
        self.values.extend_from_slice(values);
        let neighbors = (self.neighbors.len() - start) as u16;
        self.entries.push(Entry {
            collapse,
            neighbors,
            values: values.len() as u32,
            is_undone: false,
        });
    }

    /// Undoes the latest collapse at each group of vertices, and all that depend on those. Gives the
    /// ends of the former.
    pub fn undo(&mut self, groups: &[Vec<u32>], vertex_count: usize) -> Vec<[u32; 2]> {
        let mut latest = vec![None; vertex_count];
        for (at, entry) in (0u32..).zip(&self.entries).filter(|(_, entry)| !entry.is_undone) {
            latest[entry.collapse.kept as usize] = Some(at);
        }
        let latest_of =
            |group: &Vec<u32>| group.iter().filter_map(|&vertex| latest[vertex as usize]).max();
        let mut blamed: Vec<u32> = groups.iter().filter_map(latest_of).collect();
        blamed.sort_rising();
        blamed.dedup();

        let (mut is_stale, mut neighbors) = (vec![false; vertex_count], &self.neighbors[..]);
        let mut pending = blamed.iter().peekable();
        for (at, entry) in (0..).zip(&mut self.entries) {
            let ends = [entry.collapse.kept, entry.collapse.removed];
            let ring = neighbors.split_off(..usize::from(entry.neighbors)).unwrap_or_default();
            let depends = || ends.iter().chain(ring).any(|&vertex| is_stale[vertex as usize]);
            if !entry.is_undone && (pending.next_if_eq(&&at).is_some() || depends()) {
                entry.is_undone = true;
                is_stale[ends[0] as usize] = true;
            }
        }
        let collapses = blamed.iter().map(|&at| &self.entries[at as usize].collapse);
        collapses.map(|collapse| [collapse.kept, collapse.removed]).collect()
    }

    /// Makes the collapses that stand, on the mesh as it was before the first.
    pub fn replay(&self, mesh: &mut Mesh) {
        let mut values = &self.values[..];
        for entry in &self.entries {
            let row = values.split_off(..entry.values as usize).unwrap_or_default();
            if !entry.is_undone {
                mesh.collapse(&entry.collapse, row);
            }
        }
        mesh.relink();
    }
}
