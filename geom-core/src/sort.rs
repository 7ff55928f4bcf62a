//! Sorts that are compiled once. Each use of a generic one adds a fifth of a second to a build.

use rayon::slice::ParallelSliceMut;

/// Fewer items sort faster on one thread.
const PARALLEL: usize = 30_000;

/// Slices of plain numbers.
pub trait SortNumbers {
    /// The least first.
    fn sort_rising(&mut self);
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl SortNumbers for [$type] {
            fn sort_rising(&mut self) {
                if self.len() < PARALLEL { self.sort_unstable() } else { self.par_sort_unstable() }
            }
        }
    )*};
}

integers!(u32, u64, u128);

impl SortNumbers for [f64] {
    fn sort_rising(&mut self) {
        self.sort_unstable_by(f64::total_cmp);
    }
}

/// Bits that rise as [`f64::total_cmp`] does.
#[inline]
pub fn ordered_bits(number: f64) -> u64 {
    let bits = number.to_bits();
    if number.is_sign_negative() { !bits } else { bits | 1 << 63 }
}

/// One integer that sorts as the pair does.
#[inline]
pub fn paired(first: u32, second: u32) -> u64 {
    u64::from(first) << 32 | u64::from(second)
}

/// Sorts by a number, the least first. Ties keep their order.
pub fn sort_by_number<T>(items: &mut [T], mut number: impl FnMut(&T) -> f64) {
    sort_by_integer(items, |item| ordered_bits(number(item)));
}

/// The same by an integer.
pub fn sort_by_integer<T>(items: &mut [T], mut integer: impl FnMut(&T) -> u64) {
    let mut sources = order(items.len(), &mut |at| integer(&items[at]));
    // Each cycle of the permutation in turn. A place that is its own source is done.
    for start in 0..items.len() {
        let mut at = start;
        loop {
            let source = std::mem::replace(&mut sources[at], at);
            if source == start || source == at {
                break;
            }
            items.swap(at, source);
            at = source;
        }
    }
}

/// Sorts a handful of items by insertion, and allocates nothing. Ties keep their order.
#[inline]
pub fn sort_few<T, K: PartialOrd>(items: &mut [T], key: impl Fn(&T) -> K) {
    for next in 1..items.len() {
        let (own, mut at) = (key(&items[next]), next);
        while at > 0 && own < key(&items[at - 1]) {
            items.swap(at, at - 1);
            at -= 1;
        }
    }
}

fn order(count: usize, integer: &mut dyn FnMut(usize) -> u64) -> Vec<usize> {
    let key = |at: usize| u128::from(integer(at)) << 64 | at as u128;
    let mut keys: Vec<u128> = (0..count).map(key).collect();
    keys.sort_rising();
    keys.into_iter().map(|key| key as u64 as usize).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorting_by_a_number_is_a_stable_sort() {
        for count in [0, 1, 2, 7, 100, PARALLEL + 5] {
            let number = |&item: &usize| (item * 7919 % 101) as f64 - 50.5;
            let (mut ours, mut plain): (Vec<_>, Vec<_>) = (0..count).map(|at| (at, at)).unzip();
            sort_by_number(&mut ours, number);
            plain.sort_by(|a, b| number(a).total_cmp(&number(b)));
            assert_eq!(ours, plain);
            let mut few: Vec<_> = (0..count.min(200)).collect();
            sort_few(&mut few, number);
            plain.retain(|&item| item < 200);
            assert_eq!(few, plain);
        }
    }
}
