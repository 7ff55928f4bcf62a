//! Edge-aware upsampling.

use crate::outliers;
use derive_setters::Setters;
use geom_core::{
    Context, Error, Kind, Normal, Point, Result, Samples, Stage, Surface, check, parallel::*,
    quantile, sort_by_number,
};
use geom_neighbors::{NearestTable, Tiles};
use surface_reconstruct::OrientedPoints;

const WORK: &str = "upsampling";

/// About 20 GB of working memory.
const MOST_POINTS: usize = 100_000_000;

const NEIGHBORS: usize = 20;

/// Points whose normals have a smaller cosine are on the two sides of a thin wall.
const OPPOSITE: f64 = -0.7;

/// A place this share of a neighbourhood's radius from every input point is in a real hole.
const HOLE: f64 = 0.6;

/// 1 - cos 15 degrees: how unlike a new point's normal may be to those that place it.
const NORMAL_WIDTH: f64 = 0.034;

/// The peak, for each point that comes out.
const BYTES_PER_POINT: f64 = 300.0;

/// Settings of [`Upsampling`].
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct UpsamplingParams {
    /// How many points come out: no fewer than go in, and at most 100 million. By default four
    /// times as many as go in.
    pub count: Option<usize>,
    /// How strongly new points are drawn to sharp edges, from 0 to 5. Default 1.
    pub rho: f64,
}

impl Default for UpsamplingParams {
    fn default() -> Self {
        Self { count: None, rho: 1.0 }
    }
}

/// Adds points to a cloud with oriented normals, in its widest gaps and along its edges.
///
/// The input points come first, in order. Each new point takes the attributes of an input point
/// near it on its own side of any edge. Strays stay, but get no company.
///
/// After Huang, Wu, Gong, Cohen-Or, Ascher and Zhang, "Edge-Aware Point Set Resampling", ACM TOG,
/// 2013. New points are projected on the input points alone, so that errors do not build up.
#[derive(Clone, Debug)]
pub struct Upsampling {
    params: UpsamplingParams,
}

impl Upsampling {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`] names the first bad one.
    pub fn new(params: UpsamplingParams) -> Result<Self> {
        params.count.map_or(Ok(()), |count| check::within("count", count, 1..=MOST_POINTS))?;
        check::within("rho", params.rho, 0.0..=5.0)?;
        Ok(Self { params })
    }
}

impl Stage for Upsampling {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let before = surface.positions().len();
        let count = self.params.count.unwrap_or(4 * before);
        if count < before {
            let reason = format!("is {count}, but the cloud has {before} points already");
            return Err(Error::parameter("count", reason));
        }
        check::within("count", count, before..=MOST_POINTS.max(before))?;
        if count == before {
            return Ok(());
        }
        cx.reserve(BYTES_PER_POINT * count as f64, "lower count")?;
        let strays = |samples: &Samples| outliers::strays(samples, &cx.part(0.0, 0.1));
        let input = OrientedPoints::new(WORK, surface, &strays)?;
        let mut cloud = Growing::new(&input, self.params.rho);
        let (first, goal) = (input.points.len(), input.points.len() + count - before);
        while cloud.points.len() < goal {
            cx.part(0.1, 1.0).step(cloud.points.len() - first, goal - first)?;
            cloud.fill_gaps(goal - cloud.points.len(), cx)?;
        }
        let added = cloud.anchors[first..].iter().map(|&anchor| input.sources[anchor as usize]);
        let mut dense =
            surface.select_points(&(0..before as u32).chain(added).collect::<Vec<_>>())?;
        dense.set_positions([surface.positions(), &cloud.points[first..]].concat())?;
        let normals = surface.vertex_normals().unwrap_or_default();
        dense.set_vertex_normals(&[&normals, &cloud.normals[first..]].concat())?;
        *surface = dense;
        Ok(())
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        check::cloud(WORK, kind).map(|()| kind)
    }
}

/// The place beside a point where a new one is most wanted.
#[derive(Clone, Copy, Default)]
struct Gap {
    point: u32,
    centre: Point,
    clearance: f64,
    score: f64,
}

/// The input points, then the new ones so far.
struct Growing<'a> {
    input: &'a OrientedPoints,
    input_nearest: NearestTable,
    /// The radius of each input point's neighbourhood.
    radii: Vec<f64>,
    rho: f64,
    points: Vec<Point>,
    normals: Vec<Normal>,
    /// For each point, an input point near it that faces the same way.
    anchors: Vec<u32>,
}

impl<'a> Growing<'a> {
    fn new(input: &'a OrientedPoints, rho: f64) -> Self {
        let (points, input_nearest) = (input.points.clone(), input.tiles.nearest_table(NEIGHBORS));
        let last = |point| input_nearest.row(point)[input_nearest.width() - 1] as usize;
        let radii = (0..points.len()).map(|i| (points[last(i)] - points[i]).norm()).collect();
        let (normals, anchors) = (input.normals.clone(), (0..points.len() as u32).collect());
        Self { input, input_nearest, radii, rho, points, normals, anchors }
    }

    /// Adds from 1 to `most` points, in the gaps that score best and do not overlap.
    fn fill_gaps(&mut self, most: usize, cx: &Context) -> Result<()> {
        let mut gaps = Tiles::new(&self.points).map_nearest(NEIGHBORS, |point, nearest| {
            cx.check().map(|()| self.best_gap(point, nearest)).unwrap_or_default()
        });
        cx.check()?;
        gaps.retain(|gap| gap.score > 0.0);
        if gaps.is_empty() {
            let fault =
                "upsampling found no neighbours whose normals agree: estimate normals afresh";
            return Err(Error::Data(fault.into()));
        }
        let score =
            |fraction| quantile(gaps.iter().map(|gap| gap.score), fraction).unwrap_or_default();
        // Narrow gaps wait while there are much wider ones.
        let least = score(0.5).max(0.7 * score(0.98));
        gaps.retain(|gap| gap.score >= least);
        sort_by_number(&mut gaps, |gap| -gap.score);
        let placed: Vec<_> = gaps.par_iter().map(|gap| self.project(gap)).collect();
        let tiles = Tiles::new(&placed.iter().map(|placed| placed.0).collect::<Vec<_>>());
        let (mut blocked, goal) = (vec![false; gaps.len()], self.points.len() + most);
        for (index, (gap, &(point, normal, anchor))) in gaps.iter().zip(&placed).enumerate() {
            if !blocked[index] && self.points.len() < goal {
                tiles.for_each_within(point, gap.clearance, |near| {
                    blocked[near.index as usize] = true
                });
                self.points.push(point);
                self.normals.push(normal);
                self.anchors.push(anchor);
            }
        }
        Ok(())
    }

    /// The best of the midpoints to the neighbours, dropped on the point's tangent plane.
    fn best_gap(&self, point: usize, nearest: &[u32]) -> Gap {
        let (own, normal) = (self.points[point], self.normals[point]);
        let radius = |point: usize| self.radii[self.anchors[point] as usize];
        let mut obstacles = [Point::zeros(); NEIGHBORS];
        let mut ends = [(Point::zeros(), 0.0); NEIGHBORS];
        for (place, &other) in nearest.iter().enumerate().skip(1) {
            let (offset, cosine) =
                (self.points[other as usize] - own, normal.dot(&self.normals[other as usize]));
            let (height, length) = (offset.dot(&normal), offset.norm());
            let flat = offset - normal * height;
            // On the same face, a difference in height is noise and makes no room.
            obstacles[place] = if cosine > 0.9 { flat } else { offset };
            let linked = length <= 2.0 * radius(point).min(radius(other as usize));
            if linked && cosine > OPPOSITE && (cosine < 0.9 || height.abs() < 0.7 * length) {
                ends[place] = (flat / 2.0, cosine);
            }
        }
        let mut best = Gap::default();
        for (middle, cosine) in ends {
            let apart = obstacles.iter().map(|obstacle| (obstacle - middle).norm_squared());
            let clearance = apart.fold(f64::MAX, |a, b| if b < a { b } else { a }).sqrt();
            let boost = if cosine < 0.999 { (2.0 - cosine.max(0.0)).powf(self.rho) } else { 1.0 };
            if clearance * boost > best.score && self.is_on_surface(point, own + middle) {
                let score = clearance * boost;
                best = Gap { point: point as u32, centre: own + middle, clearance, score };
            }
        }
        best
    }

    /// Whether a place on a point's tangent plane is neither in a hole nor past a sharp edge.
    fn is_on_surface(&self, point: usize, place: Point) -> bool {
        let (side, anchor) = (self.normals[point], self.anchors[point] as usize);
        let (mut nearest, mut across) = (f64::MAX, (f64::MAX, 0.0, 0.0));
        for &other in self.input_nearest.row(anchor) {
            let (offset, normal) =
                (place - self.input.points[other as usize], &self.input.normals[other as usize]);
            let (distance, cosine) = (offset.norm_squared(), side.dot(normal));
            if cosine > 0.8 {
                nearest = nearest.min(distance);
            } else if cosine > OPPOSITE && distance < across.0 {
                across = (distance, offset.dot(normal), -offset.dot(&side));
            }
        }
        // Across an edge, each is behind the other's plane or each is in front.
        let (radius, (_, height, back)) = (self.radii[anchor], across);
        nearest < (HOLE * radius).powi(2) && height * back.signum() > -0.01 * radius
    }

    /// The position, normal and anchor of a gap's new point.
    fn project(&self, gap: &Gap) -> (Point, Normal, u32) {
        let (side, anchor) = (self.normals[gap.point as usize], self.anchors[gap.point as usize]);
        let scale = self.radii[anchor as usize].recip();
        let (mut total, mut heights, mut heaviest) = (0.0, 0.0, (0.0, anchor));
        let (mut offsets, mut normals) = (Point::zeros(), Normal::zeros());
        for &other in self.input_nearest.row(anchor as usize) {
            let offset = self.input.points[other as usize] - gap.centre;
            let normal = self.input.normals[other as usize];
            let (unlike, step) =
                ((1.0 - side.dot(&normal)) / NORMAL_WIDTH, offset.dot(&side) * scale);
            let weight =
                (-8.0 * (offset * scale).norm_squared() - 16.0 * step * step - unlike * unlike)
                    .exp();
            total += weight;
            heights += weight * offset.dot(&normal);
            offsets += weight * offset;
            normals += weight * normal;
            heaviest = if weight > heaviest.0 { (weight, other) } else { heaviest };
        }
        let Some(normal) = normals.try_normalize(1e-100) else { return (gap.centre, side, anchor) };
        // A curved surface lies halfway between its chords and its tangent planes.
        let height = (heights + offsets.dot(&normal)) / (2.0 * total);
        (gap.centre + normal * height, normal, heaviest.1)
    }
}
