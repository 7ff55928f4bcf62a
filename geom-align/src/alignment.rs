//! The pose of one surface on another, and how far to trust it.

use crate::{
    Pose, RigidMotion,
    ambiguity::{choose, freedoms},
    icp::{Matches, converge},
    oriented::Proxy,
    search::Search,
    target::Exact,
};
use geom_core::{Context, Error, Result, Samples, Surface, check};

/// The points that stand for each surface.
const POINTS: usize = 40_000;
/// A point is on the other surface within the greatest of these multiples: of the noise, of the smaller
/// surface's size, since no part is made exactly, and of the distance between samples.
const IN_NOISE: f64 = 2.5;
const IN_SIZE: f64 = 0.005;
const IN_SPACING: f64 = 0.25;
/// The least area that two surfaces must share, as a fraction of the smaller; and what comes on top for
/// each open direction, or for a symmetry, since a plane or a cylinder is soon matched by chance.
const LEAST_SUPPORT: f64 = 0.3;
const SUPPORT_PER_FREEDOM: f64 = 0.1;
/// Of the points within three tolerances, a true pose has nearly all within one. Surfaces that touch by
/// chance have about 1/√3 of them there.
const LEAST_CONTRAST: f64 = 0.75;
/// A mirror image fits better if so much more of the smaller surface supports it.
const MIRROR_MARGIN: f64 = 0.04;

/// The rigid motion that lays a surface on a target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// From the surface's coordinates to the target's.
    pub motion: RigidMotion,
    /// The fraction of the surface's points, or of a mesh's area, that then lies on the target.
    pub overlap: f64,
    /// The fraction of the target that they cover.
    pub coverage: f64,
    /// The root mean square distance of those points from the target.
    pub residual: f64,
    /// The distance up to which a point counts as on the target.
    pub tolerance: f64,
    /// The number of directions in which the surface could slide or turn on the target: 1 for a closed
    /// cylinder, 3 for a plane or a sphere.
    pub freedoms: usize,
    /// Whether a quite different pose fits about as well, as on a cube.
    pub is_ambiguous: bool,
}

impl Alignment {
    /// Finds it from any pose. Either surface may be a mesh or a cloud, lack parts of the other, or hold
    /// other things. Of poses that fit equally well it takes the nearest, and warns.
    ///
    /// `noise` is the standard deviation of both surfaces' noise together. It may be 0 if it is under
    /// a five-hundredth of their size.
    ///
    /// # Errors
    /// If a surface has too few points, no pose lays enough of one on the other, or a mirror image
    /// would fit better.
    pub fn find(surface: &Surface, target: &Surface, noise: f64, cx: &Context) -> Result<Self> {
        check::within("noise", noise, 0.0..=f64::MAX)?;
        let target = Samples::new(target)?;
        let moving = Proxy::new(&Samples::new(surface)?, POINTS, noise, "the scan")?;
        let fixed = Proxy::new(&target, POINTS, noise, "the target")?;
        let tolerance = (IN_NOISE * noise).max(IN_SIZE * moving.size.min(fixed.size)).max(
            IN_SPACING * moving.spacing.max(fixed.spacing).min(moving.size.min(fixed.size) / 10.0),
        );
        cx.step(1, 10)?;

        let is_swapped = moving.area() > fixed.area();
        let [model, scene] = if is_swapped { [&fixed, &moving] } else { [&moving, &fixed] };
        let search = Search::new(model, scene, tolerance);
        let given = Pose::new(model.origin - scene.origin, Default::default());
        let poses = search.poses(Some(given), usize::MAX, &cx.part(0.1, 0.5))?;
        let (pose, is_ambiguous) = choose(&search, &poses, &given).ok_or_else(|| no_pose(0.0))?;
        let freedoms = freedoms(&search, &pose);
        let (matches, support) = (search.matches(&pose), search.support(&pose));
        let doubts = freedoms.max(usize::from(is_ambiguous));
        if support < LEAST_SUPPORT + SUPPORT_PER_FREEDOM * doubts as f64
            || contrast(&matches, tolerance) < LEAST_CONTRAST
        {
            return Err(no_pose(matches.fraction_within(tolerance)));
        }
        if support + MIRROR_MARGIN < 1.0 {
            let image = model.mirrored(noise)?;
            check_hand(&Search::new(&image, scene, tolerance), support, &cx.part(0.5, 0.7))?;
        }

        let rough = if is_swapped { pose.inverse() } else { pose };
        let distances: Vec<f64> =
            Matches::new(&moving.points, &rough, &fixed).distances().collect();
        let near = moving
            .points
            .iter()
            .zip(distances)
            .filter(|(_, distance)| *distance <= 2.0 * tolerance);
        let near: Vec<_> = near.map(|(sample, _)| *sample).collect();
        let (pose, matches) = converge(&near, rough, &Exact::new(&target, &fixed)?, tolerance, cx)?;
        let squares: Vec<f64> =
            matches.distances().filter(|&d| d <= tolerance).map(|d| d * d).collect();
        let alignment = Self {
            motion: RigidMotion::about(moving.origin, pose, fixed.origin),
            overlap: squares.len() as f64 / moving.points.len() as f64,
            coverage: Matches::new(&fixed.points, &pose.inverse(), &moving)
                .fraction_within(tolerance),
            residual: (squares.iter().sum::<f64>() / squares.len().max(1) as f64).sqrt(),
            tolerance,
            freedoms,
            is_ambiguous: is_ambiguous || freedoms > 0,
        };
        alignment.warn(cx);
        cx.step(1, 1).map(|()| alignment)
    }

    fn warn(&self, cx: &Context) {
        match self.freedoms {
            0 if self.is_ambiguous => cx.warn(
                "the shape leaves the pose open: it is symmetric, and another pose fits about as well",
            ),
            0 => (),
            count => cx.warn(format!(
                "the shape leaves the pose open: it can slide or turn on the target in {count} of 6 directions"
            )),
        }
    }
}

fn no_pose(overlap: f64) -> Error {
    Error::Data(format!(
        "found no pose in which the two fit: at best they touch over {:.0}% of the smaller, as unlike shapes may; are they the same object, in the same units?",
        100.0 * overlap
    ))
}

/// The fraction within one tolerance of the points that lie alongside the other surface within three.
fn contrast(matches: &Matches, tolerance: f64) -> f64 {
    let alongside = |reach: f64| {
        let agreeing = matches.contacts.iter().zip(&matches.agree).filter(|(_, agrees)| **agrees);
        agreeing
            .filter(|(contact, _)| contact.overhang == 0.0 && contact.height.abs() <= reach)
            .count()
    };
    alongside(tolerance) as f64 / alongside(3.0 * tolerance).max(1) as f64
}

/// Fails if a pose of the mirror image has more than this support.
fn check_hand(mirror: &Search, support: f64, cx: &Context) -> Result<()> {
    let is_better = |pose: &Pose| mirror.support(pose) > support + MIRROR_MARGIN;
    if mirror.poses(None, 4, cx)?.iter().any(is_better) {
        return Err(Error::Data(
            "the scan's mirror image fits better than the scan: is it the other hand, or is an axis flipped?".into(),
        ));
    }
    Ok(())
}
