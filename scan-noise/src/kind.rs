//! What kind of scan the probes show.

use crate::{corner::is_corner, field::Field, probe::Probe, quantile, share, verdict::Stated};
use geom_core::Point;
use std::fmt;

/// What is wider than this many metres is a scene, however little clutter it has.
const WIDEST_OBJECT: f64 = 30.0;

/// The share of the probes in clutter that makes a scene, unless it is seen from above.
const LEAST_CLUTTER: f64 = 0.015;

/// So many thick neighbourhoods are enough to tell what share of them are corners.
const TRIED_FOR_CORNERS: usize = 64;

/// What a cloud was taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScanKind {
    /// Every point lies on a surface, however noisily.
    Object,
    /// Surfaces among things that are none, such as foliage and wires.
    Scene,
    /// A scene seen from above.
    Airborne,
    /// A scan whose viewpoints are known: a sweep, or the stations of a tripod.
    Station,
}

impl ScanKind {
    /// The kind in a few words.
    pub fn name(self) -> &'static str {
        match self {
            Self::Object => "object scan",
            Self::Scene => "scene",
            Self::Airborne => "airborne scene",
            Self::Station => "scan from a known place",
        }
    }
}

impl fmt::Display for ScanKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The kind, and whether there is more than surfaces, as there may be round a known place too.
pub fn of(
    probes: &[Probe],
    field: Option<&Field>,
    is_layer: bool,
    stated: Stated,
) -> (ScanKind, bool) {
    let level = share(probes, |probe| probe.noise().is_some());
    let width = extent(probes, 0, 0.05).max(extent(probes, 1, 0.05));
    let scene = stated.surveyed
        || stated.units.metres().is_some_and(|metres| width * metres > WIDEST_OBJECT)
        || !is_layer && is_uneven(probes)
        || !is_layer && field.is_some_and(|field| level >= 0.2 && has_clutter(probes, field));
    let kind = if share(probes, |probe| probe.viewpoint.is_some()) > 0.5
        && (scene || is_layer || level >= 0.1)
    {
        ScanKind::Station
    } else if !scene {
        ScanKind::Object
    } else if is_from_above(probes) {
        ScanKind::Airborne
    } else {
        ScanKind::Scene
    };
    (kind, scene)
}

/// Whether so few neighbourhoods are volumes that more probes would find no clutter either.
pub fn is_bare(probes: &[Probe], field: &Field) -> bool {
    let thick = share(probes, |probe| is_thick(probe, field));
    share(probes, |probe| probe.is_fat) < 0.1
        && thick < if is_from_above(probes) { 0.0004 } else { 0.007 }
}

fn is_thick(probe: &Probe, field: &Field) -> bool {
    probe.is_fat && probe.plane.thickness > 3.0 * field.at(probe.position)
}

/// Noise, however heavy, makes all neighbourhoods about as thick; vegetation does not.
fn is_uneven(probes: &[Probe]) -> bool {
    let thickness = |share| quantile(probes.iter().map(|probe| probe.plane.thickness), share);
    let Some((least, most)) = thickness(0.02).zip(thickness(0.9)) else { return false };
    let fat = share(probes, |probe| probe.is_fat);
    let level = share(probes, |probe| probe.level.is_some());
    let spread = match (fat > 0.3 && level < 0.1, is_evenly_dense(probes)) {
        (true, false) => 1.9,
        // A sparse scan of thin limbs and walls is as thick as those in places.
        (true, true) => 3.5,
        (false, _) => 10.0,
    };
    fat > 0.2 && most > spread * least && !is_fog(probes)
}

/// Whether the neighbourhoods are about as alike in size as on a surface sampled at random, where the
/// ratio below is 1.2. Plants grow in clumps: in pieces of a real forest it was 1.38 or more.
fn is_evenly_dense(probes: &[Probe]) -> bool {
    let radii = probes.iter().filter_map(|probe| probe.neighbors.last()).map(Point::norm);
    let radius = |share| quantile(radii.clone(), share);
    radius(0.1).zip(radius(0.9)).is_some_and(|(small, large)| large < 1.35 * small)
}

/// Whether the fat neighbourhoods that stand out are mostly strays, far sparser than the rest.
fn is_fog(probes: &[Probe]) -> bool {
    let usual = quantile(probes.iter().map(|probe| probe.plane.length), 0.3).unwrap_or_default();
    let larger = probes.iter().filter(|probe| probe.is_fat && probe.plane.length > 1.3 * usual);
    share(larger, |probe| probe.plane.length > 3.0 * usual) > 0.5
}

/// Whether there are volumes that are much thicker than the noise, and are neither the corners of
/// an object nor a fog round it.
fn has_clutter(probes: &[Probe], field: &Field) -> bool {
    let sheets =
        probes.iter().filter(|probe| probe.level.is_some()).map(|probe| probe.plane.length);
    let usual = quantile(sheets, 0.75).unwrap_or_default();
    let thick: Vec<&Probe> = probes.iter().filter(|probe| is_thick(probe, field)).collect();
    let dense = || thick.iter().filter(|probe| probe.plane.length < 3.0 * usual);
    let clutter = dense().count() as f64 / probes.len() as f64;
    if is_from_above(probes) {
        return clutter > 0.003;
    }
    let tried = dense().filter(|probe| !probe.neighbors.is_empty()).take(TRIED_FOR_CORNERS);
    let corners = || share(tried, |probe| is_corner(&probe.neighbors, field.at(probe.position)));
    clutter > LEAST_CLUTTER
        && !fills_its_box(&thick, probes)
        && clutter * (1.0 - corners()) > LEAST_CLUTTER
}

/// Whether the points that some of the probes stand for fill much of the box round all of them.
fn fills_its_box(some: &[&Probe], all: &[Probe]) -> bool {
    // Points in a ball deviate by its radius over the root of 5.
    let ball =
        |probe: &Probe| 46.8 * probe.plane.thickness * probe.plane.width * probe.plane.length;
    let filled: f64 = some.iter().map(|probe| ball(probe) * probe.neighborhoods).sum();
    filled > 0.25 * (0..3).map(|axis| extent(all, axis, 0.0)).product::<f64>()
}

/// The length along an axis, less a share of the probes at each end.
fn extent(probes: &[Probe], axis: usize, trimmed: f64) -> f64 {
    let along = |share| quantile(probes.iter().map(|probe| probe.position[axis]), share);
    along(1.0 - trimmed).zip(along(trimmed)).map_or(0.0, |(high, low)| high - low)
}

/// From above nearly all sheets are ground or roofs, and the scene is far wider than it is high.
fn is_from_above(probes: &[Probe]) -> bool {
    let extent = |axis| extent(probes, axis, 0.05);
    let sheets = probes.iter().filter(|probe| probe.plane.is_sheet());
    share(sheets, |probe| probe.plane.normal.z.abs() > 0.5) > 0.8
        && extent(0).max(extent(1)) > 1.5 * extent(2)
}
