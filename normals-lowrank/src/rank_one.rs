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

/// Room for one matrix.
#[derive(Default)]
pub(crate) struct RankOne {
    /// The sum of each column, and last that of the few entries that fit in none.
    columns: Vec<Vector3<f32>>,
    /// For each column's end: a structure, and how many of its members come before that.
    cuts: Vec<(u32, usize)>,
    /// For each structure, the column of its last member.
    ends: Vec<usize>,
}

impl RankOne {
    /// Adds the recovered normal of each member of the structures at `slots` to `sums`.
    pub(crate) fn recover(
        &mut self,
        (slots, structures): (&[u32], &Structures),
        normals: &[Padded],
        beta: f32,
        sums: &mut Recovered,
    ) {
        let count: usize = slots.iter().map(|&slot| structures.members(slot).len()).sum();
        let columns = (count / 3).isqrt().max(1);
        let rows = count / columns;
        if rows == 0 {
            return;
        }
        self.sum_columns((slots, structures), normals, rows);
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
        for (cut, (&(slot, before), [own, next])) in
            self.cuts.iter().zip(self.columns.array_windows()).enumerate()
        {
            let (head, tail) = structures.members(slot).split_at(before);
            // The shorter part is opened, unless the tail is in no column and must get exactly nothing.
            if tail.len() < head.len() && cut + 1 < columns {
                sums.to_structures.add(&[slot], own - next);
                sums.to_samples.add(tail, next - own);
            } else {
                sums.to_samples.add(head, own - next);
            }
        }
    }

    fn sum_columns(
        &mut self,
        (slots, structures): (&[u32], &Structures),
        normals: &[Padded],
        rows: usize,
    ) {
        self.columns.clear();
        self.cuts.clear();
        self.ends.clear();
        // The entries before this structure, and their sum in the column that is being filled.
        let (mut start, mut open) = (0, Vector3::zeros());
        for &slot in slots {
            let members = structures.members(slot);
            while let Some(head) = members.get(..(self.columns.len() + 1) * rows - start)
                && head.len() < members.len()
            {
                let tail = &members[head.len()..];
                let is_tail = tail.len() < head.len();
                let [x, y, z, _] = sum_of(if is_tail { tail } else { head }, normals);
                let part = Vector3::new(x, y, z);
                let of_head = if is_tail { structures.total(slot) - part } else { part };
                self.columns.push(open + of_head);
                self.cuts.push((slot, head.len()));
                open = -of_head;
            }
            (start, open) = (start + members.len(), open + structures.total(slot));
            self.ends.push(self.columns.len());
        }
        self.columns.push(open);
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
