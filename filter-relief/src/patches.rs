//! A few round patches of a large surface, on which fine relief can be measured in its stead.

use geom_core::{Result, Samples};

const COUNT: usize = 48;
/// In spacings.
const RADIUS: f64 = 40.0;
/// The patches would hold over half of fewer samples.
const FEWEST_SAMPLES: usize = 400_000;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Outside,
    Rim,
    Inner,
}

pub(crate) struct Patches(Vec<Place>);

impl Patches {
    /// The width of the rim, in spacings. A filter that reaches farther would see a patch's border.
    pub(crate) const RIM: f64 = 12.0;

    pub(crate) fn of(samples: &Samples, spacing: f64) -> Result<Option<Self>> {
        if samples.len() < FEWEST_SAMPLES {
            return Ok(None);
        }
        let (tiles, mut places) =
            (geom_neighbors::tiles(samples)?, vec![Place::Outside; samples.len()]);
        // Even steps through the spatial order spread them over the surface.
        for patch in 0..COUNT {
            let centre = tiles.order()[(2 * patch + 1) * samples.len() / (2 * COUNT)] as usize;
            tiles.for_each_within(samples.positions()[centre], RADIUS * spacing, |neighbor| {
                let is_inner = neighbor.distance_squared.sqrt() < (RADIUS - Self::RIM) * spacing;
                let place = &mut places[neighbor.index as usize];
                *place = if is_inner || *place == Place::Inner { Place::Inner } else { Place::Rim };
            });
        }
        Ok(Some(Self(places)))
    }

    pub(crate) fn holds(&self, sample: usize) -> bool {
        self.0[sample] != Place::Outside
    }

    pub(crate) fn is_inner(&self, sample: usize) -> bool {
        self.0[sample] == Place::Inner
    }
}
