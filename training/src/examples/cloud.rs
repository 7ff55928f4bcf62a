//! A noisy patch of a cloud.

use super::{
    Example, cloud_noise, features, history, mesh_noise, narrow, sampling,
    told::{self, Truth},
};
use crate::{
    Vector, backward,
    random::Random,
    shapes::{Kind, Library, Shape},
};
use fearless_simd::Simd;
use filter_learned::network::{
    cloud::{Cloud, LAYERS, NEAREST, Progress},
    noise::Noise,
    weights::Layer,
};
use geom_core::paired;
use geom_neighbors::RankTable;

/// Lengths are in point spacings.
pub struct CloudExample {
    label: &'static str,
    pub(super) shape: Shape,
    /// Each point of the surface before the noise, and its face.
    pub(super) clean: Vec<(Vector, usize)>,
    /// Those points as they were seen, and then the clutter, which is to stay where it is.
    pub(super) noisy: Vec<Vector>,
    /// How much each point of the surface counts: strays not at all, and the rim of the patch less.
    pub(super) weights: Vec<f64>,
    /// The true noise across the surface, and what the network is told.
    pub(super) deviation: f64,
    told: Noise,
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
enum Lesson {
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
            (Lesson::DepthCamera, _) | (Lesson::Waves, ..45) | (Lesson::Relief, ..40) => {
                Self::Vertices
            }
            (Lesson::Waves, ..85) | (Lesson::Relief, ..60) => Self::ScanLines,
            (_, ..5) => Self::Vertices,
            (_, 5..20) => Self::ScanLines,
            (_, 20..30) => Self::Uneven,
            _ => Self::Scattered,
        }
    }
}

impl Example for CloudExample {
    const LAYERS: usize = LAYERS.len();
    const FIRST_GAINS: [f32; 8] = [0.7, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

    fn draw(library: &Library, random: &mut Random) -> Self {
        let choice = match random.below(100) {
            0..21 => ("machined", Kind::Machined, [0.5, 8.0], Lesson::White(1.9)),
            21..29 => ("heavy", Kind::Machined, [1.0, 9.0], Lesson::Heavy),
            29..44 => ("sculpted", Kind::Sculpted, [0.3, 5.0], Lesson::White(2.3)),
            44..47 => ("small", Kind::Small, [0.5, 4.0], Lesson::White(2.0)),
            47..58 => ("thin", Kind::Thin, [0.25, 4.0], Lesson::White(1.6)),
            58..66 => ("thin-heavy", Kind::Thin, [0.4, 5.0], Lesson::Heavy),
            66..68 => ("walls", Kind::Machined, [0.8, 6.0], Lesson::TwoSheets),
            68..71 => ("walls", Kind::Machined, [0.3, 4.0], Lesson::Wall),
            71..74 => ("walls", Kind::Machined, [0.5, 6.0], Lesson::HeavyWall),
            74..79 => ("waves", Kind::Machined, [0.5, 5.0], Lesson::Waves),
            79..81 => ("waves", Kind::Sculpted, [1.0, 5.0], Lesson::Waves),
            81..85 => ("depth", Kind::Depth, [0.5, 0.6], Lesson::DepthCamera),
            85..97 => ("relief", Kind::Machined, [0.3, 0.7], Lesson::Relief),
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
    fn teaching(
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
        let view = (up + random.vector() * 0.6).normalize();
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
            Lesson::Relief => features::emboss(&mut shape, random),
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
        let view = if lesson == Lesson::DepthCamera {
            Some(Vector::z())
        } else {
            along_view.then_some(view)
        };
        let mut white = |sigma: fn(f64, &mut Random) -> f64| {
            (cloud_noise::white(&clean, sigma(largest, random), (view, up), random), 0.0)
        };
        let (mut noisy, correlation): (Vec<Vector>, f64) = match lesson {
            Lesson::Wall => white(|gap, random| gap * random.between(0.25, 0.55)),
            Lesson::Heavy => white(|most, random| most * random.between(0.25, 1.2)),
            Lesson::HeavyWall => {
                white(|gap, random| (gap * random.scale(0.25, 0.75)).clamp(0.7, 3.0))
            }
            Lesson::Relief => white(|height, random| height * random.between(0.03, 0.8)),
            Lesson::White(_) | Lesson::TwoSheets | Lesson::Clutter => white(told::deviation),
            Lesson::Waves => cloud_noise::waves(&shape, &clean, view, random),
            Lesson::DepthCamera => {
                let (errors, correlation) = mesh_noise::depth(&shape, random);
                (
                    shape.points.iter().zip(errors).map(|(point, error)| point + error).collect(),
                    correlation,
                )
            }
        };
        let errors = || noisy.iter().zip(&clean).map(|(point, &(was, face))| (point - was, face));
        let normal = |face: usize| shape.area_vector(shape.faces[face]).normalize();
        let deviation =
            told::root_mean_square(errors().map(|(error, face)| error.dot(&normal(face)))) + 1e-3;
        let truth = match view.filter(|_| random.chance(0.5)) {
            None => Truth { deviation, correlation, ray: None },
            ray => Truth {
                deviation: told::root_mean_square(errors().map(|(error, _)| error.norm())),
                correlation,
                ray,
            },
        };
        let bias = match lesson {
            Lesson::Waves | Lesson::DepthCamera => [0.55, 1.1],
            // Thin walls are counted into the noise, and some of a thick layer is not.
            _ if kind == Kind::Thin => [0.9, 1.2],
            Lesson::Wall | Lesson::HeavyWall => [0.9, 1.15],
            _ if deviation > 1.0 => [0.88, 1.06],
            _ => [0.92, 1.05],
        };
        let told = truth.told(bias, random);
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
        Self { label, shape, clean, noisy, weights, deviation, told }
    }
}

/// The prepared cloud, and the progress before the first layer and after each.
pub fn run<S: Simd>(
    simd: S,
    points: &[Vector],
    nearest: &[[u32; NEAREST]],
    told: Noise,
    weights: &[f32],
) -> (Cloud<S>, Vec<Progress<S>>) {
    let points: Vec<_> = points.iter().map(|&point| point.into()).collect();
    let mut rows = nearest.to_vec();
    // A point comes first in its own list, even before another in the same place.
    (0..).zip(&mut rows).for_each(|(point, row)| row[0] = point);
    let (cloud, start) = Cloud::new(simd, &points, RankTable::from_rows(&rows).into(), |_| told);
    let history = history(start, LAYERS.len(), |index, now| {
        cloud.advance(&Layer::new(weights, index), LAYERS[index], now)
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
            keys[count] = paired(square.to_bits(), index);
            count += usize::from(square < bound);
        }
        keys[..count].sort_unstable();
        std::array::from_fn(|rank| keys[rank] as u32)
    };
    points.iter().map(list).collect()
}
