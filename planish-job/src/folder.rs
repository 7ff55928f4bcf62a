//! Every scan in a folder.

use crate::{
    Account, Error, Files, Job, TilePlan, error::Failure, files::resolved, outputs::is_copc, views,
};
use crate::{Outcome, Status};
use geom_core::{Context, Message, Stage};
use geom_io::{ErrorKind, Format, ReadOptions};
use std::{
    collections::{HashMap, HashSet},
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
    /// Passes over a file whose output is [up to date](Files::is_up_to_date), so that a stopped run
    /// can go on.
    pub skip_existing: bool,
    /// The files are parts of one cloud.
    pub tiles: bool,
}

/// One file of a folder.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// The file to read.
    pub input: PathBuf,
    /// The file to write.
    pub output: PathBuf,
    /// Whether it is to be passed over.
    pub is_skipped: bool,
}

/// The scans in a folder, by name.
fn scans(folder: &Path, read: &ReadOptions, cx: &Context) -> std::io::Result<Vec<PathBuf>> {
    let mut paths: Vec<_> =
        fs::read_dir(folder)?.map(|own| Ok(own?.path())).collect::<std::io::Result<_>>()?;
    let is_scene =
        |path: &&PathBuf| matches!(Format::from_path(path), Ok(Format::Gltf | Format::Glb));
    let has_ambiguous =
        paths.iter().any(|path| matches!(Format::from_path(path), Ok(Format::Bin | Format::Png)));
    let named = paths
        .iter()
        .filter(|_| has_ambiguous)
        .filter(is_scene)
        .flat_map(|path| geom_io::named_files(path, read));
    let named: HashSet<_> = named.map(|path| resolved(&path)).collect();
    paths.sort();
    paths.retain(|path| {
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        // A link that leads nowhere stays, to be named as broken.
        !is_hidden
            && (path.is_file() || !path.exists())
            && !named.contains(&resolved(path))
            && match Format::from_path(path) {
                Ok(Format::Png) => read.intrinsics.is_some(),
                _ if is_prose(path, read) => {
                    cx.warn(format!("{}: holds no points, and is passed over", path.display()));
                    false
                }
                format => format.is_ok() || read.format.is_some(),
            }
    });
    Ok(paths)
}

/// Notes have the same extension as text clouds. Only a small file is read twice to tell.
fn is_prose(path: &Path, read: &ReadOptions) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case("txt"))
        && path.metadata().is_ok_and(|file| file.len() <= SMALL_FILE)
        && geom_io::read_with(path, read, &Context::default())
            .is_err_and(|error| error.kind() == ErrorKind::NoPoints)
}

impl Folder {
    /// Each scan in the folder `input` with the path of its output, by name. Makes the folder `output`.
    ///
    /// Subfolders, hidden files, notes and files of no known format are passed over. So are the
    /// buffers of glTF files, and images unless `read` has a camera for them.
    ///
    /// # Errors
    /// If there is no scan, the folders are one, or two scans would get the same name.
    pub fn entries(
        &self,
        [input, output]: [&Path; 2],
        read: &ReadOptions,
        cx: &Context,
    ) -> Result<Vec<Entry>, Error> {
        let failed = |path| move |error| Failure::from(geom_core::Error::other(error)).on(path);
        let paths = scans(input, read, cx).map_err(failed(input))?;
        let refuse =
            |path: &Path, fault: &str| Err(Error::Usage(format!("{}: {fault}", path.display())));
        if paths.is_empty() {
            return Err(Failure::from(geom_core::Error::Data(
                "holds no scan; subfolders are not searched".into(),
            ))
            .on(input));
        } else if output.exists() && !output.is_dir() {
            return refuse(output, "must be a folder, as the input is");
        } else if resolved(output) == resolved(input) {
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
            if is_copc(&target) {
                target = target.with_extension("").with_extension("laz");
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
            files.push(Entry { input: path, output: target, is_skipped: false });
        }
        fs::create_dir_all(output).map_err(failed(output)).map(|()| files)
    }

    /// Marks the entries that [`skip_existing`](Self::skip_existing) passes over. Gives all that is
    /// read, and all that is left to write, to be [checked](Files::check).
    pub fn pending(
        &self,
        entries: &mut [Entry],
        read: &ReadOptions,
        files_of: impl Fn(usize, &Entry) -> Files,
    ) -> Files {
        let mut all = Files::default();
        for (index, entry) in entries.iter_mut().enumerate() {
            let files = files_of(index, entry);
            entry.is_skipped = self.skip_existing && files.is_up_to_date(read);
            all.reads.extend(files.reads);
            all.writes.extend(files.writes.into_iter().filter(|_| !entry.is_skipped));
        }
        // Scans of one name in two formats share their side files.
        for paths in [&mut all.reads, &mut all.writes] {
            paths.sort();
            paths.dedup();
        }
        all
    }

    /// Runs `work` on each entry that is not skipped, by its index, and tells `done` at once.
    ///
    /// A failure stops no other file. Small files run side by side, unless `one_by_one`.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn each<E: fmt::Display>(
        files: &[Entry],
        one_by_one: bool,
        cx: &Context,
        work: impl Fn(usize, &Context) -> Result<Account, E> + Sync,
        done: impl Fn(&Outcome) + Sync,
    ) -> geom_core::Result<Vec<Outcome>> {
        let sizes: Vec<u64> = files
            .iter()
            .map(|own| own.input.metadata().map_or(0, |own| own.len()).max(1))
            .collect();
        let (total, bytes_done) =
            (sizes.iter().sum::<u64>() as usize, Arc::new(AtomicUsize::new(0)));
        let outcomes: Vec<OnceLock<Outcome>> = files.iter().map(|_| OnceLock::new()).collect();
        let run = |index: usize| {
            let Entry { input, output, is_skipped } = files[index].clone();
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
                _ if is_skipped => Status::Skipped,
                _ => match work(index, &cx) {
                    Ok(account) => Status::Done(account.into()),
                    Err(error) => Status::Failed { error: cx.spelled(&format!("{error:#}")) },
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
        stage: &dyn Stage,
        [input, output]: [&Path; 2],
        folder: &Folder,
        cx: &Context,
        done: impl Fn(&Outcome) + Sync,
    ) -> Result<Vec<Outcome>, Error> {
        let (entries, plan) = self.plan_folder(stage, [input, output], folder, cx)?;
        let failed = |path: &Path, error| Failure::from(geom_core::Error::other(error)).on(path);
        for views in self.views().map(|view| view.with_extension("")) {
            fs::create_dir_all(&views).map_err(|error| failed(&views, error))?;
        }
        let work = |index: usize, cx: &Context| {
            let Entry { input, output, .. } = &entries[index];
            let job = self.for_file(input);
            match &plan {
                Some(plan) => job.run_tile(stage, plan, index, output, cx),
                None => job.run(stage, input, output, cx),
            }
        };
        let cx = cx.part(if folder.tiles { 0.05 } else { 0.0 }, 1.0);
        let outcomes = Folder::each(&entries, self.memory.is_some(), &cx, work, done);
        let outcomes = outcomes.map_err(|stop| Failure::from(stop).on(input))?;
        self.pending_index(&entries)
            .map_or(Ok(()), |path| views::write_index(self, path, input, &outcomes))?;
        Ok(outcomes)
    }

    /// The first step of [`run_folder`](Self::run_folder): lists the scans, plans them if they are
    /// tiles, and refuses outputs that may not be written.
    ///
    /// # Errors
    /// As [`run_folder`](Self::run_folder).
    pub fn plan_folder(
        &self,
        stage: &dyn Stage,
        [input, output]: [&Path; 2],
        folder: &Folder,
        cx: &Context,
    ) -> Result<(Vec<Entry>, Option<TilePlan>), Error> {
        self.check_settings(stage)?;
        let mut entries = folder.entries([input, output], &self.read, cx)?;
        // Only now, since the views may lie in the folder that was just made.
        self.check_views()?;
        let inputs: Vec<PathBuf> = entries.iter().map(|own| own.input.clone()).collect();
        let mut check = |plan: Option<&TilePlan>| {
            let mut files = folder.pending(&mut entries, &self.read, |index, entry| {
                let job = self.for_file(&entry.input);
                match plan {
                    Some(plan) => job.tile_files(stage, plan, index, &entry.output),
                    None => job.files(&entry.input, &entry.output),
                }
            });
            files.writes.extend(self.pending_index(&entries).cloned());
            files.check(&self.read, self.force)
        };
        // Whether a tile is up to date turns on its neighbours, which only the plan knows.
        let needs_plan = folder.tiles && folder.skip_existing;
        if !needs_plan {
            check(None)?;
        }
        let planning =
            Self { scratch: self.scratch.clone().or(Some(output.to_owned())), ..self.clone() };
        let plan = folder
            .tiles
            .then(|| planning.plan_tiles(stage, &inputs, &cx.part(0.0, 0.05)))
            .transpose()?;
        if needs_plan {
            check(plan.as_ref())?;
        }
        Ok((entries, plan))
    }

    /// The index of the reports, unless it is there and nothing is left to do.
    fn pending_index(&self, entries: &[Entry]) -> Option<&PathBuf> {
        self.report
            .as_ref()
            .filter(|path| !path.exists() || entries.iter().any(|own| !own.is_skipped))
    }
}
