//! The global stage: many rough poses, of which ever fewer are refined with ever more points.

use crate::{
    Pose,
    icp::{Matches, anneal},
    moved,
    oriented::{Oriented, Proxy},
    sampling::at_most,
    support::Patches,
    voting::PairTable,
};
use geom_core::{Context, Point, Result, parallel::*, sort_by_number};
use geom_neighbors::Moments;
use nalgebra::{Matrix3, Rotation3};

/// The points of the smaller surface that vote, and the most of the larger.
const MODEL_POINTS: usize = 700;
const SCENE_POINTS: usize = 12_000;
/// The points with which all poses are tried, and those that tell the last apart.
const FIRST_POINTS: usize = 96;
const LAST_POINTS: usize = 6000;
/// The poses that pass the first round, and the second. A cube fits in 24.
const KEPT: [usize; 2] = [48, 24];
/// A pose passes the second round with this fraction of the best score, or with less as more is left
/// over by the best, which may then be a false one.
const CLOSE_TO_BEST: f64 = 0.9;

/// The smaller surface is laid on the larger, which is the more likely to hold all of it.
pub struct Search<'a> {
    pub scene: &'a Proxy,
    smaller: &'a Proxy,
    /// Of the smaller surface, and of the larger.
    patches: [Patches; 2],
    /// Points within this of the other surface lie on it.
    pub tolerance: f64,
    model: Vec<Oriented>,
    coarse_scene: Vec<Oriented>,
    step: f64,
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Proxy, scene: &'a Proxy, tolerance: f64) -> Self {
        let step = model.step_for(MODEL_POINTS).max(scene.step_for(SCENE_POINTS));
        let fine = model.step_for(LAST_POINTS);
        let even = [model.even(fine), scene.even(fine.max(scene.step_for(SCENE_POINTS)))];
        Self {
            scene,
            smaller: model,
            patches: even.map(Patches::new),
            tolerance,
            model: at_most(&model.coarse(step), 2 * MODEL_POINTS),
            coarse_scene: scene.coarse(step),
            step,
        }
    }

    /// Even points of the smaller surface.
    pub fn points(&self) -> &[Oriented] {
        &self.patches[0].points
    }

    /// The fraction of the smaller surface that lies on the larger, less what may do so by chance.
    pub fn support(&self, pose: &Pose) -> f64 {
        let ([small, large], tolerance) = (&self.patches, self.tolerance);
        let forth = small.laid_on(self.scene, *pose, tolerance);
        let back = large.laid_on(self.smaller, pose.inverse(), tolerance);
        forth.overlap() * forth.consistency(&back) * back.consistency(&forth)
    }

    pub fn matches(&self, pose: &Pose) -> Matches {
        Matches::new(self.points(), pose, self.scene)
    }

    /// The root mean square distance between the points in two poses.
    pub fn distance(&self, first: &Pose, second: &Pose) -> f64 {
        let probes = self.model.iter().step_by(self.model.len() / 16 + 1);
        let count = probes.len().max(1) as f64;
        let square =
            |at: &Oriented| (moved(first, &at.point) - moved(second, &at.point)).norm_squared();
        (probes.map(square).sum::<f64>() / count).sqrt()
    }

    /// Distinct poses that fit well, the best first, of which there are at most `most`. The one near
    /// `given` is always refined to the end, and comes on top.
    pub fn poses(&self, given: Option<Pose>, most: usize, cx: &Context) -> Result<Vec<Pose>> {
        let Self { step, tolerance, .. } = *self;
        let mut poses = PairTable::new(&self.model, step).poses(&self.coarse_scene);
        poses.extend(principal_poses(&self.model, &self.coarse_scene));
        cx.step(1, 3)?;

        let few = at_most(&self.model, FIRST_POINTS);
        let (wide, narrow) = (step.max(tolerance), (step / 3.0).max(tolerance));
        let first = self.refined(&few, &poses, [wide, narrow], 3, Matches::grip);
        let second = self.refined(
            &self.model,
            &self.distinct(&first, 0.0, KEPT[0]),
            [2.0 * narrow, tolerance],
            8,
            Matches::grip,
        );
        cx.step(2, 3)?;

        let near_given =
            given.map(|pose| anneal(&self.model, pose, self.scene, [4.0 * wide, tolerance], 16));
        let overlap =
            second.first().map_or(0.0, |best| self.matches(&best.0).fraction_within(tolerance));
        let mut poses = self.distinct(&second, CLOSE_TO_BEST * overlap, most.min(KEPT[1]));
        poses.extend(near_given);
        let last = self.refined(self.points(), &poses, [tolerance; 2], 4, Matches::score);
        cx.step(3, 3).map(|()| last.into_iter().map(|(pose, _)| pose).collect())
    }

    /// The poses after some steps, each with its score, the best first.
    fn refined(
        &self,
        points: &[Oriented],
        poses: &[Pose],
        scales: [f64; 2],
        steps: usize,
        score: fn(&Matches, f64) -> f64,
    ) -> Vec<(Pose, f64)> {
        let refine = |&pose: &Pose| {
            let pose = anneal(points, pose, self.scene, scales, steps);
            (pose, score(&Matches::new(points, &pose, self.scene), scales[1]))
        };
        let mut scored: Vec<(Pose, f64)> = poses.par_iter().map(refine).collect();
        sort_by_number(&mut scored, |own| -own.1);
        scored
    }

    /// The first `most` that have this fraction of the best score, and are like no better one.
    fn distinct(&self, scored: &[(Pose, f64)], fraction: f64, most: usize) -> Vec<Pose> {
        let mut kept: Vec<Pose> = Vec::new();
        for (pose, _) in scored.iter().take_while(|(_, score)| *score >= fraction * scored[0].1) {
            if kept.len() < most && kept.iter().all(|other| self.differ(pose, other)) {
                kept.push(*pose);
            }
        }
        kept
    }

    /// Whether two poses are too far apart to be one.
    pub fn differ(&self, first: &Pose, second: &Pose) -> bool {
        self.distance(first, second) > self.step.max(self.tolerance)
    }
}

/// The four poses that match centroids and principal axes. They serve where the two surfaces have the
/// same extent and too little relief for votes, as a terrain has.
fn principal_poses(model: &[Oriented], scene: &[Oriented]) -> Vec<Pose> {
    let frame = |samples: &[Oriented]| {
        let (centre, covariance) =
            Moments::of(samples.iter().map(|sample| sample.point)).covariance();
        let eigen = covariance.try_symmetric_eigen(f64::EPSILON, 100)?;
        let [least, most] = [eigen.eigenvalues.imin(), eigen.eigenvalues.imax()];
        let [x, y]: [Point; 2] = [least, most].map(|axis| eigen.eigenvectors.column(axis).into());
        (least != most).then_some((centre, x, y))
    };
    let Some(((from, a, b), (to, x, y))) = frame(model).zip(frame(scene)) else {
        return Vec::new();
    };
    let axes = |x: Point, y: Point| Matrix3::from_columns(&[x, y, x.cross(&y)]);
    let pose = |(x, y): (Point, Point)| {
        let turn = Rotation3::from_matrix_unchecked(axes(x, y) * axes(a, b).transpose());
        Pose::from_parts((to - turn * from).into(), turn.into())
    };
    [(x, y), (x, -y), (-x, y), (-x, -y)].map(pose).to_vec()
}
