//! The mixes of patches for the later stages of a cloud's training.

use super::{
    Example,
    cloud::{CloudExample, Lesson},
};
use crate::{
    random::Random,
    shapes::{Kind, Library},
};
use fearless_simd::Simd;

const HEAVY_WALLS: (&str, Kind, [f64; 2], Lesson) =
    ("heavy-walls", Kind::Machined, [0.5, 6.0], Lesson::HeavyWall);

/// The mix of the last stretch of training. Where noise has all but merged the two sides of a wall,
/// the network goes by how often it has met one.
pub struct WithWalls(CloudExample);

impl Example for WithWalls {
    const LAYERS: usize = CloudExample::LAYERS;
    const BATCH: usize = CloudExample::BATCH;
    const FIRST_GAINS: [f32; 8] = CloudExample::FIRST_GAINS;

    fn draw(library: &Library, random: &mut Random) -> Self {
        let walls = ("walls", Kind::Machined, [0.3, 4.0], Lesson::Wall);
        let heavy = ("heavy", Kind::Machined, [1.0, 9.0], Lesson::Heavy);
        let waves = ("waves", Kind::Machined, [0.5, 5.0], Lesson::Waves);
        let example = match random.below(100) {
            0..6 => CloudExample::teaching(walls, library, random),
            6..13 => CloudExample::teaching(HEAVY_WALLS, library, random),
            13..27 => CloudExample::teaching(heavy, library, random),
            27..37 => CloudExample::teaching(waves, library, random),
            _ => CloudExample::draw(library, random),
        };
        Self(CloudExample { uncovered: 0.3, ..example })
    }

    fn label(&self) -> &'static str {
        self.0.label
    }

    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>) {
        self.0.learn(simd, weights)
    }
}

/// For the network that takes noise of about a spacing or more, and is told how much.
pub struct HeavyExample(CloudExample);

impl Example for HeavyExample {
    const LAYERS: usize = CloudExample::LAYERS;
    const BATCH: usize = CloudExample::BATCH;
    const FIRST_GAINS: [f32; 8] = CloudExample::FIRST_GAINS;

    fn draw(library: &Library, random: &mut Random) -> Self {
        let choice = match random.below(100) {
            0..28 => ("machined", Kind::Machined, [0.7, 9.0], Lesson::Heavy),
            28..46 => ("sculpted", Kind::Sculpted, [0.6, 6.0], Lesson::Heavy),
            46..80 => ("thin", Kind::Thin, [0.4, 5.0], Lesson::Heavy),
            80..92 => HEAVY_WALLS,
            // Parts of such a cloud may be cleaner.
            _ => ("light", Kind::Machined, [0.5, 8.0], Lesson::White(1.0)),
        };
        let example = CloudExample::teaching(choice, library, random);
        // The figures are of the whole cloud, and a region may have other noise or another density.
        let mut told = example.scales;
        for scale in &mut told {
            let error = if random.chance(0.2) { 0.35 } else { 0.05 };
            *scale *= (error * random.gaussian()).exp();
        }
        if told[0] < 0.6 * told[1] {
            told[0] = random.between(0.6, 1.5) * told[1];
        }
        Self(CloudExample { uncovered: 0.4, told: Some(told), ..example })
    }

    fn label(&self) -> &'static str {
        self.0.label
    }

    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>) {
        self.0.learn(simd, weights)
    }
}
