//! Tests through the public API, on files that they write themselves.
#![allow(clippy::unwrap_used, clippy::panic)]

mod confinement;
mod containers;
mod conversions;
mod damage;
mod exporters;
mod files;
mod gltf;
mod meanings;
mod packages;
mod records;
mod round_trip;
mod scans;
mod text_clouds;

use geom_core::{Context, Domain, Message, Surface};
use geom_io::{ReadOptions, Result, Storage, WriteOptions};
use proptest::test_runner::{Config, RngSeed};
use std::{
    fs,
    path::PathBuf,
    sync::{Arc, Mutex},
};

/// Each format in each of its storages.
const KINDS: [(&str, Storage); 14] = [
    ("ply", Storage::Binary),
    ("ply", Storage::Text),
    ("obj", Storage::Text),
    ("off", Storage::Text),
    ("stl", Storage::Binary),
    ("stl", Storage::Text),
    ("xyz", Storage::Text),
    ("csv", Storage::Text),
    ("pts", Storage::Text),
    ("pcd", Storage::Text),
    ("pcd", Storage::Binary),
    ("pcd", Storage::Compressed),
    ("las", Storage::Binary),
    ("laz", Storage::Compressed),
];

fn config(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..Config::default()
    }
}

/// A temporary folder that notes the warnings of all that is read and written in it.
struct Folder {
    root: tempfile::TempDir,
    cx: Context,
    warnings: Arc<Mutex<String>>,
}

impl Folder {
    fn new() -> Self {
        let warnings = Arc::new(Mutex::new(String::new()));
        let log = warnings.clone();
        let cx = Context::default().on_message(move |message| {
            if let Message::Warning(text) = message {
                *log.lock().unwrap() += &(text + "\n");
            }
        });
        Self { root: tempfile::tempdir().unwrap(), cx, warnings }
    }

    fn path(&self, name: &str) -> PathBuf {
        let path = self.root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Result<Surface> {
        geom_io::read_with(self.path(name), &ReadOptions::default(), &self.cx)
    }

    fn parse(&self, name: &str, bytes: impl AsRef<[u8]>) -> Surface {
        self.put(name, bytes);
        self.read(name).unwrap()
    }

    fn refusal(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        self.put(name, bytes);
        self.read(name).map(|surface| surface.positions().len()).unwrap_err().to_string()
    }

    fn store(&self, surface: &Surface, name: &str, storage: Option<Storage>) -> Vec<u8> {
        let mut options = WriteOptions::default();
        options.storage = storage;
        geom_io::write_with(surface, self.path(name), &options, &self.cx).unwrap();
        fs::read(self.path(name)).unwrap()
    }

    fn text(&self, surface: &Surface, name: &str) -> String {
        String::from_utf8_lossy(&self.store(surface, name, None)).into_owned()
    }

    fn copy(&self, surface: &Surface, name: &str) -> Surface {
        self.store(surface, name, None);
        self.read(name).unwrap()
    }

    /// The warnings since the last call.
    fn warnings(&self) -> String {
        std::mem::take(&mut self.warnings.lock().unwrap())
    }
}

fn numbers(surface: &Surface, domain: Domain, name: &str) -> Vec<f64> {
    let values = surface.attribute(domain, name).unwrap_or_else(|| panic!("no {name}")).values();
    (0..values.len()).filter_map(|index| values.get(index)).collect()
}

fn coordinates(surface: &Surface) -> Vec<f64> {
    surface.positions().iter().flatten().copied().collect()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in {text:?}");
}
