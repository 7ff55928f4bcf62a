//! The moves of a mesh's vertices.

use super::{Filtered, Move, along_ray};
use crate::shrinkage::{STENCIL, Stencil};
use geom_core::{Normal, Point, parallel::*, ramp, sort_few};
use geom_neighbors::Links;
use nalgebra::Matrix3;

/// A vertex is an impulse if its move is so many times all else that goes on round it.
const IMPULSE: [f64; 2] = [2.0, 4.0];

impl Filtered<'_> {
    /// The moves and their neighbours.
    pub fn on_mesh(&self, links: &Links) -> (Vec<Move>, Vec<Stencil>) {
        let Self { starts, ends, noises, .. } = *self;
        let each = || (0..starts.len()).into_par_iter().with_min_len(4096);
        let normal = |own: usize| {
            let spoke = |other: u32| ends[other as usize] - ends[own];
            let vectors = links
                .edges(own)
                .iter()
                .map(|&[next, previous]| spoke(next).cross(&spoke(previous)));
            vectors.sum::<Point>().try_normalize(0.0).unwrap_or_default()
        };
        let normals: Vec<Normal> = each().map(normal).collect();
        let split = |around: &mut Vec<usize>, own: usize| {
            let normal = normals[own];
            around.clear();
            links.adjacent(own).for_each(|other| around.push(other as usize));
            if around.len() >= STENCIL {
                let apart = |&other: &usize| (starts[other] - starts[own]).norm_squared();
                sort_few(around, apart);
            }
            let vector = ends[own] - starts[own];
            let (across, along) = match noises[own].ray {
                Some(ray) => (
                    along_ray(vector, ray, &(Matrix3::identity() - normal * normal.transpose())),
                    Point::zeros(),
                ),
                None => (normal * normal.dot(&vector), vector - normal * normal.dot(&vector)),
            };
            let (mut height, mut unrest) = (0.0, noises[own].deviation.powi(2));
            for &other in around.iter() {
                let edge = ends[other] - ends[own];
                height += normal.dot(&edge) / (around.len() + 1) as f64;
                // The tip of a cone moves alone too, but there the normals round it differ.
                unrest =
                    unrest.max(normals[other].cross(&normal).norm_squared() * edge.norm_squared());
                unrest = unrest.max((ends[other] - starts[other]).dot(&normal).powi(2));
            }
            let rank = |slot: usize| *around.get(slot.wrapping_sub(1)).unwrap_or(&own) as u32;
            let own = Move {
                across: self.scaled(across),
                along: self.scaled(along),
                length: self.scaled(across).norm(),
                bend: self.scaled(normal * height),
                crease: 0.0,
                impulse: ramp(across.norm() / unrest.sqrt(), IMPULSE) as f32,
            };
            (own, std::array::from_fn(rank))
        };
        each().map_init(Vec::new, split).unzip()
    }
}
