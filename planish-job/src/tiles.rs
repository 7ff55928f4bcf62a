//! Files that are parts of one cloud.

use crate::{
    Account, Error, Files, Job,
    cut::{Cut, Whole},
    error::Failure,
    listener::Listener,
    memory::{Budget, held_bytes},
    source::Source,
    stream::extent,
    survey::FirstPass,
};
use geom_core::{Bounds, Context, Estimates, Kind, LocalFrame, Point, Reach, Stage, Units};
use geom_io::CoordinateSystem;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// The estimates of the whole come from at most this many tiles, spread over all.
const MOST_SURVEYED: usize = 24;
/// The points against which a header's box is tested.
const FIRST_PART: usize = 1000;
/// Few tiles have a spacing of more than this many times that of the whole.
const SPARSEST: f64 = 4.0;

/// What is settled once for all tiles: where each lies, the noise, the lengths and the LAS scale.
///
/// [`Job::plan_tiles`] makes it, and [`Job::run_tile`] works on one tile by it. It serialises, so
/// that tiles can run on other machines which have this version of planish and see the same files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TilePlan {
    tiles: Vec<Tile>,
    units: Units,
    scale: Option<[f64; 3]>,
    estimates: Estimates,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Tile {
    path: PathBuf,
    /// None if it has no points, or cannot be read.
    corners: Option<[[f64; 3]; 2]>,
}

impl TilePlan {
    /// The files, in the order in which they were given.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.tiles.iter().map(|tile| tile.path.as_path())
    }

    /// The other tiles whose boxes meet this one, which is in the file's coordinates.
    fn meeting(&self, index: usize, bounds: Bounds) -> impl Iterator<Item = &Path> {
        let meets = move |[min, max]: [[f64; 3]; 2]| {
            Point::from(min) <= bounds.max && bounds.min <= Point::from(max)
        };
        let others = self.tiles.iter().enumerate().filter(move |&(at, _)| at != index);
        others
            .filter(move |(_, own)| own.corners.is_some_and(meets))
            .map(|(_, own)| own.path.as_path())
    }

    fn whole(&self) -> Whole {
        Whole { units: self.units, estimates: self.estimates.clone().into() }
    }
}

/// A box in the local frame, grown by a margin, in the file's coordinates.
fn grown(frame: LocalFrame, bounds: Bounds, margin: f64) -> Bounds {
    let margin = Point::repeat(margin);
    Bounds { min: frame.to_file(bounds.min - margin), max: frame.to_file(bounds.max + margin) }
}

/// What a tile says of itself.
struct Glance {
    count: usize,
    bounds: Option<Bounds>,
    units: Units,
    system: Option<CoordinateSystem>,
    scale: Option<[f64; 3]>,
}

impl Job {
    /// Finds where the tiles lie, and settles the estimates of the whole on some of them.
    ///
    /// A tile that cannot be read is no neighbour, and fails when its turn comes.
    ///
    /// # Errors
    /// If the stage cannot run in blocks, or the tiles differ in their coordinate systems.
    pub fn plan_tiles(
        &self,
        stage: &dyn Stage,
        inputs: &[PathBuf],
        cx: &Context,
    ) -> Result<TilePlan, Error> {
        self.check_settings(stage)?;
        tile_reach(stage)?;
        let (budget, quiet) = (Budget::new(self.memory, cx), cx.beside(|_| ()).on_message(|_| ()));
        let mut glances = Vec::new();
        for (index, path) in inputs.iter().enumerate() {
            cx.part(0.0, 0.2)
                .step(index, inputs.len())
                .map_err(|stop| Failure::from(stop).on(path))?;
            let glance = self.glance(path, budget, &quiet);
            if let (Err(Failure::File(_)), Ok(())) = (&glance, cx.check()) {
                cx.warn(format!(
                    "{}: cannot be read, so its neighbours will show a seam",
                    path.display()
                ));
            }
            glances.push(glance.ok().filter(|own| own.count > 0));
        }
        let known = || {
            inputs
                .iter()
                .zip(&glances)
                .filter_map(|(path, own)| Some((path.as_path(), own.as_ref()?)))
        };
        let units = common_units(known(), cx)?;
        let corners = known().filter_map(|(_, own)| own.bounds).flat_map(|own| [own.min, own.max]);
        let bounds = Bounds::of(&corners.collect::<Vec<_>>());
        let mut whole = Whole::new(units, bounds);

        let surveyed: Vec<_> =
            known().step_by(known().count().div_ceil(MOST_SURVEYED).max(1)).collect();
        let mut survey =
            FirstPass::new(&self.only, surveyed.iter().map(|(_, own)| own.count).sum());
        for (index, &(path, _)) in surveyed.iter().enumerate() {
            let cx = cx.part(0.2, 1.0).nth(index, surveyed.len());
            let cut = || {
                let (source, mut cut) =
                    self.open_tile(path, &whole, self.scratch_for(path), budget, &quiet)?;
                cut.sort(&source, stage, Reach::default(), &quiet).map(|()| cut)
            };
            match cut() {
                Ok(mut cut) => survey.add(&mut cut, &cx).map_err(Failure::from),
                Err(Failure::File(_)) => cx.check().map_err(Failure::from),
                Err(other) => Err(other),
            }
            .map_err(|failure| failure.on(path))?;
        }
        let size = whole.frame().distance(bounds.min, bounds.max);
        survey.settle(&mut whole, size, cx).map_err(Error::Settings)?;

        let finer =
            |a: [f64; 3], b: [f64; 3]| [0, 1, 2].map(|axis| a[axis].abs().min(b[axis].abs()));
        let scale = known().filter_map(|(_, own)| own.scale).reduce(finer);
        let tile = |(path, glance): (&PathBuf, &Option<Glance>)| {
            let bounds = glance.as_ref().and_then(|own| own.bounds);
            Tile { path: path.clone(), corners: bounds.map(|own| [own.min.into(), own.max.into()]) }
        };
        let tiles = inputs.iter().zip(&glances).map(tile).collect();
        Ok(TilePlan { tiles, units, scale, estimates: (*whole.estimates).clone() })
    }

    /// Works on tile `index` of the plan, with a margin from its neighbours, and writes it.
    ///
    /// It changes no input, so with [`force`](Self::force) it can run twice without harm.
    ///
    /// # Errors
    /// Names the file, and the cause.
    pub fn run_tile(
        &self,
        stage: &dyn Stage,
        plan: &TilePlan,
        index: usize,
        output: &Path,
        cx: &Context,
    ) -> Result<Account, Error> {
        let input = &plan
            .tiles
            .get(index)
            .ok_or_else(|| Error::Usage(format!("there is no tile {index}")))?
            .path;
        let format = self.check_run(stage, output, &self.tile_files(stage, plan, index, output))?;
        let (listener, cx) = Listener::on(cx);
        let stage = self.restricted(stage).map_err(Error::Settings)?;
        let (reach, budget) = (tile_reach(&stage)?, Budget::new(self.memory, &cx));
        let whole = plan.whole();
        let work = || {
            let (source, mut cut) = self.open_tile(
                input,
                &whole,
                self.scratch_for(output),
                budget,
                &cx.part(0.0, 0.03),
            )?;
            if matches!(&source, Source::File { outline, .. } if !outline.can_be_written(format, &self.write))
            {
                let why = "a tile that changes its format is read whole";
                return Err(Budget::refusal(
                    why,
                    4.0 * held_bytes(source.count(), source.row_bytes()),
                )
                .into());
            }
            let own = cut.overview.bounds();
            self.borrow_margin(&mut cut, plan, index, reach, budget, &cx)?;
            cut.sort(&source, &stage, reach, &cx.part(0.05, 0.1))?;
            cut.work(&stage, &cx.part(0.1, 0.95))?;

            // The steps are those of all, and the offset is the tile's own, so far tiles cost no digits.
            let corner =
                plan.estimates.bounds().map_or(own.min, |all| whole.frame().to_local(all.min));
            let own = if source.count() > 0 { own } else { Bounds::of(&[corner]) };
            let mut extent = extent(&whole, own, reach.moves());
            extent.scale = plan.scale.filter(|_| reach.moves());
            self.write_back(
                &mut cut,
                &source,
                extent,
                [input, output],
                (&listener, &cx.part(0.95, 1.0)),
            )
        };
        work().map_err(|failure| failure.on(input))
    }

    /// What a tile reads and writes. It is never replaced itself, since its neighbours read it.
    pub(crate) fn tile_files(
        &self,
        stage: &dyn Stage,
        plan: &TilePlan,
        index: usize,
        output: &Path,
    ) -> Files {
        let (tile, whole) = (&plan.tiles[index], plan.whole());
        let mut files = Files { in_place: false, ..self.files(&tile.path, output) };
        if let (Some(corners), Some(reach)) = (tile.corners, stage.reach(Kind::Cloud)) {
            let (frame, [spacing, size]) = (whole.frame(), whole.scales().unwrap_or_default());
            let [min, max] = corners.map(|corner| frame.to_local(corner.into()));
            // The margin follows the tile's own spacing, which is not known before it is read.
            let margin = reach.resolve(SPARSEST * spacing, spacing, size);
            let around = grown(frame, Bounds { min, max }, margin);
            files.reads.extend(plan.meeting(index, around).map(Path::to_owned));
        }
        files
    }

    fn open_tile<'a>(
        &'a self,
        path: &'a Path,
        whole: &Whole,
        scratch: &Path,
        budget: Budget,
        cx: &Context,
    ) -> Result<(Source<'a>, Cut), Failure> {
        let source = Source::open(self, path, budget.bytes / 4.0, budget, cx)?;
        let held = if let Source::Loaded(_) = source {
            held_bytes(source.count(), source.row_bytes())
        } else {
            0.0
        };
        let cut = Cut::new(&source, Some(whole.clone()), scratch, budget.less(held), cx)?;
        Ok((source, cut))
    }

    fn glance(&self, path: &Path, budget: Budget, cx: &Context) -> Result<Glance, Failure> {
        let (mut source, mut glance) = (Source::open(self, path, -1.0, budget, cx)?, None);
        let (count, stated, mut scale) = (source.count(), source.stated_bounds(), None);
        let mut is_trusted = stated.is_some();
        if let Source::File { outline, part_size, .. } = &mut source {
            (scale, *part_size) = (outline.scale, if is_trusted { FIRST_PART } else { *part_size });
        }
        let result = source.parts(cx, |part| {
            let system = geom_io::coordinate_system(&part).cloned();
            // Some programs round the box, and not outwards.
            let holds = |own: Bounds| {
                let (slack, found) = (Point::repeat(0.01 * own.diagonal()), part.bounds());
                own.min - slack <= found.min && found.max <= own.max + slack
            };
            is_trusted &= stated.is_some_and(holds);
            let own = glance.get_or_insert(Glance {
                count,
                bounds: stated.filter(|_| is_trusted),
                units: part.units(),
                system,
                scale,
            });
            // With the header's box, the rest need not be read.
            if is_trusted {
                return Err(geom_core::Error::Cancelled.into());
            }
            if let Some(first) = part.positions().first() {
                let start = own.bounds.unwrap_or(Bounds { min: *first, max: *first });
                own.bounds = Some(part.positions().iter().fold(start, Bounds::with));
            }
            Ok(())
        });
        match (glance, result) {
            (Some(glance), result) if result.is_ok() || is_trusted => Ok(glance),
            (_, result) => Err(result.err().unwrap_or(geom_core::Error::Cancelled.into())),
        }
    }

    /// Borrows the other tiles' points that lie within reach of the box of tile `index`.
    fn borrow_margin(
        &self,
        cut: &mut Cut,
        plan: &TilePlan,
        index: usize,
        reach: Reach,
        budget: Budget,
        cx: &Context,
    ) -> Result<(), Failure> {
        let (frame, own, [spacing, size]) =
            (cut.whole.frame(), cut.overview.bounds(), cut.whole.scales().unwrap_or_default());
        let Some(stated) = plan.tiles[index].corners else { return Ok(()) };
        let [min, max] = stated.map(|corner| frame.to_local(corner.into()));
        if (min - own.min).sup(&(own.max - max)).max() > spacing {
            cx.warn("the header's box does not hold the points, so a seam may show; `planish convert` mends it");
        }
        let margin = reach.resolve(cut.overview.density().quantile(0.9), spacing, size);
        let (wanted, quiet) = (grown(frame, own, margin), cx.beside(|_| ()).on_message(|_| ()));
        for other in plan.meeting(index, wanted).filter(|_| margin > 0.0) {
            let lent = Source::open(self, other, -1.0, budget, &quiet).and_then(|source| {
                source.parts(&quiet, |part| {
                    let inside =
                        (0..).zip(part.positions()).filter(|(_, point)| wanted.contains(point));
                    let rows: Vec<u32> = inside.map(|(row, _)| row).collect();
                    if rows.is_empty() { Ok(()) } else { cut.borrow(&part.select_points(&rows)?) }
                })
            });
            cx.check()?;
            match lent {
                Err(Failure::File(error)) => {
                    cx.warn(format!("a seam may show, since a neighbour cannot be read: {error}"))
                }
                other => other?,
            }
        }
        Ok(())
    }
}

fn tile_reach(stage: &dyn Stage) -> Result<Reach, Error> {
    stage.accepts(Kind::Cloud).map_err(Error::Settings)?;
    let fault = "this work needs a whole cloud at once, so it cannot run on tiles; without `tiles` each file is worked on alone";
    stage.reach(Kind::Cloud).ok_or_else(|| Error::Usage(fault.into()))
}

/// The units of the tiles that state some. Fails if two differ in them, or in their systems.
fn common_units<'a>(
    tiles: impl Iterator<Item = (&'a Path, &'a Glance)> + Clone,
    cx: &Context,
) -> Result<Units, Error> {
    let refuse = |[path, first]: [&Path; 2], what: String| {
        let cause = geom_core::Error::Data(format!(
            "{what} {}; tiles must share one coordinate system",
            first.display()
        ));
        Err(Error::Work { path: path.to_owned(), cause })
    };
    let mut systems = tiles.clone().filter_map(|(path, own)| Some((path, own.system.as_ref()?)));
    if let Some((first, system)) = systems.clone().min_by_key(|own| !own.1.has_heights()) {
        if let Some((path, other)) = systems.find(|(_, other)| !other.agrees_with(system)) {
            return refuse([path, first], format!("is in {other}, but {system} is the system of"));
        }
        if let Some((path, _)) = tiles.clone().find(|(_, own)| own.system.is_none()) {
            cx.warn(format!(
                "{} states no coordinate system, and is taken to have that of {}",
                path.display(),
                first.display()
            ));
        }
    }
    let mut stated = tiles.filter(|(_, own)| own.units != Units::Unknown);
    let Some((first, Glance { units, .. })) = stated.next() else { return Ok(Units::Unknown) };
    // Files spell the US foot with more or fewer digits.
    let sizes = |units: Units| {
        let frame = LocalFrame::around(units, Bounds::of(&[]));
        frame.to_local(Point::repeat(frame.units().metres().unwrap_or(1.0)))
    };
    match stated.find(|(_, own)| {
        sizes(own.units).component_div(&sizes(*units)).add_scalar(-1.0).amax() > 1e-7
    }) {
        Some((path, _)) => refuse([path, first], "has other units than".into()),
        None => Ok(*units),
    }
}
