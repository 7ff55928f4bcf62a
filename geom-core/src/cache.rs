//! Values worked out once from data that does not change.

use std::{
    any::Any,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

type Entry = (u64, Arc<dyn Any + Send + Sync>);

/// At most one value of each type.
#[derive(Debug, Default)]
pub(crate) struct Cache(Mutex<Vec<Entry>>);

impl Cache {
    pub(crate) fn get_or_build<T: Any + Send + Sync, E>(
        &self,
        key: u64,
        build: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut held = entries();
        held.retain(|(other, value)| *other == key || !value.is::<T>());
        if let Some(value) = held.iter().find_map(|(_, value)| value.clone().downcast().ok()) {
            return Ok(value);
        }
        // `build` may use the cache too.
        drop(held);
        let value = Arc::new(build()?);
        entries().push((key, value.clone()));
        Ok(value)
    }
}

/// Like `get_or_init`, but never waits: a rayon thread that waited here for a parallel `build`
/// could be waiting for itself.
pub(crate) fn once<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = build();
        cell.get_or_init(|| value)
    })
}

/// [`once`] for a list.
pub(crate) fn once_list<T>(cell: &OnceLock<Vec<T>>, build: impl FnOnce() -> Vec<T>) -> &[T] {
    once(cell, build).as_slice()
}
