//! What wide neighbourhoods show of the noise, which the probes alone cannot.

use crate::{
    Layer,
    probe::Probe,
    roughness, share,
    verdict::{Stated, most_noise},
};
use geom_core::Point;
use geom_neighbors::Tiles;

/// See the methods of [`Scan`](crate::Scan) that have these names.
#[derive(Clone, Copy, Debug, Default)]
pub struct Grain {
    pub layer: Option<Layer>,
    pub is_rough: bool,
}

impl Grain {
    pub fn of(points: &[Point], tiles: &Tiles, probes: &[Probe], stated: Stated) -> Self {
        let grain = Self::of_layer(points, tiles, probes, stated);
        // A survey is a scene, of which nothing more is asked.
        let is_rough = !stated.surveyed && roughness::is_rough(points, tiles, probes);
        Self { is_rough, ..grain }
    }

    /// The layer alone.
    pub fn of_layer(points: &[Point], tiles: &Tiles, probes: &[Probe], stated: Stated) -> Self {
        Self {
            layer: Layer::find(points, tiles, probes, most_noise(probes, stated)),
            ..Self::default()
        }
    }

    /// What more than half of the parts show.
    pub fn of_most(parts: &[Self]) -> Self {
        let layer = Layer::median(parts.iter().filter_map(|part| part.layer))
            .filter(|_| share(parts, |part| part.layer.is_some()) > 0.5);
        Self { layer, is_rough: share(parts, |part| part.is_rough) > 0.5 }
    }
}
