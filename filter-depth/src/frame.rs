//! A cloud or a mesh as the image that it came from.

use crate::{
    grid::{self, Pixels},
    planes, pose,
};
use geom_core::{
    Context, Error, Kind, Point, Result, Samples, Surface, check, hash::GOLDEN_RATIO, parallel::*,
    quantile, ramp,
};
use nalgebra::Matrix3;
use scan_noise::{DepthImage, DepthNoise};
use std::fmt;

/// No point moves by more than this many standard deviations.
const LONGEST_MOVE: f64 = 3.0;
/// Points this many times nearer or farther than the median are left alone.
const WIDEST_RANGE: f64 = 50.0;
/// Noise below this fraction of the depth is the rounding of exact numbers.
const NO_NOISE: f64 = 2e-6;

/// One frame of a depth camera, and its noise.
pub struct Frame {
    image: DepthImage,
    cells: Vec<Option<u32>>,
    viewpoint: Point,
    /// The camera's z axis.
    axis: Point,
    /// The median depth, negative if the camera looks along -z. Inverse depths are in its inverse.
    unit: f64,
    /// The angle between the rays of neighbouring pixels.
    pitch: f64,
    noise: DepthNoise,
    is_given: bool,
}

impl Frame {
    /// The frame, if the points lie on the rays of a camera at the surface's viewpoint; or, if it has none, of one
    /// that looks along z from the origin. They may come in any order, and may be a mesh's vertices.
    pub fn of(surface: &Surface) -> Option<Self> {
        if surface.sensor().viewpoints().len() > 1 {
            return None;
        }
        let viewpoint = surface.sensor().viewpoint(0).unwrap_or_default();
        let upright = |points: &[Point], viewpoint| {
            Self::on(grid::recover(points, viewpoint)?, points, viewpoint)
        };
        let loose = |points: &[Point]| {
            upright(points, viewpoint).or_else(|| {
                let turn: Matrix3<f64> = pose::turn(points, surface.sensor().viewpoint(0)?)?;
                let turned: Vec<Point> =
                    points.par_iter().map(|point| turn * (point - viewpoint)).collect();
                Some(Self {
                    viewpoint,
                    axis: turn.row(2).transpose(),
                    ..upright(&turned, Point::zeros())?
                })
            })
        };
        if surface.kind() == Kind::Mesh {
            return loose(Samples::new(surface).ok()?.vertices());
        }
        let points = surface.positions();
        let stated =
            surface.sensor().grid().and_then(|grid| Self::on(grid.into(), points, viewpoint));
        stated.or_else(|| loose(points))
    }

    fn on(
        Pixels { width, height, cells }: Pixels,
        points: &[Point],
        viewpoint: Point,
    ) -> Option<Self> {
        if width.min(height) < 16 || width.saturating_mul(height) > 64 * cells.len() {
            return None;
        }
        let sights = || points.iter().map(|point| point - viewpoint);
        // Chosen by pixel, so that the order of the points does not matter.
        let highest = (4096.0 / points.len() as f64 * u64::MAX as f64) as u64;
        let is_probe = |cell: &Option<u32>| {
            cell.is_some_and(|cell| u64::from(cell).wrapping_mul(GOLDEN_RATIO) <= highest)
        };
        let few: Vec<_> = sights().zip(&cells).filter(|(_, cell)| is_probe(cell)).collect();
        let unit =
            quantile(few.iter().map(|(sight, _)| sight.z), 0.5).filter(|unit| unit.is_normal())?;
        let is_used =
            |sight: &Point| (WIDEST_RANGE.recip()..WIDEST_RANGE).contains(&(unit / sight.z));
        let used = || {
            sights().zip(&cells).filter_map(|(sight, cell)| {
                cell.as_ref().filter(|_| is_used(&sight)).map(|cell| (sight, cell))
            })
        };
        let probes = || {
            few.iter()
                .filter(|(sight, _)| is_used(sight))
                .filter_map(|&(sight, cell)| Some((sight, cell.as_ref()?)))
        };
        let columns =
            probes().map(|(sight, &cell)| ((cell as usize % width) as f64, sight.x / sight.z));
        let rows =
            probes().map(|(sight, &cell)| ((cell as usize / width) as f64, sight.y / sight.z));
        let across = slope(&columns.collect::<Vec<_>>())?;
        let pitch = (across * slope(&rows.collect::<Vec<_>>())?).abs().sqrt();
        let mut values = vec![0.0; width * height];
        let mut taken = 0;
        for (sight, &cell) in used() {
            taken +=
                usize::from(std::mem::replace(&mut values[cell as usize], unit / sight.z) > 0.0);
        }
        // Many cells with two points are no frame.
        if taken as f64 > grid::MOST_ASTRAY * cells.len() as f64 {
            return None;
        }
        let image = DepthImage { width, values };
        Some(Self {
            noise: DepthNoise::of(&image)?,
            image,
            cells,
            viewpoint,
            axis: Point::z(),
            unit,
            pitch,
            is_given: false,
        })
    }

    /// The distance between the rays of neighbouring pixels, at the median depth.
    pub fn spacing(&self) -> f64 {
        self.pitch * self.unit.abs()
    }

    /// The standard deviation of the depth, at the median depth.
    pub fn noise(&self) -> f64 {
        self.noise.sigma * self.unit.abs()
    }

    /// The same frame with this standard deviation at every depth, in place of the one found.
    ///
    /// # Errors
    /// If it is not positive.
    pub fn with_noise(self, noise: f64) -> Result<Self> {
        check::positive("noise", noise)?;
        let noise = DepthNoise { sigma: noise / self.unit.abs(), power: 2.0, waviness: 1.0 };
        Ok(Self { noise, is_given: true, ..self })
    }

    /// Whether even the flatter parts are far rougher over some 30 pixels than the noise explains.
    pub(crate) fn has_wide_waves(&self) -> bool {
        self.noise.waviness > 1.5 && self.noise.sigma >= NO_NOISE
    }

    /// Slides each point of the frame's surface along its ray. `strength` scales the noise that is
    /// assumed, and from 1 to 2 wide waves come to count as noise too.
    ///
    /// # Errors
    /// If this is another surface, the strength is not from 0 to 10, or the work is cancelled.
    pub fn denoise(&self, surface: &mut Surface, strength: f64, cx: &Context) -> Result<()> {
        check::within("strength", strength, 0.0..=10.0)?;
        match surface.kind() {
            Kind::Cloud => surface.set_positions(self.slid(surface.positions(), strength, cx)?),
            Kind::Mesh => {
                let slid = self.slid(Samples::new(surface)?.vertices(), strength, cx)?;
                surface.move_vertices(slid)
            }
        }
    }

    fn slid(&self, points: &[Point], strength: f64, cx: &Context) -> Result<Vec<Point>> {
        if points.len() != self.cells.len() {
            return Err(Error::Data(
                "the surface is not the one that the frame was made of".into(),
            ));
        }
        if self.noise.sigma < NO_NOISE {
            cx.warn("found no noise: the depths are exact");
            return Ok(points.to_vec());
        }
        // Below 1 the windows still have to explain most of the noise, or none would count.
        let waves = (self.noise.waviness / 1.5).max(1.0).powf(ramp(strength, [1.0, 2.0]));
        let scale = strength.max(strength.sqrt()).max(1e-3) * waves;
        let noise = DepthNoise { sigma: self.noise.sigma * scale, ..self.noise };
        let longest =
            LONGEST_MOVE * if self.is_given { strength.min(1.0) } else { strength * waves };
        let sigmas: Vec<f64> = self.image.values.par_iter().map(|&value| noise.at(value)).collect();
        let filtered = planes::filter(&self.image, (noise, &sigmas), cx)?;
        let slide = |(point, &cell): (&Point, &Option<u32>)| {
            let Some(cell) = cell else { return *point };
            let (old, new) = (self.image.values[cell as usize], filtered[cell as usize]);
            // A point that was left out of the image may share its cell with one that is in it.
            if (old * (point - self.viewpoint).dot(&self.axis) / self.unit - 1.0).abs() > 1e-9 {
                return *point;
            }
            let most = (longest / scale * sigmas[cell as usize]).min(old / 4.0);
            let change = (new - old).max(-most).min(most);
            if change == 0.0 {
                *point
            } else {
                self.viewpoint + (point - self.viewpoint) * (old / (old + change))
            }
        };
        Ok(points.par_iter().zip(&self.cells).map(slide).collect())
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame").field("noise", &self.noise()).finish_non_exhaustive()
    }
}

/// The slope of the pairs, if they lie on a line that is not level, but for a lens's distortion.
fn slope(pairs: &[(f64, f64)]) -> Option<f64> {
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        pairs.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / pairs.len() as f64
    };
    let (mx, my) = (mean(&|x, _| x), mean(&|_, y| y));
    let (xx, yy) = (mean(&|x, _| (x - mx).powi(2)), mean(&|_, y| (y - my).powi(2)));
    let xy = mean(&|x, y| (x - mx) * (y - my));
    (xy * xy > 0.998 * xx * yy).then_some(xy / xx)
}
