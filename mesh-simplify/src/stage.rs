//! Simplification as a stage.

use crate::{decimate::decimate, input::Input, output};
use derive_setters::Setters;
use geom_core::{Context, Error, Kind, Length, Result, Samples, Stage, Surface, check};

/// Settings of [`Simplification`]. At least one is needed, and the work stops at the first that it meets.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct SimplifyParams {
    /// The most triangles to end with.
    pub faces: Option<usize>,
    /// The same as a fraction of those that there are, above 0 and up to 1.
    pub ratio: Option<f64>,
    /// No point of the result lies farther than this from the input, nor the other way round.
    #[setters(into)]
    pub tolerance: Option<Length>,
}

/// Collapses a mesh's edges, those first that change it least.
///
/// Garland and Heckbert, "Surface Simplification Using Quadric Error Metrics", 1997, with the
/// memoryless, volume-preserving error of Lindstrom and Turk, "Fast and Memory Efficient Polygonal
/// Simplification", 1998. The result has the input's topology, and crosses itself only where that did.
#[derive(Clone, Debug)]
pub struct Simplification {
    params: SimplifyParams,
}

impl Simplification {
    /// Checks the settings.
    ///
    /// # Errors
    /// If none is given, if both `faces` and `ratio` are, or if one is out of range.
    pub fn new(params: SimplifyParams) -> Result<Self> {
        match (params.faces, params.ratio, params.tolerance) {
            (None, None, None) => {
                return Err(Error::parameter("faces", "must be given, or else ratio or tolerance"));
            }
            (Some(_), Some(_), _) => {
                return Err(Error::parameter("ratio", "cannot be given with faces"));
            }
            (Some(0), ..) => return Err(Error::parameter("faces", "must be at least 1")),
            (_, Some(ratio), _) => {
                check::positive("ratio", ratio).and(check::within("ratio", ratio, 0.0..=1.0))?
            }
            _ => {}
        }
        params.tolerance.map_or(Ok(()), |length| length.check_positive("tolerance"))?;
        Ok(Self { params })
    }
}

impl Stage for Simplification {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let SimplifyParams { faces, ratio, tolerance } = self.params;
        let count = surface.triangles().len();
        let target = faces.or(ratio.map(|ratio| ((ratio * count as f64).round() as usize).max(1)));
        if target.is_some_and(|target| target >= count) {
            cx.note(format!("left as it is, since it has only {count} triangles"));
            return cx.check();
        }
        // A clone, so that its samples are freed before the work starts.
        let sampled = surface.clone();
        let resolve = |length| geom_neighbors::resolve(length, &Samples::new(&sampled)?);
        let tolerance = tolerance.map(resolve).transpose()?;
        let (input, mesh) = Input::read(sampled)?;
        let mesh = decimate(&input, mesh, target, tolerance, cx)?;
        let left = mesh.faces.len();
        if target.is_some_and(|target| left > target) {
            let limit = if tolerance.is_some() { "exceed the tolerance, " } else { "" };
            cx.warn(format!(
                "stopped at {left} faces: fewer would {limit}break a seam or a border, change the topology, or cross"
            ));
        }
        if left < count {
            *surface = output::surface(&input, &mesh)?;
        }
        cx.step(1, 1)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        match kind {
            Kind::Mesh => Ok(kind),
            Kind::Cloud => Err(Error::Unsupported(
                "simplify needs a mesh, and this is a cloud: `thin` makes a cloud lighter".into(),
            )),
        }
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        if self.params.tolerance.is_some() { 700 } else { 250 }
    }
}
