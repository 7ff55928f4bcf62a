//! What the probes show of a whole scan.

use crate::{
    Layer, ScanKind,
    field::{Field, Levels},
    grain::Grain,
    kind,
    probe::{DETAILED, Probe},
    share, viewpoint,
};
use geom_core::{Context, Estimates, Point, Units};

/// No lidar errs by more than this many metres on a hard surface.
const MOST_LIDAR_NOISE: f64 = 0.15;

const KINDS: [ScanKind; 4] =
    [ScanKind::Object, ScanKind::Scene, ScanKind::Airborne, ScanKind::Station];
const KIND: &str = "scan-noise:kind";
const ROUGH: &str = "scan-noise:rough";
const VIEWPOINT: &str = "scan-noise:viewpoint";
const LAYER: &str = "scan-noise:layer";
const LEVELS: &str = "scan-noise:levels";

/// What a file says of its scan.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stated {
    pub units: Units,
    /// Whether its fields show a survey.
    pub surveyed: bool,
    /// How many viewpoints it gives, and the first.
    pub viewpoints: (usize, Point),
}

#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub kind: ScanKind,
    /// The viewpoint that the data show.
    pub found: Option<Point>,
    /// With the median noise. An object has none.
    pub levels: Option<(Levels, f64)>,
    pub grain: Grain,
}

impl Verdict {
    pub fn object() -> Self {
        Self { kind: ScanKind::Object, found: None, levels: None, grain: Grain::default() }
    }

    /// Also gives the noise round the probes, unless they are of an object.
    pub fn of(
        probes: &mut [Probe],
        grain @ Grain { layer, .. }: Grain,
        stated: Stated,
        cx: &Context,
    ) -> (Self, Option<Field>) {
        let found = shown_viewpoint(&probes[..probes.len().min(DETAILED)], stated, cx);
        see_from(probes, found);
        let levels = match layer {
            Some(layer) => Some(Levels::uniform(layer.noise)),
            None => Levels::of(probes, most_noise(probes, stated)),
        };
        let field = levels.map(|levels| Field::estimate(probes, levels));
        let (kind, is_scene) = kind::of(probes, field.as_ref(), layer.is_some(), stated);
        let grain = if is_scene { Grain { layer, ..Grain::default() } } else { grain };
        let field = field.filter(|_| kind != ScanKind::Object);
        (Self { kind, found, levels: levels.zip(field.as_ref().map(Field::median)), grain }, field)
    }

    /// Whether a few probes show an object so plainly that more would too.
    pub fn is_plain_object(probes: &[Probe], stated: Stated) -> bool {
        let Some(levels) = Levels::of(probes, most_noise(probes, stated)) else { return false };
        let field = Field::estimate(probes, levels);
        kind::is_bare(probes, &field)
            && kind::of(probes, Some(&field), false, stated).0 == ScanKind::Object
            && viewpoint::find(&probes[..probes.len().min(DETAILED)]).is_none()
    }

    pub fn enter(self, estimates: &mut Estimates) {
        estimates.set(KIND, KINDS.iter().position(|&own| own == self.kind).map(|at| at as f64));
        estimates.set(ROUGH, [f64::from(self.grain.is_rough)]);
        estimates.set(VIEWPOINT, self.found.into_iter().flat_map(<[f64; 3]>::from));
        estimates.set(LAYER, self.grain.layer.into_iter().flat_map(|own| [own.noise, own.spacing]));
        let figures = |(Levels { most, mostly_soft, low, least }, median)| {
            [most, f64::from(mostly_soft), low, least, median]
        };
        estimates.set(LEVELS, self.levels.into_iter().flat_map(figures));
    }

    pub fn entered(estimates: &Estimates) -> Option<Self> {
        let levels = |[most, soft, low, least, median]: [f64; 5]| {
            (Levels { most, mostly_soft: soft > 0.0, low, least }, median)
        };
        let layer = |[noise, spacing]: [f64; 2]| Layer { noise, spacing };
        Some(Self {
            kind: *KINDS.get(*estimates.get(KIND).first()? as usize)?,

            found: <[f64; 3]>::try_from(estimates.get(VIEWPOINT)).ok().map(Point::from),
            levels: estimates.get(LEVELS).try_into().ok().map(levels),
            grain: Grain {
                layer: estimates.get(LAYER).try_into().ok().map(layer),
                is_rough: estimates.get(ROUGH) == [1.0],
            },
        })
    }
}

/// A survey that states no unit is taken to be in metres, unless most of its noise then is too large.
pub fn most_noise(probes: &[Probe], stated: Stated) -> f64 {
    let too_large = || share(probes.iter().filter_map(Probe::noise), |own| own > MOST_LIDAR_NOISE);
    match stated.units.metres() {
        Some(metres) => MOST_LIDAR_NOISE / metres,
        None if !stated.surveyed => f64::MAX,
        None if too_large() > 0.5 => MOST_LIDAR_NOISE / 0.3048,
        None => MOST_LIDAR_NOISE,
    }
}

pub fn see_from(probes: &mut [Probe], viewpoint: Option<Point>) {
    if viewpoint.is_some() {
        probes.iter_mut().for_each(|probe| probe.viewpoint = viewpoint);
    }
}

fn shown_viewpoint(probes: &[Probe], stated: Stated, cx: &Context) -> Option<Point> {
    match stated.viewpoints {
        (0, _) => viewpoint::find(probes),
        // A thinned scan bears no place out, so only another place contradicts this one.
        (1, place) if viewpoint::support(probes, place).is_none() => viewpoint::find(probes)
            .inspect(|_| {
                cx.warn(
                    "the data contradict the stated viewpoint, so the place that they show is used",
                );
            }),
        _ => None,
    }
}
