//! Keeping a part of a surface, and dropping the rest.

use crate::{Context, Error, Kind, Reach, Result, Selection, Stage, Surface};

/// Keeps the points that meet a [`Selection`]'s conditions, or the faces whose corners all do.
///
/// Points that are withheld or classed as noise are kept like any others.
#[derive(Clone, Debug)]
pub struct Crop {
    kept: Selection,
}

impl Crop {
    /// Keeps this selection.
    pub fn new(kept: Selection) -> Self {
        Self { kept }
    }
}

impl Stage for Crop {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let was_selection = std::mem::replace(&mut surface.is_selection, true);
        let choice = self.kept.choose(surface);
        surface.is_selection = was_selection;
        let choice = choice?;
        if !choice.vertices.contains(&false) && choice.faces.iter().flatten().all(|&kept| kept) {
            return cx.check();
        }
        let cropped = match surface.kind() {
            Kind::Cloud => {
                let kept = (0..).zip(&choice.vertices).filter(|row| *row.1);
                surface.select_points(&kept.map(|row| row.0).collect::<Vec<u32>>())?
            }
            Kind::Mesh => surface.select_faces(&|face| {
                let corners = &surface.corners()[surface.face_corners(face)];
                choice.faces.as_ref().is_none_or(|faces| faces[face])
                    && corners.iter().all(|&vertex| choice.vertices[vertex as usize])
            })?,
        };
        if cropped.kind() != surface.kind() {
            return Err(Error::Data(format!("only: {} selects no whole face", self.kept)));
        }
        *surface = cropped;
        cx.check()
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        (kind == Kind::Cloud).then(|| Reach::default().without_moves())
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        100
    }
}
