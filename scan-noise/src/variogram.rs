//! The noise of a whole scan, from how its roughness grows with scale.
//!
//! In the terms of geostatistics (Matheron, "Principles of Geostatistics", 1963), noise has a sill:
//! its roughness stops growing. White noise is there from the first scale, and waves and thick layers
//! get there later. The roughness of a shape goes on growing. A sensor also errs alike everywhere,
//! and detail does not, so each scale is judged by its smoothest parts.
//!
//! Each pair of constants is a [`ramp`] from no to yes, so that no decision has a cliff.

use crate::{
    fit::{DECILE, Fit, MEASURABLE, MEDIAN, QUARTILE, deviation_at, noise_floor},
    neighborhoods::ray,
    probe::{COUNTS, Probe},
    regions,
};
use geom_core::{quantile, ramp};
use std::f64::consts::PI;

/// The growth of the roughness from one scale to the next at which it may be noise. White noise
/// gives 1, and a smooth shape 2.8. Where only a tenth of the scan shows it, it must be plainer.
const SLOW: [f64; 2] = [1.6, 1.3];
const SLOW_IN_A_TENTH: [f64; 2] = [1.3, 1.15];
/// The growth after which all that a wider scale adds is shape: the noise has ended, or never began.
const LEVEL: [f64; 2] = [1.11, 1.05];
const STEEP: [f64; 2] = [2.4, 3.0];

/// A scale that is so many times rougher than a finer one shows edges, and nothing of what that one showed.
const ALL_SHAPE: [f64; 2] = [3.0, 4.0];

/// In samples. Narrower waves count as nearly white, or relief as narrow as they are would go with them.
const NARROWEST_WAVES: [f64; 2] = [0.9, 1.6];
const NEARLY_WHITE: f64 = 0.2;

/// The [spread](Scale::spread) of waves of noise. Knurling has less, and lettering more.
const RANDOM: [f64; 2] = [1.03, 1.08];
const EVEN_WAVES: [f64; 2] = [2.1, 1.7];
/// That of a thick layer, where a real forest gave 1.45 and more; and that of one with no thin parts.
const EVEN_LAYER: [f64; 2] = [1.45, 1.25];
const SINGLE_LAYER: [f64; 2] = [1.33, 1.22];

/// The [sphericity](Scale::sphericity) at which the noise is thick for the neighbourhood, and at which
/// it has been so at every finer scale.
const THICK: [f64; 2] = [0.2, 0.35];
const STILL_THICK: [f64; 2] = [0.15, 0.25];
/// That at which a neighbourhood spans all of a layer; that which it must come to at some scale, unlike
/// a shrub's; and that at which it lies too deep in one to show its tails.
const SPANNED: [f64; 2] = [0.58, 0.45];
const SLAB: [f64; 2] = [0.6, 0.56];
const BURIED: [f64; 2] = [0.68, 0.73];

/// The kurtosis and the skewness of noise. Ripples and the two sides of a wall have no tails, and
/// engraving has one.
const TAILS: [f64; 2] = [2.45, 2.7];
const SOME_TAILS: [f64; 2] = [2.475, 2.55];
const ONE_LAYER: [f64; 2] = [2.1, 2.3];
const SYMMETRIC: [f64; 2] = [0.6, 0.4];

/// The scales at which impulses are looked for, since rare ones show both tails only among many samples;
/// their kurtosis there, and their skewness over its root; their roughness at the first scale over that there;
/// and their median roughness over its lowest decile.
const IMPULSES_SCALES: [usize; 3] = [2, 3, 4];
const LONG_TAILS: [f64; 2] = [3.8, 4.4];
const TWO_SIDED: [f64; 2] = [0.55, 0.45];
const WHITE: [f64; 2] = [0.68, 0.8];
const EVERYWHERE: [f64; 2] = [2.4, 1.9];

/// The kurtosis that fits show of one sheet, and that from which they are of the two sides of a wall.
const ONE_SHEET: f64 = 2.85;
const TWO_SHEETS: [f64; 2] = [2.68, 2.55];
/// The [roundness](Scale::roundness) of a ball, which has no tails either.
const BALL: [f64; 2] = [0.56, 0.62];
/// Rounding has no tails either. A wall has more, or else fewer [central](Fit::central) points than its 0.23.
const MORE_TAILS_THAN_ROUNDING: [f64; 2] = [2.0, 2.15];
const HOLLOW: [f64; 2] = [0.222, 0.205];
/// The roughness, over that of the sill, at which a scale shows the sill and no shape.
const AT_SILL: [f64; 2] = [1.35, 1.15];

/// From this noise in spacings, the neighbourhood at the sill is a ball that misses so much of it, in the tails.
const LAYER: [f64; 2] = [0.8, 1.6];
const UNSEEN_IN_LAYER: f64 = 0.08;

/// The first scale that shows the tails of a spacing of noise.
const TAILS_SCALE: usize = 3;
/// The scale that stands for wide waves and lumps, and its roughness over the noise at which there are any.
const WIDE: usize = 5;
const ROUGHER: [f64; 2] = [1.3, 1.7];

/// The noise that all of a scan has. Lengths are in its units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NoiseLevel {
    /// The standard deviation: along the rays if they are known, and otherwise across the surface.
    pub deviation: f64,
    /// The [width of its waves](geom_core::SampleNoise::width).
    pub width: f64,
    /// The spacing that the samples would have if they lay on the surface.
    pub spacing: f64,
    /// From 0 to 1: how far the points fill one even layer, with no thin walls or limbs in it.
    pub evenness: f64,
    /// The noise over the thickness of the layer that the points fill. It is below 1 where that is the two
    /// sides of a thin wall.
    pub(crate) per_thickness: f64,
    /// The roughness over some 20 spacings, which may be noise or shape.
    pub wide_roughness: f64,
    /// From 0 to 1: how much it looks as if there were waves of noise beyond `deviation`.
    pub wide_waves: f64,
    /// The roughness at the scale at which regions are compared.
    pub(crate) fine_roughness: f64,
}

/// What the probes show at one scale.
struct Scale {
    /// The points in a neighbourhood, had none been thinned out.
    count: f64,
    roughness: f64,
    /// The median roughness over its lowest decile: 1 for white noise that is the same everywhere.
    spread: f64,
    /// The roughness over the width: 0 for a sheet, and about 0.8 for a ball.
    sphericity: f64,
    /// The same over the length, which is low for a limb too.
    roundness: f64,
    kurtosis: f64,
    central: f64,
    skewness: f64,
    spacing: f64,
}

/// A probe's fit at one scale, and its roughness along the ray.
fn measured(probe: &Probe, scale: usize) -> Option<(Fit, f64)> {
    let fit = (*probe.fits.get(scale)?)?;
    Some((fit, fit.roughness_along(ray(probe.position, probe.viewpoint))?))
}

impl Scale {
    /// None if under a tenth of the probes can tell. The roughness is taken at the quantile `floor`.
    fn of(probes: &[Probe], scale: usize, floor: [f64; 2]) -> Option<Self> {
        let (fits, roughnesses): (Vec<Fit>, Vec<f64>) =
            probes.iter().filter_map(|probe| measured(probe, scale)).unzip();
        (10 * fits.len() >= probes.len()).then_some(())?;
        let deviation = |at| deviation_at(&roughnesses, COUNTS[scale], at);
        let (median, count) = (deviation(MEDIAN)?, (COUNTS[0] << scale) as f64);
        // The rougher half holds the edges.
        let smoother = || fits.iter().zip(&roughnesses).filter(|row| *row.1 <= median);
        let typical = |of: fn(&Fit) -> f64| quantile(smoother().map(|row| of(row.0)), 0.5);
        // The points of a disc deviate by half its radius.
        let area = 4.0 * PI * typical(|fit| fit.plane.width * fit.plane.length)?;
        Some(Self {
            count,
            roughness: noise_floor(&roughnesses, COUNTS[scale], floor)?,
            spread: median / deviation(DECILE)?,
            sphericity: quantile(fits.iter().map(|fit| fit.roughness / fit.plane.width), 0.25)?,
            roundness: quantile(fits.iter().map(|fit| fit.roughness / fit.plane.length), 0.25)?,
            kurtosis: typical(|fit| fit.kurtosis)?,
            central: typical(|fit| fit.central)?,
            skewness: typical(|fit| fit.skewness.abs())?,
            spacing: (area / count).sqrt(),
        })
    }

    /// From 0 to 1: whether the heights are as random as waves of noise.
    fn is_wavy(&self) -> f64 {
        ramp(self.kurtosis, TAILS) * ramp(self.skewness, SYMMETRIC) * ramp(self.spread, RANDOM)
    }

    /// The fraction of the variance that lies between the two sides of a wall, by the method of moments
    /// (Pearson, "Contributions to the Mathematical Theory of Evolution", 1894).
    fn between_sides(&self) -> f64 {
        let is_wall = ramp(self.kurtosis, TWO_SHEETS) * (1.0 - ramp(self.roundness, BALL));
        is_wall * ((ONE_SHEET - self.kurtosis) / (ONE_SHEET - 1.0)).clamp(0.0, 0.99).sqrt()
    }

    /// From 0 to 1: whether a thick layer goes on beyond these neighbourhoods.
    fn is_inside_layer(&self, is_second: bool) -> f64 {
        let may_be_one = ramp(self.kurtosis, SOME_TAILS).max(ramp(self.sphericity, BURIED));
        (1.0 - ramp(self.sphericity, SPANNED)) * may_be_one.max(is_second.into())
    }
}

impl NoiseLevel {
    pub(crate) fn of(probes: &[Probe]) -> Self {
        let level = Self::at_sill(probes, QUARTILE, SLOW);
        // On a coarse model there are edges in all but a tenth of the neighbourhoods.
        let in_a_tenth = 0.9 * Self::at_sill(probes, DECILE, SLOW_IN_A_TENTH).deviation;
        let along_rays = between_beams(probes).min(4.0 * level.fine_roughness);
        let sparse = IMPULSES_SCALES.into_iter().filter_map(|scale| impulses(probes, scale));
        let thickness = sparse.fold(level.deviation.max(in_a_tenth).max(along_rays), f64::max);
        let is_layer = ramp(thickness / level.spacing, LAYER)
            * ramp(level.per_thickness, [0.9, 1.0])
            * level.evenness;
        Self {
            deviation: thickness * level.per_thickness * (1.0 + UNSEEN_IN_LAYER * is_layer),
            ..level
        }
    }

    /// The same where a mesh's neighbours are those along it, or the sensor saw only one side of each wall.
    pub(crate) fn of_single_sheets(probes: &[Probe]) -> Self {
        let level = Self::of(probes);
        Self { deviation: level.thickness(), per_thickness: 1.0, ..level }
    }

    /// The standard deviation of the layer that the points fill.
    pub(crate) fn thickness(&self) -> f64 {
        if self.per_thickness > 0.0 { self.deviation / self.per_thickness } else { 0.0 }
    }

    /// Goes from scale to scale, and takes each one's roughness for noise as far as it looks like a sill.
    fn at_sill(probes: &[Probe], floor: [f64; 2], slow: [f64; 2]) -> Self {
        let all: Vec<_> = (0..COUNTS.len()).map(|scale| Scale::of(probes, scale, floor)).collect();
        let at =
            |scale: usize| all[..=scale].iter().flatten().last().or(all.iter().flatten().next());
        let (Some(fine), Some(wide)) = (at(regions::SCALE), at(WIDE)) else {
            return Self::default();
        };
        let mut level = Self {
            spacing: fine.spacing,
            wide_roughness: wide.roughness,
            fine_roughness: fine.roughness,
            ..Self::default()
        };
        // The first scales of a sweep are single scan lines.
        let scales: Vec<&Scale> =
            all.iter().skip_while(|own| own.is_none()).map_while(Option::as_ref).collect();
        let flattest = scales[1..].iter().map(|scale| scale.sphericity).fold(1.0, f64::min);
        // How far the finer scales leave it open that there is more noise, were thick, and were even.
        let (mut open, mut thick, mut even) = (1.0, ramp(scales[0].sphericity, THICK), 1.0_f64);
        // The variance that neighbours share, and its sum by the radius at which it came in.
        let (mut shared, mut by_radius) = (0.0, 0.0);
        for (step, [this, next]) in scales.array_windows().enumerate() {
            let growth = next.roughness / this.roughness;
            thick = thick.min(ramp(this.sphericity, STILL_THICK));
            even = even.min(ramp(this.spread, EVEN_WAVES));
            let as_layer = thick * ramp(flattest, SLAB) * ramp(next.spread, EVEN_LAYER);
            let as_sheet = 1.0 - ramp(this.sphericity, THICK);
            // Regular relief looks random until a neighbourhood holds several of its periods.
            let ahead = scales[step + 2..]
                .iter()
                .take(3)
                .filter(|scale| scale.count <= COUNTS[WIDE] as f64);
            let is_wavy = |scale: &&Scale| {
                scale.is_wavy().max(ramp(scale.roughness / next.roughness, ALL_SHAPE))
            };
            let wavy = ahead.map(is_wavy).fold(next.is_wavy(), f64::min);
            let (as_sheet, roughness) = match step {
                0 => (as_sheet, this.roughness.min(next.roughness)),
                _ => (as_sheet * even * wavy, (this.roughness * next.roughness).sqrt()),
            };
            // The first neighbourhoods hold only part of a thick layer.
            let roughness = roughness + f64::from(step <= 2) * thick * (next.roughness - roughness);
            let sill = ramp(growth, slow) * (as_layer + as_sheet).min(1.0);
            let weight = open * sill * ramp(roughness / this.spacing, MEASURABLE);

            let newer = weight * ramp(roughness / level.deviation, [1.0, 1.15]);
            let width =
                if shared > 0.0 { by_radius / this.roughness.powi(2).max(shared) } else { 0.0 };
            level.deviation += weight * (roughness - level.deviation).max(0.0);
            level.width += newer * (width - level.width);
            level.spacing += newer * (next.spacing - level.spacing);
            level.evenness += newer * (ramp(next.spread, SINGLE_LAYER) - level.evenness);
            let beyond = sill * (1.0 - thick) * ramp(next.roughness / level.deviation, ROUGHER);
            level.wide_waves = level.wide_waves.max(beyond);

            let added = (next.roughness.powi(2) - this.roughness.powi(2)).max(0.0) * (1.0 - thick);
            shared += added;
            by_radius += added * (this.count / PI).sqrt();
            open *= (1.0 - ramp(growth, LEVEL)) * (1.0 - ramp(growth, STEEP));
            open *= 1.0 - thick * (1.0 - next.is_inside_layer(step == 0));
        }
        let spanning =
            all[TAILS_SCALE..].iter().flatten().filter(|scale| scale.sphericity > STILL_THICK[1]);
        level.evenness *= spanning
            .map(|scale| ramp(scale.kurtosis, ONE_LAYER).max(ramp(scale.sphericity, BURIED)))
            .fold(1.0, f64::min);
        let wavy = ramp(level.width, NARROWEST_WAVES);
        level.width = level.width.min(NEARLY_WHITE).max(level.width * wavy);
        let at_sill = |scale: &Scale| ramp(scale.roughness / level.deviation, AT_SILL);
        let wider = || all[TAILS_SCALE..].iter().flatten();
        let most =
            |of: fn(&Scale) -> f64| wider().map(|own| of(own) * at_sill(own)).fold(0.0, f64::max);
        // On the way to its sill a wall passes for rounding, so one hollow scale decides.
        let rounded = most(|scale| 1.0 - ramp(scale.kurtosis, MORE_TAILS_THAN_ROUNDING))
            * (1.0 - most(|scale| ramp(scale.central, HOLLOW)));
        let of_one_side = |scale: &Scale| {
            let between = scale.between_sides() * (1.0 - rounded) * (1.0 - wavy);
            (1.0 - between).sqrt() * (scale.roughness / level.deviation).max(1.0)
        };
        level.per_thickness = wider().map(of_one_side).fold(1.0, f64::min);
        level
    }

    /// The noise in spacings; 0 if those are not known.
    pub fn relative(&self) -> f64 {
        if self.spacing > 0.0 { self.deviation / self.spacing } else { 0.0 }
    }

    /// Each figure, in the order in which a part is given them.
    pub(crate) fn figures(&mut self) -> [&mut f64; 8] {
        [
            &mut self.deviation,
            &mut self.width,
            &mut self.spacing,
            &mut self.evenness,
            &mut self.per_thickness,
            &mut self.wide_roughness,
            &mut self.wide_waves,
            &mut self.fine_roughness,
        ]
    }
}

/// The usual noise along known rays. A lidar's beams disagree by more than its smoothest fits show, so
/// this is the median of all the probes whose roughness is level from 48 to 96 points, if enough are.
fn between_beams(probes: &[Probe]) -> f64 {
    let level = |probe: &Probe| {
        probe.viewpoint?;
        let (small, large) = (measured(probe, 2)?.1, measured(probe, 3)?.1);
        (large < 1.25 * small).then_some(large)
    };
    let levels: Vec<f64> = probes.iter().filter_map(level).collect();
    ramp(levels.len() as f64 / probes.len() as f64, [0.1, 0.2])
        * quantile(levels, 0.5).unwrap_or_default()
}

/// The deviation of noise that strikes only some of the samples, which the smoothest fits do not show.
///
/// It is white, has long tails on both sides, and is everywhere. Undergrowth has one tail, and studs
/// are not white.
fn impulses(probes: &[Probe], scale: usize) -> Option<f64> {
    let both = |probe: &Probe| Some((measured(probe, scale)?, measured(probe, 0)?.1));
    let all: Vec<((Fit, f64), f64)> = probes.iter().filter_map(both).collect();
    let roughness = |fraction| quantile(all.iter().map(|((_, wide), _)| *wide), fraction);
    let (median, upper) = (roughness(0.5)?, roughness(0.75)?);
    let usual = || all.iter().filter(|((_, wide), _)| *wide <= upper);
    let kurtosis = quantile(usual().map(|((fit, _), _)| fit.kurtosis), 0.5)?;
    let lopsided =
        quantile(usual().map(|((fit, _), _)| fit.skewness.abs() / fit.kurtosis.sqrt()), 0.5)?;
    let [wide, narrow] = usual().fold([0.0; 2], |sums, ((_, wide), narrow)| {
        [sums[0] + wide * wide, sums[1] + narrow * narrow]
    });
    let whiteness = (narrow / wide).sqrt();
    let spread = median / roughness(0.1)?;
    let weight = ramp(kurtosis, LONG_TAILS)
        * ramp(lopsided, TWO_SIDED)
        * ramp(whiteness, WHITE)
        * ramp(spread, EVERYWHERE);
    // The usual small neighbourhood has missed the largest.
    let unseen = if scale == IMPULSES_SCALES[0] { (kurtosis / 3.0).sqrt() } else { 1.0 };
    Some(weight * median * unseen)
}
