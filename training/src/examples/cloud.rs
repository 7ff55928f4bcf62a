//! A noisy patch of a cloud.

use super::{Example, cloud_noise, features, history, mesh_noise, narrow, sampling};
use crate::{
    Vector, backward,
    random::Random,
    shapes::{Kind, Library, Shape},
};
use fearless_simd::Simd;
use filter_learned::network::{
    cloud::{Cloud, NEAREST, PICKS, Progress},
    lanes::LANES,
    weights::Layer,
};

/// Lengths are in point spacings.
pub struct CloudExample {
    pub(super) label: &'static str,
    pub(super) shape: Shape,
    /// Each point of the surface before the noise, and its face.
    pub(super) clean: Vec<(Vector, usize)>,
    /// Those points as they were seen, and then the clutter, which is to stay where it is.
    pub(super) noisy: Vec<Vector>,
    /// How much each point of the surface counts: strays not at all, and the rim of the patch less.
    pub(super) weights: Vec<f64>,
    /// The weight in the loss of true surface that no point covers.
    pub(super) uncovered: f64,
    /// The true noise and spacing, and what the network is told of them.
    pub(super) scales: [f64; 2],
    pub(super) told: Option<[f64; 2]>,
}

const POINTS: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Vertices,
    ScanLines,
    Uneven,
    Scattered,
}

/// What an example is to teach.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lesson {
    /// Independent noise, up to this many spacings.
    White(f64),
    /// Independent noise of about a spacing or more.
    Heavy,
    Waves,
    DepthCamera,
    TwoSheets,
    /// A wall only two to four times as thick as its noise.
    Wall,
    /// The same under heavy noise.
    HeavyWall,
    Relief,
    Clutter,
}

impl Layout {
    fn draw(lesson: Lesson, random: &mut Random) -> Self {
        match (lesson, random.below(100)) {
            (Lesson::DepthCamera, _) | (Lesson::Waves, ..45) | (Lesson::Relief, ..20) => {
                Self::Vertices
            }
            (Lesson::Waves, ..85) | (Lesson::Relief, ..45) => Self::ScanLines,
            (_, ..5) => Self::Vertices,
            (_, 5..20) => Self::ScanLines,
            (_, 20..30) => Self::Uneven,
            _ => Self::Scattered,
        }
    }
}

impl Example for CloudExample {
    const LAYERS: usize = PICKS.len();
    const BATCH: usize = 2;
    const FIRST_GAINS: [f32; 8] = [0.7, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

    fn draw(library: &Library, random: &mut Random) -> Self {
        let choice = match random.below(100) {
            0..21 => ("machined", Kind::Machined, [0.5, 8.0], Lesson::White(2.9)),
            21..41 => ("sculpted", Kind::Sculpted, [0.3, 5.0], Lesson::White(2.5)),
            41..46 => ("small", Kind::Small, [0.5, 4.0], Lesson::White(2.2)),
            46..74 => ("thin", Kind::Thin, [0.25, 4.0], Lesson::White(2.7)),
            74..78 => ("sheets", Kind::Machined, [0.8, 6.0], Lesson::TwoSheets),
            78..86 => ("waves", Kind::Machined, [0.5, 5.0], Lesson::Waves),
            86..88 => ("waves", Kind::Sculpted, [1.0, 5.0], Lesson::Waves),
            88..92 => ("depth", Kind::Depth, [0.5, 0.6], Lesson::DepthCamera),
            92..98 => ("relief", Kind::Machined, [0.3, 0.7], Lesson::Relief),
            _ => ("clutter", Kind::Machined, [0.8, 6.0], Lesson::Clutter),
        };
        Self::teaching(choice, library, random)
    }

    fn label(&self) -> &'static str {
        self.label
    }

    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>) {
        let nearest = nearest(&self.noisy);
        let (cloud, history) = run(simd, &self.noisy, &nearest, self.told, weights);
        let (loss, d_blocks) = self.loss(simd, &nearest, &history[Self::LAYERS]);
        (loss, backward::cloud::gradient(&cloud, weights, &history, d_blocks))
    }
}

impl CloudExample {
    /// The range is that of the points on each face.
    pub(super) fn teaching(
        (label, kind, [fewest, most], lesson): (&'static str, Kind, [f64; 2], Lesson),
        library: &Library,
        random: &mut Random,
    ) -> Self {
        let layout = Layout::draw(lesson, random);
        let per_face = if layout == Layout::Vertices { 0.5 } else { random.scale(fewest, most) };
        let mut shape = library.patch(kind, (POINTS as f64 / per_face) as usize, random);
        if lesson != Lesson::DepthCamera {
            shape.distort(0.25, random);
            let area = shape.faces.iter().map(|&face| shape.area_vector(face).norm()).sum::<f64>();
            shape.points.iter_mut().for_each(|point| *point *= (2.0 * POINTS as f64 / area).sqrt());
        }
        let up = shape.area_vector(shape.faces[0]).normalize();
        let view = (up + random.vector() * 0.5).normalize();
        let mut count = POINTS;
        let largest = match lesson {
            Lesson::White(largest) => largest,
            Lesson::TwoSheets => {
                count += POINTS / 2;
                0.4 * features::add_sheet_behind(&mut shape, random)
            }
            Lesson::Heavy => 2.8,
            Lesson::Wall | Lesson::HeavyWall => {
                count += POINTS / 2;
                let thickest = if lesson == Lesson::Wall { 2.6 } else { 7.0 };
                features::make_wall(&mut shape, thickest, random)
            }
            Lesson::Relief => 0.7 * features::emboss(&mut shape, random),
            Lesson::Waves | Lesson::DepthCamera | Lesson::Clutter => 0.4,
        };
        let clean = match layout {
            Layout::Vertices => sampling::vertices(&shape),
            Layout::ScanLines => {
                let ratio = if lesson == Lesson::Relief { 1.0 } else { random.scale(0.3, 10.0) };
                sampling::scanned(&shape, count, view, ratio.max(1.0), random)
            }
            Layout::Uneven => {
                let slope = random.direction() * random.scale(0.05, 0.6);
                sampling::scattered(&shape, count, slope, random)
            }
            Layout::Scattered => sampling::scattered(&shape, count, Vector::zeros(), random),
        };
        if clean.len() <= NEAREST {
            return <Self as Example>::draw(library, random);
        }

        let along_view = random.chance(if layout == Layout::ScanLines { 0.6 } else { 0.08 });
        let view = along_view.then_some(view);
        let is_clean =
            !matches!(lesson, Lesson::Waves | Lesson::DepthCamera) && random.chance(0.06);
        let mut noisy: Vec<Vector> = match lesson {
            _ if is_clean => clean.iter().map(|sample| sample.0).collect(),
            Lesson::Wall => {
                let sigma = largest * random.between(0.25, 0.55);
                clean.iter().map(|sample| sample.0 + random.vector() * sigma).collect()
            }
            Lesson::Waves => cloud_noise::waves(&shape, &clean, view, random),
            Lesson::DepthCamera => {
                let errors = mesh_noise::depth(&shape, random);
                shape.points.iter().zip(errors).map(|(point, error)| point + error).collect()
            }
            Lesson::Heavy => {
                cloud_noise::white(&clean, largest * random.between(0.25, 1.1), (view, up), random)
            }
            Lesson::HeavyWall => {
                let sigma = (largest * random.scale(0.25, 0.75)).clamp(0.7, 3.0);
                cloud_noise::white(&clean, sigma, (view, up), random)
            }
            _ => {
                let sigma = 0.03 + largest * random.between(0.0, 1.0).powf(1.3);
                cloud_noise::white(&clean, sigma, (view, up), random)
            }
        };
        let height = |(point, &(was, face)): (&Vector, &(Vector, usize))| {
            (point - was).dot(&shape.area_vector(shape.faces[face]).normalize()).powi(2)
        };
        let area = shape.faces.iter().map(|&face| shape.area_vector(face).norm() / 2.0).sum();
        let scales = [noisy.iter().zip(&clean).map(height).sum(), area]
            .map(|sum: f64| (sum / clean.len() as f64).sqrt());
        let rim = |face: usize| if 3 * face > 2 * shape.faces.len() { 0.25 } else { 1.0 };
        let mut weights: Vec<f64> = clean.iter().map(|&(_, face)| rim(face)).collect();
        if random.chance(0.06) {
            for (point, weight) in noisy.iter_mut().zip(&mut weights) {
                if random.chance(0.02) {
                    (*point, *weight) = (*point + random.vector() * 8.0, 0.0);
                }
            }
        }
        if lesson == Lesson::Clutter {
            noisy.extend(features::clutter(up, random));
        }
        Self {
            label: if is_clean { "clean" } else { label },
            shape,
            clean,
            noisy,
            weights,
            uncovered: 0.6,
            scales,
            told: None,
        }
    }
}

/// The prepared cloud, and the progress before the first layer and after each.
pub fn run<S: Simd>(
    simd: S,
    points: &[Vector],
    nearest: &[[u32; NEAREST]],
    told: Option<[f64; 2]>,
    weights: &[f32],
) -> (Cloud<S>, Vec<Progress<S>>) {
    let points: Vec<_> = points.iter().map(|&point| point.into()).collect();
    let lanes = 0..points.len().next_multiple_of(LANES);
    let list = |point: usize| {
        // A point comes first in its own list, even before another in the same place.
        std::iter::once(point as u32).chain(nearest[point][1..].iter().copied())
    };
    let lists = lanes.flat_map(|point| list(point.min(points.len() - 1))).collect();
    let (cloud, mut start) = Cloud::new(simd, &points, lists);
    told.into_iter().for_each(|told| cloud.condition_on(told, &mut start));
    let history = history(start, PICKS.len(), |index, now| {
        cloud.advance(&Layer::new(weights, index), PICKS[index], now)
    });
    (cloud, history)
}

/// The nearest points to each, by trying all.
pub fn nearest(points: &[Vector]) -> Vec<[u32; NEAREST]> {
    let [xs, ys, zs] =
        [0, 1, 2].map(|axis| points.iter().map(|p| p[axis] as f32).collect::<Vec<_>>());
    let (mut squares, mut keys) = (vec![0.0f32; points.len()], Vec::new());
    let list = |point: &Vector| {
        let [x, y, z] = narrow(*point);
        for (((square, u), v), w) in squares.iter_mut().zip(&xs).zip(&ys).zip(&zs) {
            *square = (u - x).powi(2) + (v - y).powi(2) + (w - z).powi(2);
        }
        let mut bound = 26.0;
        while squares.iter().map(|&square| u32::from(square < bound)).sum::<u32>() < NEAREST as u32
        {
            bound *= 1.3;
        }
        keys.resize(points.len() + 1, 0u64);
        let mut count = 0;
        for (index, &square) in (0u32..).zip(&squares) {
            keys[count] = u64::from(square.to_bits()) << 32 | u64::from(index);
            count += usize::from(square < bound);
        }
        keys[..count].sort_unstable();
        std::array::from_fn(|rank| keys[rank] as u32)
    };
    points.iter().map(list).collect()
}
