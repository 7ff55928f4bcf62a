//! The plane that fits one neighbourhood.
//!
//! A neighbourhood is a list of offsets from its own point, nearest first, scaled so that the
//! farthest has length 1.

use geom_core::{Normal, Point};
use geom_neighbors::Moments;

/// A neighbourhood thinner than this is curved at most: it holds no edge and no second sheet.
const CURVED: f64 = 0.07;

/// The least fraction of a neighbourhood that can count as the point's own sheet.
const SHEET_FRACTION: f64 = 0.4;

/// The fewest points in which two noisy sheets can be told from one.
pub(crate) const WALL_POINTS: usize = 48;

/// Fills `offsets` with the neighbourhood of `centre`, and returns its radius.
pub(crate) fn gather(
    centre: &Point,
    nearest: impl Iterator<Item = Point>,
    offsets: &mut Vec<Point>,
) -> f64 {
    offsets.clear();
    offsets.extend(nearest.map(|point| point - centre));
    let radius = offsets.last().map_or(0.0, Point::norm);
    if radius.is_normal() {
        let scale = radius.recip();
        offsets.iter_mut().for_each(|offset| *offset *= scale);
    }
    radius
}

/// A least-squares plane.
pub(crate) struct LocalPlane {
    pub(crate) normal: Normal,
    /// The signed distance from the neighbourhood's own point to the plane.
    pub(crate) lift: f64,
    /// The variances along the principal axes, least first.
    variances: [f64; 3],
    pub(crate) extent: Extent,
}

/// How much of its neighbourhood a plane was fitted to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    Whole,
    /// A clean sheet through the point.
    OwnSheet,
    /// One of two parallel sheets.
    SideOfWall,
}

impl LocalPlane {
    /// The plane of the whole neighbourhood, or of the point's own sheet where it holds several.
    ///
    /// Points within `tolerance` of a plane belong to its sheet. Without one, none is looked for.
    pub(crate) fn of_sheet(offsets: &[Point], tolerance: Option<f64>) -> Self {
        let whole = Self::through(offsets.iter());
        if let Some(side) = whole.side_of_wall(offsets) {
            return side;
        }
        tolerance
            .filter(|tolerance| whole.is_rough() && whole.variances[0] > tolerance * tolerance)
            .and_then(|tolerance| Self::of_own_sheet(offsets, tolerance))
            .filter(|sheet| sheet.surface_variation() < whole.surface_variation().max(0.15))
            .unwrap_or(whole)
    }

    /// The point's own side, if the heights above this plane are bimodal.
    fn side_of_wall(&self, offsets: &[Point]) -> Option<Self> {
        if offsets.len() < WALL_POINTS || !self.is_rough() {
            return None;
        }
        let scale = self.variances[0].sqrt().recip();
        let height = |offset: &Point| (offset.dot(&self.normal) - self.lift) * scale;
        let moment = |power| {
            offsets.iter().map(|offset| height(offset).powi(power)).sum::<f64>()
                / offsets.len() as f64
        };
        // Pearson's measure is 0 for two heights, 0.8 for an even spread and 2 for a normal one.
        let skew = moment(3);
        if moment(4) - skew * skew - 1.0 > 0.5 {
            return None;
        }
        let side = |offset: &Point| height(offset) > skew / 2.0;
        let own = offsets.iter().filter(|offset| side(offset) == side(&Point::zeros()));
        let plane = Self { extent: Extent::SideOfWall, ..Self::through(own.clone()) };
        (own.count() as f64 >= SHEET_FRACTION * offsets.len() as f64).then_some(plane)
    }

    fn of_own_sheet(offsets: &[Point], tolerance: f64) -> Option<Self> {
        let limit = tolerance * tolerance;
        let cost = |normal: &Normal| -> f64 {
            offsets.iter().map(|offset| offset.dot(normal).powi(2).min(limit)).sum()
        };
        let costs = trial_normals(offsets).map(|normal| (cost(&normal), normal));
        let (_, normal) = costs.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let sheet = offsets.iter().filter(|offset| offset.dot(&normal).abs() <= tolerance);
        let least = (SHEET_FRACTION * offsets.len() as f64).max(6.0) as usize;
        (sheet.clone().count() >= least)
            .then(|| Self { extent: Extent::OwnSheet, ..Self::through(sheet) })
    }

    pub(crate) fn through<'a>(offsets: impl Iterator<Item = &'a Point>) -> Self {
        let geom_neighbors::Plane { centre, normal, variances } =
            Moments::of(offsets.copied()).plane();
        Self { normal, lift: centre.dot(&normal), variances, extent: Extent::Whole }
    }

    /// Near 0 for a flat disc of points; 1 or more for a ball or a line, which have no normal. It is the
    /// measure of Pauly, Gross and Kobbelt (2002), over the middle variance so that a line scores too.
    pub(crate) fn surface_variation(&self) -> f64 {
        let [thin, narrow, long] = self.variances;
        ((thin + 0.02 * long) / narrow).min(100.0)
    }

    /// The square of the slope that the scatter about the plane makes.
    pub(crate) fn blur(&self) -> f64 {
        (self.variances[0] / self.variances[1]).min(1.0)
    }

    /// Whether the points are too far from their plane for it to be one smooth, clean sheet.
    pub(crate) fn is_rough(&self) -> bool {
        self.variances[0] > CURVED * CURVED
    }

    /// Whether the points may all belong to one scan line.
    pub(crate) fn is_strip(&self) -> bool {
        self.variances[1] < 0.05 * self.variances[2]
    }

    /// Whether the points lie on a line, or at one place.
    pub(crate) fn is_line(&self) -> bool {
        self.variances[1] <= 1e-7 * self.variances[2]
    }
}

/// The normals of planes through the point and two of its nearest neighbours.
fn trial_normals(offsets: &[Point]) -> impl Iterator<Item = Normal> {
    let near = &offsets[offsets.len().min(1)..offsets.len().min(8)];
    let pairs = near.iter().enumerate().flat_map(|(i, a)| near[..i].iter().map(move |b| (a, b)));
    pairs.filter_map(|(a, b)| {
        let across = a.cross(b);
        let open = across.norm_squared() > 0.1 * a.norm_squared() * b.norm_squared();
        open.then(|| across.normalize())
    })
}
