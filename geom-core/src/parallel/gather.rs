//! Collects results whose number is not known beforehand.

use rayon::iter::plumbing::{Consumer, Folder, Reducer, UnindexedConsumer};

/// A consumer that gives the items of each piece.
pub(super) struct Gather;
pub(super) struct Gathered<T>(Vec<T>);

impl<T: Send> Consumer<T> for Gather {
    type Folder = Gathered<T>;
    type Reducer = Self;
    type Result = Vec<Vec<T>>;

    fn split_at(self, _: usize) -> (Self, Self, Self) {
        (Self, Self, Self)
    }

    fn into_folder(self) -> Gathered<T> {
        Gathered(Vec::new())
    }

    fn full(&self) -> bool {
        false
    }
}

impl<T: Send> UnindexedConsumer<T> for Gather {
    fn split_off_left(&self) -> Self {
        Self
    }

    fn to_reducer(&self) -> Self {
        Self
    }
}

impl<T> Folder<T> for Gathered<T> {
    type Result = Vec<Vec<T>>;

    fn consume(mut self, item: T) -> Self {
        self.0.push(item);
        self
    }

    fn complete(self) -> Vec<Vec<T>> {
        vec![self.0]
    }

    fn full(&self) -> bool {
        false
    }
}

impl<T> Reducer<Vec<T>> for Gather {
    fn reduce(self, mut first: Vec<T>, mut second: Vec<T>) -> Vec<T> {
        first.append(&mut second);
        first
    }
}

#[inline(never)]
pub(super) fn joined<T>(pieces: Vec<Vec<T>>) -> Vec<T> {
    let mut all = Vec::with_capacity(pieces.iter().map(Vec::len).sum());
    for mut piece in pieces {
        all.append(&mut piece);
    }
    all
}
