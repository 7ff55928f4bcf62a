//! Repair as a stage, and its account.

use crate::{
    RepairParams,
    mend::{Counts, Mended, mend},
    mesh::Mesh,
    output::Output,
};
use geom_core::{Context, Error, Finding, Kind, Point, Result, Samples, Stage, Surface};

/// Mends a scanned mesh. What is sound does not move, and a sound mesh is left as it is.
///
/// The steps are those of Attene, "A Lightweight Approach to Repairing Digitized Polygon Meshes",
/// 2010. A fault that will not yield is left as it came, with a warning that says where it is.
#[derive(Clone, Debug)]
pub struct Repair {
    params: RepairParams,
}

impl Repair {
    /// The name of the `u8` vertex attribute that is 1 where a position was not measured.
    pub const ATTRIBUTE: &str = "repaired";

    /// Checks the settings.
    ///
    /// # Errors
    /// If `closed` is set, and a mend that a solid needs is turned off.
    pub fn new(params: RepairParams) -> Result<Self> {
        let RepairParams { closed, faces, winding, manifold, crossings, holes, .. } = params;
        let needed = [
            ("faces", faces),
            ("winding", winding),
            ("manifold", manifold),
            ("crossings", crossings),
            ("holes", holes),
        ];
        match needed.into_iter().find(|&(_, is_on)| closed && !is_on) {
            Some((name, _)) => {
                Err(Error::parameter(name, "cannot be turned off for a closed mesh"))
            }
            None => Ok(Self { params }),
        }
    }
}

impl Stage for Repair {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let samples = Samples::new(surface)?;
        let mesh = Mesh::of(surface, &samples)?;
        let dropped = surface.triangles().len() - mesh.faces.len();
        let Mended { mesh, mut counts, faults } =
            mend(mesh, dropped, &self.params, &cx.part(0.0, 0.9))?;
        if let Some(first) = faults.first() {
            let places = if faults.len() == 1 {
                "at".into()
            } else {
                format!("in {} places, the first at", faults.len())
            };
            let fault = format!(
                "faces cross, or a hole cannot be filled without that, {places} {}",
                describe(first)
            );
            if self.params.closed {
                return Err(Error::Data(format!("cannot make a solid: {fault}")));
            }
            cx.warn(format!("left unmended: {fault}"));
        }
        let output = Output { input: surface, samples: &samples, mesh, params: &self.params };
        counts.winding =
            (0..output.mesh.faces.len()).filter(|&face| output.is_turned(face)).count();
        // A slicer takes vertices for one only if they have one index.
        let needs_welding =
            self.params.closed && samples.vertices().len() < surface.positions().len();
        if counts != Counts::default() || needs_welding {
            *surface = output.surface()?;
        }
        tell(&counts, cx);
        cx.step(1, 1)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        match kind {
            Kind::Mesh => Ok(kind),
            Kind::Cloud => Err(Error::Unsupported(
                "repair needs a mesh, and this is a cloud: try `outliers`, or `reconstruct` first"
                    .into(),
            )),
        }
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        400
    }
}

fn describe(place: &Point) -> String {
    let decimals = (6.0 - place.amax().max(1e-9).log10()).clamp(2.0, 15.0) as usize;
    format!("({:.decimals$}, {:.decimals$}, {:.decimals$})", place.x, place.y, place.z)
}

fn tell(counts: &Counts, cx: &Context) {
    let mends = [
        ("pieces", counts.pieces, "dropped", ["loose piece", "loose pieces"]),
        ("faces", counts.faces, "dropped", ["repeated or empty face", "repeated or empty faces"]),
        ("winding", counts.winding, "turned", ["face", "faces"]),
        ("manifold", counts.manifold, "split", ["non-manifold vertex", "non-manifold vertices"]),
        ("spikes", counts.spikes, "pulled in", ["spike", "spikes"]),
        ("crossings", counts.crossings, "replaced", ["crossing face", "crossing faces"]),
        ("holes", counts.holes, "filled", ["hole", "holes"]),
    ];
    let mut words = Vec::new();
    for (kind, count, verb, nouns) in mends {
        cx.found(Finding::Mended(kind, count));
        words.extend(
            (count > 0).then(|| format!("{verb} {count} {}", nouns[usize::from(count > 1)])),
        );
    }
    cx.note(if words.is_empty() { "mended nothing".into() } else { words.join(", ") });
}
