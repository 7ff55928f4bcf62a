//! A matrix of normals, cut down to rank 1.
//!
//! It stands for Lu et al., Eq. 5 to 10, where all singular values but the largest shrink to 0.
//!
//! The members of some structures fill the columns in turn. Each is three numbers side by side, so a
//! column of normals stands for three columns of numbers, and rotation does not change the result.
//! As the normals are alike, the left singular vector is all but constant. Taken as that, it gives
//! every entry the mean of its column, and only structures that a column's end cuts need be opened.

use crate::structure::{Padded, Structures};
use nalgebra::Vector3;
use std::hint::{black_box, select_unpredictable};

/// Vectors that are added up by slot, for a few slots at a time.
pub(crate) struct Sums {
    /// The last number counts the terms.
    sums: Vec<Padded>,
    touched: Vec<u32>,
}

impl Sums {
    pub(crate) fn new(count: usize) -> Self {
        Self { sums: vec![[0.0; 4]; count], touched: Vec::new() }
    }

    #[inline]
    pub(crate) fn add(&mut self, slots: &[u32], term: Vector3<f32>) {
        let (all, term) = (&mut self.sums[..], [term.x, term.y, term.z, 1.0]);
        for &slot in slots {
            let old = all[slot as usize];
            all[slot as usize] = std::array::from_fn(|part| old[part] + term[part]);
            if old[3].to_bits() == 0 {
                self.touched.push(slot);
            }
        }
    }

    /// Takes out all the sums that have a term.
    pub(crate) fn drain(&mut self) -> Vec<(u32, Padded)> {
        let take = |slot: u32| (slot, std::mem::take(&mut self.sums[slot as usize]));
        self.touched.drain(..).map(take).collect()
    }
}

/// The recovered normals that samples have been given.
pub(crate) struct Recovered {
    /// By the slot of a structure, for each of its members.
    pub(crate) to_structures: Sums,
    pub(crate) to_samples: Sums,
}

/// Where a column ends within a structure.
struct Cut<'a> {
    slot: u32,
    /// The members before it, or those after it if they are fewer.
    opened: &'a [u32],
    is_tail: bool,
}

/// Room for one matrix.
#[derive(Default)]
pub(crate) struct RankOne<'a> {
    /// The sum of each column, and last that of the few entries that fit in none.
    columns: Vec<Vector3<f32>>,
    cuts: Vec<Cut<'a>>,
    /// For each structure, its members, and the column of the last.
    members: Vec<&'a [u32]>,
    ends: Vec<usize>,
}

impl<'a> RankOne<'a> {
    /// Adds the recovered normal of each member of the structures at `slots` to `sums`.
    pub(crate) fn recover(
        &mut self,
        (slots, structures): (&[u32], &'a Structures),
        normals: &[Padded],
        beta: f32,
        sums: &mut Recovered,
    ) {
        self.members.clear();
        self.members.extend(slots.iter().map(|&slot| structures.members(slot)));
        let count: usize = self.members.iter().map(|members| members.len()).sum();
        let columns = (count / 3).isqrt().max(1);
        let rows = count / columns;
        if rows == 0 {
            return;
        }
        self.cut(slots, rows, columns);
        self.sum_columns((slots, structures), normals);
        self.columns[columns..].fill(Vector3::zeros());
        let value =
            (self.columns.iter().map(Vector3::norm_squared).sum::<f32>() / rows as f32).sqrt();
        let shrinkage = 1.0 - beta * (-4.0_f32).exp() / value;
        if shrinkage.is_nan() || shrinkage <= 0.0 {
            return;
        }
        self.columns.iter_mut().for_each(|sum| *sum *= shrinkage / rows as f32);
        for (&slot, &column) in slots.iter().zip(&self.ends) {
            sums.to_structures.add(&[slot], self.columns[column]);
        }
        for (cut, [own, next]) in self.cuts.iter().zip(self.columns.array_windows()) {
            let is_tail = f32::from(cut.is_tail);
            sums.to_structures.add(&[cut.slot], (own - next) * is_tail);
            sums.to_samples.add(cut.opened, (own - next) * (1.0 - 2.0 * is_tail));
        }
    }

    fn cut(&mut self, slots: &[u32], rows: usize, columns: usize) {
        self.cuts.clear();
        self.ends.clear();
        let mut start = 0;
        for (&slot, members) in slots.iter().zip(&self.members) {
            while let Some((head, tail @ [_, ..])) =
                members.split_at_checked((self.cuts.len() + 1) * rows - start)
            {
                // A tail that is in no column must get exactly nothing.
                let is_tail = (tail.len() < head.len()) & (self.cuts.len() + 1 < columns);
                self.cuts.push(Cut {
                    slot,
                    opened: select_unpredictable(is_tail, tail, head),
                    is_tail,
                });
            }
            start += members.len();
            self.ends.push(self.cuts.len());
        }
    }

    fn sum_columns(&mut self, (slots, structures): (&[u32], &Structures), normals: &[Padded]) {
        // The lists are seldom in the cache. Read like this, they are all fetched at once.
        let ends = self.cuts.iter().flat_map(|cut| [cut.opened.first(), cut.opened.last()]);
        black_box(ends.fold(0, |all, end| all | end.copied().unwrap_or_default()));
        self.columns.clear();
        self.columns.resize(self.cuts.len() + 1, Vector3::zeros());
        for (&slot, &column) in slots.iter().zip(&self.ends) {
            self.columns[column] += structures.total(slot);
        }
        for (column, cut) in self.cuts.iter().enumerate() {
            let [x, y, z, _] = sum_of(cut.opened, normals);
            let is_tail = f32::from(cut.is_tail);
            let head = structures.total(cut.slot) * is_tail
                + Vector3::new(x, y, z) * (1.0 - 2.0 * is_tail);
            self.columns[column] += head;
            self.columns[column + 1] -= head;
        }
    }
}

/// Not inlined, or its sums would be kept in memory. There are two, so that neither waits.
#[inline(never)]
fn sum_of(members: &[u32], normals: &[Padded]) -> Padded {
    let add = |a: Padded, b: Padded| [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]];
    let (pairs, last) = members.as_chunks::<2>();
    let mut sums = [[0.0; 4], last.first().map_or([0.0; 4], |&member| normals[member as usize])];
    for &[first, second] in pairs {
        sums = [add(sums[0], normals[first as usize]), add(sums[1], normals[second as usize])];
    }
    add(sums[0], sums[1])
}
