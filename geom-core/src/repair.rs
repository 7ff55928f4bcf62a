//! The loop that mends folded and crossing faces.

use crate::{Fans, Point, SortNumbers, Topology, parallel::*};

/// For [`Topology::repair`]: the suspects that a test of one face finds at fault.
pub fn each_face<T: Sync>(
    is_faulty: impl Fn(u32, &[T]) -> bool + Sync,
) -> impl Fn(&[u32], &[T]) -> Vec<u32> {
    move |suspects, values| {
        suspects
            .par_iter()
            .with_min_len(1024)
            .copied()
            .filter(|&face| is_faulty(face, values))
            .collect()
    }
}

/// The indices in rising order, each once. `marks` has a clear bit for each, and is left so.
fn distinct(indices: impl ParallelIterator<Item = u32>, marks: &mut [u64]) -> Vec<u32> {
    let (mut words, mut found) = (Vec::new(), Vec::new());
    for index in indices.collect_vec_list().into_iter().flatten() {
        let word = &mut marks[index as usize / 64];
        words.extend((*word == 0).then_some(index / 64));
        *word |= 1 << (index % 64);
    }
    words.sort_rising();
    for word in words {
        let mut bits = std::mem::take(&mut marks[word as usize]);
        while bits != 0 {
            found.push(64 * word + bits.trailing_zeros());
            bits &= bits - 1;
        }
    }
    found
}

impl Fans {
    /// As [`Topology::repair`], for the `faces` that these fans were made of.
    pub fn repair<T: Send + Sync>(
        &self,
        faces: &[[u32; 3]],
        values: &mut [T],
        rounds: usize,
        faulty: impl Fn(&[u32], &[T]) -> Vec<u32>,
        mended: impl Fn(usize, usize, &[T]) -> Option<T> + Sync,
    ) -> Vec<u32> {
        let mut faults = faulty(&(0..faces.len() as u32).collect::<Vec<_>>(), values);
        let mut marks = vec![0; faces.len().max(values.len()).div_ceil(64)];
        for round in 0..rounds {
            let corners = distinct(
                faults.par_iter().with_min_len(1024).flat_map_iter(|&face| faces[face as usize]),
                &mut marks,
            );
            let mend =
                |&vertex: &u32| Some((vertex as usize, mended(vertex as usize, round, values)?));
            let changes: Vec<(usize, T)> = corners.par_iter().filter_map(mend).collect();
            if changes.is_empty() {
                break;
            }
            let suspects = changes
                .par_iter()
                .with_min_len(1024)
                .flat_map_iter(|(vertex, _)| self.faces_of(*vertex))
                .map(|face| face as u32);
            let suspects = distinct(suspects, &mut marks);
            changes.into_iter().for_each(|(vertex, value)| values[vertex] = value);
            faults = faulty(&suspects, values);
        }
        faults
    }
}

impl Topology {
    /// Gives the corners of faulty faces new values, round after round, until none is faulty.
    ///
    /// Each vertex has a value, such as its position. `faulty(suspects, values)` gives the faces at
    /// fault among or against the suspects: at first all faces, and then those round the vertices
    /// that changed. `mended(vertex, round, values)` gives a corner's new value, or none to hold it.
    /// Returns the faces that are still at fault after `rounds`.
    pub fn repair<T: Send + Sync>(
        &self,
        values: &mut [T],
        rounds: usize,
        faulty: impl Fn(&[u32], &[T]) -> Vec<u32>,
        mended: impl Fn(usize, usize, &[T]) -> Option<T> + Sync,
    ) -> Vec<u32> {
        self.fans.repair(self.faces(), values, rounds, faulty, mended)
    }

    /// A face's normal times twice its area, with its vertices at these places.
    #[inline]
    pub fn area_vector(&self, face: usize, vertices: &[Point]) -> Point {
        crate::faces::area_vector(vertices, self.faces()[face])
    }

    /// The mean of the centroids of a vertex's faces, with the vertices at these places.
    pub fn middle_of_fan(&self, vertex: usize, vertices: &[Point]) -> Point {
        let corners = self.faces_of(vertex).iter().flat_map(|&face| self.faces()[face as usize]);
        let sum: Point = corners.map(|corner| vertices[corner as usize] - vertices[vertex]).sum();
        vertices[vertex] + sum / (3 * self.faces_of(vertex).len()) as f64
    }
}
