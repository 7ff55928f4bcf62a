//! How a loop is shared among the threads. Nothing here is compiled again for a new body.

use rayon::iter::plumbing::{Consumer, Folder, Producer, Reducer};

/// The least and the most items of a piece.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grain {
    pub least: usize,
    pub most: usize,
}

/// Folds each piece of `len` items by `body`, and reduces the results in order.
#[inline(never)]
pub(super) fn in_pieces<P: Producer, T, C: Consumer<T>>(
    (len, grain): (usize, Grain),
    producer: P,
    consumer: C,
    body: &(dyn Fn(P, C::Folder) -> C::Folder + Sync),
) -> C::Result {
    let mut whole = Piece { open: Some((producer, consumer)), done: None, len, grain, body };
    whole.run(rayon::current_num_threads());
    whole.result()
}

trait Task: Send {
    /// `splits` is about how many more pieces the threads could use.
    fn run(&mut self, splits: usize);
}

struct Piece<'a, P, T, C: Consumer<T>> {
    open: Option<(P, C)>,
    done: Option<C::Result>,
    len: usize,
    grain: Grain,
    body: &'a (dyn Fn(P, C::Folder) -> C::Folder + Sync),
}

impl<P, T, C: Consumer<T>> Piece<'_, P, T, C> {
    fn result(self) -> C::Result {
        self.done.unwrap_or_else(|| unreachable!("each piece is run before it is read"))
    }
}

impl<P: Producer, T, C: Consumer<T>> Task for Piece<'_, P, T, C> {
    #[inline(never)]
    fn run(&mut self, splits: usize) {
        let Some((producer, consumer)) = self.open.take() else { return };
        let (Self { len, grain, body, .. }, half) = (&*self, self.len / 2);
        let is_split = half >= grain.least.max(1) && (splits > 0 || half >= grain.most);
        self.done = Some(if is_split && !consumer.full() {
            let (producers, (first, second, reducer)) =
                (producer.split_at(half), consumer.split_at(half));
            let piece =
                |open, len| Self { open: Some(open), done: None, len, grain: *grain, body: *body };
            let mut first = piece((producers.0, first), half);
            let mut second = piece((producers.1, second), len - half);
            fork(&mut first, &mut second, splits / 2);
            reducer.reduce(first.result(), second.result())
        } else {
            body(producer, consumer.into_folder()).complete()
        });
    }
}

/// A piece that another thread has stolen shows that threads are idle, so it is split afresh.
fn fork(first: &mut dyn Task, second: &mut dyn Task, splits: usize) {
    let run = |task: &mut dyn Task, is_stolen: bool| {
        task.run(if is_stolen { rayon::current_num_threads().max(splits) * 2 } else { splits });
    };
    rayon::join_context(|on| run(first, on.migrated()), |on| run(second, on.migrated()));
}

/// Runs two closures side by side.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    struct Call<F, R>(Option<F>, Option<R>);
    impl<R: Send, F: FnOnce() -> R + Send> Task for Call<F, R> {
        fn run(&mut self, _: usize) {
            self.1 = self.0.take().map(|call| call());
        }
    }
    let (mut first, mut second) = (Call(Some(first), None), Call(Some(second), None));
    fork(&mut first, &mut second, 0);
    first.1.zip(second.1).unwrap_or_else(|| unreachable!("both have been run"))
}
