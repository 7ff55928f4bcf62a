//! How surely the surface lies on its shape, point by point.
//!
//! The measured points show dents and warp. The filtered ones show more at the edges of a face, where a
//! fillet starts, and in a face that is only nearly a cylinder.

use crate::{
    growth::{FREE, Region},
    scene::Scene,
    shape::Shape,
    windows::Windows,
};
use geom_core::{Point, SortNumbers, parallel::*, quantile, ramp};
use std::collections::BTreeMap;

/// The points in the windows that look for dents and warp, from small to large.
const WINDOWS: [usize; 5] = [8, 32, 128, 512, 2048];
/// In standard errors: the mean residual of a window that is no chance, among many thousand windows.
const SIGNIFICANT: [f64; 2] = [4.2, 5.5];
/// The part of a window, from its middle outwards, over which its verdict fades.
const FADE: [f64; 2] = [1.0, 0.5];
/// The fraction of a face that is without flaw. With less it is warped, and only crosses its shape.
const UNFLAWED: [f64; 2] = [0.4, 0.7];
/// The filtered points' height over their shape, in the usual one, at which a whole face is taken for no
/// true shape; the same for the points round one at its edge, and at a sharp edge, which a filter rounds.
const FACE_HEIGHT: [f64; 2] = [2.0, 1.4];
const EDGE_HEIGHT: [f64; 2] = [2.5, 1.0];
const SHARP_EDGE_HEIGHT: [f64; 2] = [6.0, 4.0];
/// The chi-square of a face's heights from which the measured points would show them, if they were real.
const WOULD_SHOW: [f64; 2] = [15.0, 40.0];
/// In deviations of the noise: the mean height along the edge between two faces that shows it to be
/// rounded, or a step.
const ROUNDED: [f64; 2] = [0.15, 0.05];

/// The faces of a scan, and its points once they are filtered.
pub struct Evidence<'a> {
    pub scene: &'a Scene,
    pub faces: &'a [Region],
    pub shapes: &'a [Shape],
    pub labels: &'a [u32],
    pub filtered: &'a [Point],
}

impl Evidence<'_> {
    /// For each point, from 1 where it belongs on its shape to 0 where it does not.
    pub fn trust(&self, members: &[Vec<u32>]) -> Vec<f64> {
        let points = || (0..self.scene.len() as u32).into_par_iter();
        let heights: Vec<f64> = points().map(|point| self.height(point)).collect();
        let across: Vec<Option<u32>> = points().map(|point| self.across(point)).collect();
        // Two normal errors in three are within their deviation.
        let typical = |points: &mut dyn Iterator<Item = &u32>| {
            quantile(points.map(|&point| heights[point as usize].abs()), 0.68)
        };
        let usual =
            typical(&mut self.faces.iter().flat_map(|face| &face.points)).unwrap_or(1.0).max(1e-3);
        let sharpness = self.sharpness(&heights, &across);

        let at_edge = |point: u32, of_face: f64| {
            let label = self.labels[point as usize];
            let alongside = || {
                self.scene
                    .neighbors(point)
                    .iter()
                    .filter(|&&other| self.labels[other as usize] == label)
            };
            let edges = alongside().filter_map(|&other| across[other as usize]);
            let sharp = edges.map(|other| sharpness.get(&[label, other]).copied().unwrap_or(0.0));
            let Some(sharp) = sharp.reduce(f64::min) else { return 1.0 };
            let around = typical(&mut alongside()).unwrap_or_default();
            let on_shape = ramp(around.max(heights[point as usize].abs()) / usual, EDGE_HEIGHT);
            sharp.min(ramp(around / usual.max(of_face), SHARP_EDGE_HEIGHT)).max(on_shape)
        };
        let of_face = |((face, shape), members): ((&Region, &Shape), &Vec<u32>)| {
            let height = typical(&mut face.points.iter()).unwrap_or_default();
            let independent = self.scene.independent_of(&face.points);
            let whole = ramp(height / usual, FACE_HEIGHT)
                .max(ramp(height * height * independent, WOULD_SHOW));
            let unflawed = self.unflawed(face, shape, members);
            let whole = whole * ramp(unflawed.iter().sum::<f64>() / members.len() as f64, UNFLAWED);
            members
                .iter()
                .zip(unflawed)
                .map(|(&point, weight)| whole * weight.min(at_edge(point, height)))
                .collect()
        };
        let of_faces: Vec<Vec<f64>> =
            self.faces.par_iter().zip(self.shapes).zip(members).map(of_face).collect();
        let mut trust = vec![0.0; self.scene.len()];
        for (&point, &weight) in members.iter().flatten().zip(of_faces.iter().flatten()) {
            trust[point as usize] = weight;
        }
        trust
    }

    /// Of a filtered point over its shape, in deviations of the noise.
    fn height(&self, point: u32) -> f64 {
        let shape = self.shapes.get(self.labels[point as usize] as usize);
        shape.map_or(0.0, |shape| {
            shape.distance(&self.filtered[point as usize]) / self.scene.deviations[point as usize]
        })
    }

    /// The label of the nearest neighbour that has another, if any does.
    fn across(&self, point: u32) -> Option<u32> {
        let mut labels =
            self.scene.neighbors(point).iter().map(|&other| self.labels[other as usize]);
        labels.find(|&label| label != self.labels[point as usize])
    }

    /// For each face and each that adjoins it, from 1 if it keeps to its shape up to that one, to 0.
    fn sharpness(&self, heights: &[f64], across: &[Option<u32>]) -> BTreeMap<[u32; 2], f64> {
        let mut sums: BTreeMap<[u32; 2], [f64; 2]> = BTreeMap::new();
        for ((&label, other), height) in self.labels.iter().zip(across).zip(heights) {
            if let Some(other) = other.filter(|&other| label != FREE && other != FREE) {
                let [sum, count] = sums.entry([label, other]).or_default();
                *sum += height;
                *count += 1.0;
            }
        }
        let sharpness =
            |[sum, count]: [f64; 2]| ramp((sum / count).abs() - count.sqrt().recip(), ROUNDED);
        sums.into_iter().map(|(pair, sums)| (pair, sharpness(sums))).collect()
    }

    /// For each member of a face, from 1 where the measured residuals are noise to 0 where they are form.
    fn unflawed(&self, face: &Region, shape: &Shape, members: &[u32]) -> Vec<f64> {
        let scene = self.scene;
        let residual = |&point: &u32| {
            shape.distance(&scene.points[point as usize]) / scene.deviations[point as usize]
        };
        // The face itself tells if its noise is more than was said.
        let variance = face.points.iter().map(|point| residual(point).powi(2)).sum::<f64>()
            / face.points.len() as f64;
        let scale = (variance - face.misfit(scene)).max(1.0).sqrt();
        let residuals: Vec<f64> = members.iter().map(|point| residual(point) / scale).collect();
        let mut inner = face.points.clone();
        inner.sort_rising();
        let is_inner: Vec<bool> =
            members.iter().map(|point| inner.binary_search(point).is_ok()).collect();

        let (windows, mut trust) = (Windows::new(scene, shape, members), vec![1.0; members.len()]);
        for size in WINDOWS.into_iter().take_while(|&size| 2 * size <= members.len()) {
            // What a small window has found, or lies on the rim, must not set off the large ones round it.
            let weight = |at: u32| {
                if size == WINDOWS[0] || is_inner[at as usize] { trust[at as usize] } else { 0.0 }
            };
            let verdicts = windows.filter_map(size, |window| {
                let count: f64 = window.iter().map(|&at| weight(at)).sum();
                let mean =
                    window.iter().map(|&at| weight(at) * residuals[at as usize]).sum::<f64>()
                        / count;
                let independent = scene.independent(members[*window.first()? as usize], count);
                let doubt = ramp(mean.abs() * independent.sqrt(), SIGNIFICANT);
                (doubt > 0.0).then_some((doubt, window))
            });
            for (doubt, window) in verdicts {
                for (rank, &at) in window.iter().enumerate() {
                    let left = 1.0 - doubt * ramp(rank as f64 / size as f64, FADE);
                    trust[at as usize] = f64::min(trust[at as usize], left);
                }
            }
        }
        trust
    }
}
