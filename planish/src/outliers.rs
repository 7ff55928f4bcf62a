//! Outlier removal as the command does it.

use geom_core::{Context, Error, Kind, Reach, Result, Stage, Surface};
use point_resample::{OutlierParams, OutlierRemoval};
use scan_noise::Scan;

/// Foliage and wires may be this many times sparser than the ground under them.
const SPARSENESS: f64 = 6.0;

/// [`OutlierRemoval`], told of the viewpoint that the data show, and lenient with foliage, legs and wires.
#[derive(Clone, Debug)]
pub struct Outliers {
    params: OutlierParams,
}

impl Outliers {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn new(params: OutlierParams) -> Result<Self> {
        OutlierRemoval::new(params.clone()).map(|_| Self { params })
    }
}

impl Stage for Outliers {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let mut params = self.params.clone();
        if let Some(viewpoint) = Scan::viewpoint_of(surface, &cx.part(0.0, 0.2))? {
            surface.set_sensor(surface.sensor().moved_to(viewpoint))?;
        }
        params.sparseness.get_or_insert(SPARSENESS);
        OutlierRemoval::new(params)?.apply(surface, &cx.part(0.2, 1.0))
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        match kind {
            Kind::Cloud => Ok(kind),
            Kind::Mesh => Err(Error::Unsupported(
                "outlier removal needs a cloud: `planish repair` drops a mesh's loose pieces and spikes".into(),
            )),
        }
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        OutlierRemoval::new(self.params.clone()).ok()?.reach(kind)
    }
}
