//! Every scan in a folder.

use super::{Account, Error, Job, error::Failure, views};
use geom_core::{Context, Message, Stage};
use geom_io::{Format, ReadOptions};
use serde::Serialize;
use std::{
    collections::HashMap,
    fmt, fs,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
};

/// A file of up to so many bytes keeps few threads busy, so such files run side by side.
const SMALL_FILE: u64 = 2 << 20;

/// How to work through a folder. By default each file is worked on alone, and keeps its name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Folder {
    /// The format of the outputs, in place of each input's.
    pub to: Option<Format>,
    /// Passes over a file whose output exists. An output is whole or absent, so a stopped run can go on.
    pub skip_existing: bool,
    /// The files are parts of one cloud.
    pub tiles: bool,
}

/// What became of one file.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The file that was to be read.
    #[serde(rename = "file", serialize_with = "as_text")]
    pub input: PathBuf,
    /// The file that was to be written.
    #[serde(rename = "to", serialize_with = "as_text")]
    pub output: PathBuf,
    /// Whether it was.
    #[serde(flatten)]
    pub status: Status,
}

/// Whether a file was written.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It was.
    Done(Box<Account>),
    /// Its output was there already.
    Skipped,
    /// It was not.
    Failed {
        /// The file and the cause.
        error: String,
    },
}

fn as_text<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

impl Folder {
    /// Each scan in the folder `input` with the path of its output, by name. Makes the folder `output`.
    ///
    /// Subfolders, hidden files and files of no known format are passed over. So are the images and
    /// buffers that models keep beside them, unless `read` says that they are scans.
    ///
    /// # Errors
    /// If there is no scan, the folders are one, or two scans would get the same name.
    pub fn files(
        &self,
        input: &Path,
        output: &Path,
        read: &ReadOptions,
    ) -> Result<Vec<[PathBuf; 2]>, Error> {
        let failed = |path| move |error| Failure::from(geom_core::Error::other(error)).on(path);
        let entries = fs::read_dir(input).and_then(|all| all.map(|own| Ok(own?.path())).collect());
        let mut paths: Vec<PathBuf> = entries.map_err(failed(input))?;
        let has_gltf = paths.iter().any(|path| Format::from_path(path).ok() == Some(Format::Gltf));
        paths.retain(|path| {
            let is_scan = match Format::from_path(path) {
                Ok(Format::Png) => read.intrinsics.is_some(),
                Ok(Format::Bin) => !has_gltf,
                named => named.is_ok() || read.format.is_some(),
            };
            let is_hidden =
                path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            // A link that leads nowhere stays, to be named as broken.
            is_scan && !is_hidden && (path.is_file() || !path.exists())
        });
        paths.sort();
        let refuse =
            |path: &Path, fault: &str| Err(Error::Usage(format!("{}: {fault}", path.display())));
        if paths.is_empty() {
            return Err(Failure::from(geom_core::Error::Data(
                "holds no scan; subfolders are not searched".into(),
            ))
            .on(input));
        } else if output.exists() && !output.is_dir() {
            return refuse(output, "must be a folder, as the input is");
        } else if output.canonicalize().ok() == input.canonicalize().ok() {
            return refuse(
                output,
                "the scans would be replaced; name another folder for the results",
            );
        }
        let (mut sources, mut files) = (HashMap::new(), Vec::new());
        for path in paths {
            let mut target = output.join(path.file_name().unwrap_or_default());
            if let Some(format) =
                self.to.or(read.format.filter(|_| Format::from_path(&path).is_err()))
            {
                target.set_extension(format.extension());
            }
            if let Some(other) = sources.insert(target.clone(), path.clone()) {
                return refuse(
                    &target,
                    &format!(
                        "would be written from both {} and {}",
                        other.display(),
                        path.display()
                    ),
                );
            }
            files.push([path, target]);
        }
        fs::create_dir_all(output).map_err(failed(output)).map(|()| files)
    }

    /// Runs `work` on each of the [`files`](Self::files), by its index, and tells `done` at once.
    ///
    /// A failure stops no other file. Small files run side by side, unless `one_by_one`.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn each<E: fmt::Display>(
        &self,
        files: &[[PathBuf; 2]],
        one_by_one: bool,
        cx: &Context,
        work: impl Fn(usize, &Context) -> Result<Account, E> + Sync,
        done: impl Fn(&Outcome) + Sync,
    ) -> geom_core::Result<Vec<Outcome>> {
        let sizes: Vec<u64> = files
            .iter()
            .map(|[input, _]| input.metadata().map_or(0, |own| own.len()).max(1))
            .collect();
        let (total, bytes_done) =
            (sizes.iter().sum::<u64>() as usize, Arc::new(AtomicUsize::new(0)));
        let outcomes: Vec<OnceLock<Outcome>> = files.iter().map(|_| OnceLock::new()).collect();
        let run = |index: usize| {
            let [input, output] = files[index].clone();
            let (outer, all, own, size) =
                (cx.clone(), bytes_done.clone(), Mutex::new(0), sizes[index]);
            let progress = move |share: f64| {
                let mut own = own.lock().unwrap_or_else(PoisonError::into_inner);
                let more = ((share * size as f64) as usize).saturating_sub(*own);
                *own += more;
                _ = outer.step(all.fetch_add(more, Ordering::Relaxed) + more, total);
            };
            let cx = naming(&cx.beside(progress), [&input, &output]);
            let status = match cx.check() {
                Err(_) => return,
                _ if self.skip_existing && output.exists() => Status::Skipped,
                _ => match work(index, &cx) {
                    Ok(account) => Status::Done(account.into()),
                    Err(error) => Status::Failed { error: format!("{error:#}") },
                },
            };
            if cx.step(1, 1).is_ok() {
                done(outcomes[index].get_or_init(|| Outcome { input, output, status }));
            }
        };
        let (small, large): (Vec<usize>, Vec<usize>) =
            (0..files.len()).partition(|&index| !one_by_one && sizes[index] <= SMALL_FILE);
        let next = AtomicUsize::new(0);
        // A parallel loop would start more files on a thread that waits inside one.
        rayon::broadcast(|_| {
            while let Some(&index) = small.get(next.fetch_add(1, Ordering::Relaxed)) {
                run(index);
            }
        });
        large.into_iter().for_each(run);
        cx.check().map(|()| outcomes.into_iter().filter_map(OnceLock::into_inner).collect())
    }
}

/// A context whose warnings name the file that they are about.
fn naming(cx: &Context, paths: [&Path; 2]) -> Context {
    let (outer, names) = (cx.clone(), paths.map(|path| path.display().to_string()));
    cx.clone().on_message(move |message| match message {
        Message::Warning(text) if names.iter().any(|name| text.starts_with(name)) => {
            outer.warn(text)
        }
        Message::Warning(text) => outer.warn(format!("{}: {text}", names[0])),
        _ => {}
    })
}

impl Job {
    /// Runs the stage on every scan in the folder `input`, and tells `done` of each as it ends.
    ///
    /// A [`preview`](Self::preview) `look.png` gives a picture for each file in the folder `look`. So
    /// does a [`report`](Self::report), which itself becomes the index of the pages.
    ///
    /// # Errors
    /// If the settings or the folders are at fault. A file that fails has an [`Outcome`] that says so.
    pub fn run_folder(
        &self,
        stage: &impl Stage,
        [input, output]: [&Path; 2],
        folder: &Folder,
        cx: &Context,
        done: impl Fn(&Outcome) + Sync,
    ) -> Result<Vec<Outcome>, Error> {
        self.check_settings(stage)?;
        let files = folder.files(input, output, &self.read)?;
        // Only now, since the views may lie in the folder that was just made.
        self.check_views()?;
        let inputs: Vec<PathBuf> = files.iter().map(|[input, _]| input.clone()).collect();
        let planning =
            Self { scratch: self.scratch.clone().or(Some(output.to_owned())), ..self.clone() };
        let plan = folder
            .tiles
            .then(|| planning.plan_tiles(stage, &inputs, &cx.part(0.0, 0.05)))
            .transpose()?;
        let work = |index: usize, cx: &Context| {
            let [input, output] = &files[index];
            let job = self.for_file(input)?;
            match &plan {
                Some(plan) => job.run_tile(stage, plan, index, output, cx),
                None => job.run(stage, input, output, cx),
            }
        };
        let cx = cx.part(if folder.tiles { 0.05 } else { 0.0 }, 1.0);
        let outcomes = folder.each(&files, self.memory.is_some(), &cx, work, done);
        let outcomes = outcomes.map_err(|stop| Failure::from(stop).on(input))?;
        views::write_index(self, input, &outcomes).map(|()| outcomes)
    }
}
