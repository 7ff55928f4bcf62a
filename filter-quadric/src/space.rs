//! The vertices as the pair loop sees them, with all lengths in mean edges.

use geom_core::{Length, Result, Samples};
use geom_neighbors::{Pairs, Tiles, mean_edge, vertex_tiles};
use std::sync::Arc;

/// Widths stop here, so that squared distances stay finite in f32.
const WIDEST: f64 = 1e9;

/// Range widths stop here, since rounding is all that a narrower one could tell apart.
const NARROWEST: f64 = 1e-9;

/// Vertices within two widths, for each squared width, on a mesh of equal triangles.
const EVEN_CROWD: f64 = 14.5;

#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub(crate) samples: Samples,
    pub(crate) tiles: Arc<Tiles>,
    /// The mean edge length, or the spacing of a cloud.
    pub(crate) unit: f64,
}

impl Space {
    pub(crate) fn new(samples: &Samples) -> Result<Self> {
        let (tiles, unit) =
            geom_core::parallel::join(|| vertex_tiles(samples), || mean_edge(samples));
        Ok(Self { samples: samples.clone(), tiles: tiles?, unit: unit? })
    }

    pub(crate) fn width(&self, length: Length) -> f64 {
        let width = match length {
            Length::Natural(width) => width,
            _ => length.resolve(self.unit, self.samples.size()) / self.unit,
        };
        width.clamp(NARROWEST, WIDEST)
    }

    /// `k` such that the Gaussian of this width is `2^(k x²)`.
    pub(crate) fn falloff(&self, length: Length) -> f32 {
        geom_neighbors::gaussian::falloff(self.width(length))
    }

    /// The pairs within two widths, and their radius.
    pub(crate) fn pairs(&self, width: f64) -> Result<(Pairs, f32)> {
        let pairs = Pairs::new(self.tiles.clone(), 2.0 * width * self.unit, cap(width))?;
        let radius = (pairs.radius() / self.unit) as f32;
        Ok((pairs, radius))
    }

    /// The same pairs, for a device that searches for them itself.
    pub(crate) fn unlisted_pairs(&self, width: f64) -> Result<Pairs> {
        Pairs::unlisted(self.tiles.clone(), 2.0 * width * self.unit, cap(width))
    }
}

/// A sample stands in for the neighbours only where there are four times as many as usual, or more
/// than any width in the paper takes in.
fn cap(width: f64) -> usize {
    (4.0 * EVEN_CROWD * width * width).clamp(256.0, 1024.0) as usize
}
