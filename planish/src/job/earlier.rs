//! An output that already exists, and may be someone's only copy of another scan.

use geom_core::{Bounds, Context, Point, Surface};
use geom_io::{Format, ReadOptions, WriteOptions};
use std::{fs, path::Path};

/// Enough of a model to tell whether it is the same scan as another.
pub(super) struct Sketch {
    count: usize,
    bounds: Bounds,
    /// The points at even steps in the file's order, if the format keeps that.
    samples: Option<Vec<Point>>,
}

impl Sketch {
    /// None if there is no model there, or it is the input itself or plainly the same scan.
    pub fn of_output(output: &Path, input: &Path, writing: &WriteOptions) -> Option<Self> {
        // A depth image cannot be read without its camera.
        let mut reading = ReadOptions::default();
        (reading.intrinsics, reading.depth_scale) = (writing.intrinsics, writing.depth_scale);
        (output.is_file() && output.canonicalize().ok() != input.canonicalize().ok())
            .then_some(())?;
        (!have_one_outline(output, input)).then_some(())?;
        let sketch = Self::of(&geom_io::read_with(output, &reading, &Context::default()).ok()?);
        let keeps_order = Format::from_path(output).is_ok_and(|format| format != Format::Stl);
        (sketch.count > 0)
            .then(|| Self { samples: sketch.samples.filter(|_| keeps_order), ..sketch })
    }

    /// Whether `output` is a file other than the input that plainly does not fill this box. It is
    /// never read whole, since it may be as large as the input.
    pub fn holds_another_box(output: &Path, input: &Path, bounds: Bounds) -> bool {
        const MOST_READ: u64 = 20 << 20;
        if !output.is_file() || output.canonicalize().ok() == input.canonicalize().ok() {
            return false;
        }
        let (reading, cx) = (ReadOptions::default(), Context::default());
        let mut corners = Vec::new();
        let mut add = |own: Bounds| {
            corners.extend([own.min, own.max]);
            geom_io::Result::Ok(())
        };
        let read = match geom_io::outline(output, &reading).map(|outline| outline.bounds) {
            Some(Some(stated)) => add(stated),
            Some(None) => {
                geom_io::read_parts(output, &reading, 1 << 16, &cx, |part| add(part.bounds()))
            }
            None if output.metadata().is_ok_and(|file| file.len() > MOST_READ) => return true,
            None => geom_io::read(output).and_then(|whole| add(whole.bounds())),
        };
        // A result from which strays were dropped has a smaller box, inside this one.
        let (own, slack) = (Bounds::of(&corners), Point::repeat(0.05 * bounds.diagonal()));
        read.is_ok()
            && !(bounds.min - slack <= own.min
                && own.max <= bounds.max + slack
                && own.diagonal() > 0.5 * bounds.diagonal())
    }

    fn of(surface: &Surface) -> Self {
        let points = surface.positions();
        let samples = points.iter().step_by(points.len() / 256 + 1).copied().collect();
        Self { count: points.len(), bounds: Bounds::without_strays(points), samples: Some(samples) }
    }

    /// Whether it plainly was not made from `before`, which is about to give `after`.
    pub fn is_another_scan(&self, before: &Surface, after: &Surface) -> bool {
        let resampled = before.positions().len() != after.positions().len();
        let matches = |other: Self| {
            let slack = 0.05 * other.bounds.diagonal();
            let shift = (self.bounds.min - other.bounds.min)
                .amax()
                .max((self.bounds.max - other.bounds.max).amax());
            match self.samples.as_ref().zip(other.samples) {
                Some((own, theirs)) if self.count == other.count && !resampled => {
                    2 * own
                        .iter()
                        .zip(&theirs)
                        .filter(|(a, b)| (*a - *b).norm() <= slack / 2.0)
                        .count()
                        > own.len()
                }
                Some(_) if !resampled => false,
                _ => shift <= slack,
            }
        };
        ![before, after].into_iter().map(Self::of).any(matches)
    }
}

/// Whether the headers give one box and one count, which is too large to be equal by chance.
fn have_one_outline(first: &Path, second: &Path) -> bool {
    let stated = |path| {
        let outline = geom_io::outline(path, &ReadOptions::default())?;
        Some((outline.count, outline.bounds?)).filter(|_| outline.count > 1_000_000)
    };
    stated(first).zip(stated(second)).is_some_and(|((count, own), (other_count, other))| {
        let shift = (own.min - other.min).amax().max((own.max - other.max).amax());
        count == other_count && shift < 1e-3 * own.diagonal()
    })
}

/// Runs `write`. If the file at `path` holds another scan, that is [kept](keeping).
pub(super) fn replacing<E: From<geom_io::Error>>(
    path: &Path,
    is_another: bool,
    cx: &Context,
    write: impl FnOnce() -> Result<(), E>,
) -> Result<(), E> {
    if is_another { keeping(path, "held another scan", cx, write) } else { write() }
}

/// Runs `write`, having kept the file at `path` under another name, and says so. `what` is worded
/// to follow the file's name.
pub(super) fn keeping<E: From<geom_io::Error>>(
    path: &Path,
    what: &str,
    cx: &Context,
    write: impl FnOnce() -> Result<(), E>,
) -> Result<(), E> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let name = |number: u32| match number {
        1 => path.with_extension(format!("kept.{extension}")),
        _ => path.with_extension(format!("kept-{number}.{extension}")),
    };
    let kept = (1..).map(name).find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
    if path.canonicalize().and_then(|real| fs::hard_link(real, &kept)).is_err() {
        geom_io::write_atomically(&kept, |copy| {
            std::io::copy(&mut fs::File::open(path)?, copy).map(drop)
        })?;
    }
    write().inspect_err(|_| _ = fs::remove_file(&kept))?;
    cx.note(format!("{} {what}, and is kept as {}", path.display(), kept.display()));
    Ok(())
}
