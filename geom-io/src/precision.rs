//! How many digits coordinates came with, and how many they need.

use crate::{Point, Result, Storage, scalar::Number};
use geom_core::{LocalFrame, SortNumbers, Surface, Values, parallel::*};

/// Rounding by more than this share of the point spacing is noticeable.
pub(crate) const NOTICEABLE: f64 = 0.005;
/// Moved points in a text file are rounded to this share of the spacing, or finer.
const TEXT_STEP: f64 = 1e-5;
const POWERS: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Precision {
    Single,
    /// Text with at most this many digits after the point.
    Decimals(usize),
    #[default]
    Double,
}

impl Precision {
    /// The fewest decimals that spell all the numbers.
    pub fn of(numbers: impl IntoIterator<Item = f64>) -> Self {
        let mut decimals = 0;
        for number in numbers.into_iter().filter(|number| number.is_finite()) {
            while round(number, decimals) != number {
                decimals += 1;
                if decimals == POWERS.len() {
                    return Self::Double;
                }
            }
        }
        Self::Decimals(decimals)
    }

    pub fn of_points(points: &[Point]) -> Self {
        let of =
            |some: &[Point]| Self::of(some.iter().flat_map(|point| [point.x, point.y, point.z]));
        let finer = |first, second| match (first, second) {
            (Self::Decimals(first), Self::Decimals(second)) => Self::Decimals(first.max(second)),
            _ => Self::Double,
        };
        points.par_chunks(1 << 16).map(of).reduce(|| Self::Decimals(0), finer)
    }

    /// The precision of a file whose header gives a type, which is `f32` if `single`.
    ///
    /// Text is rounded to that type, unless that would lose survey coordinates.
    pub fn settle(surface: &mut Surface, single: bool, storage: Storage) -> Result<Self> {
        if storage != Storage::Text {
            return Ok(if single { Self::Single } else { Self::Double });
        }
        if single && Rounding::to_single(surface).is_slight() {
            surface.set_positions(singles(surface))?;
            return Ok(Self::Single);
        }
        Ok(Self::of_points(surface.positions()))
    }

    /// Whether `f32` keeps all the digits of such numbers, up to the size `largest`.
    pub fn fits_single(self, largest: f64) -> bool {
        match self {
            Self::Single => true,
            Self::Decimals(decimals) => largest * f64::from(f32::EPSILON) * POWERS[decimals] < 1.0,
            Self::Double => false,
        }
    }

    /// The precision for the text of a surface whose file had this one.
    pub fn for_text(self, surface: &Surface) -> Self {
        match self {
            Self::Single if Rounding::to_single(surface).is_slight() => Self::Single,
            Self::Decimals(least) => {
                let step = TEXT_STEP * spacing(surface) / longest_unit(surface);
                let enough = (least..POWERS.len()).find(|&decimals| step * POWERS[decimals] >= 1.0);
                enough.map_or(Self::Double, Self::Decimals)
            }
            _ => Self::Double,
        }
    }

    #[inline]
    pub fn print(self, value: f64, out: &mut Vec<u8>) {
        match self {
            Self::Single => (value as f32).print(out),
            Self::Decimals(decimals) => round(value, decimals).print(out),
            Self::Double => value.print(out),
        }
    }

    /// Prints three coordinates, each after a space.
    pub fn print_point(self, point: &Point, out: &mut Vec<u8>) {
        for value in [point.x, point.y, point.z] {
            out.push(b' ');
            self.print(value, out);
        }
    }
}

#[inline]
fn round(value: f64, decimals: usize) -> f64 {
    let scaled = value * POWERS[decimals];
    if scaled.abs() < 1e15 {
        (scaled + 0.5f64.copysign(scaled)) as i64 as f64 / POWERS[decimals]
    } else {
        value
    }
}

/// The positions, rounded to `f32`.
pub(crate) fn singles(surface: &Surface) -> Vec<Point> {
    surface.positions().iter().map(|point| point.map(|x| f64::from(x as f32))).collect()
}

/// Numbers read from text, as `f32` if that prints them again with the same digits.
pub(crate) fn narrow(numbers: Vec<f64>) -> Values {
    let largest = numbers.iter().fold(0.0, |largest, number| number.abs().max(largest));
    if Precision::of(numbers.iter().copied()).fits_single(largest) {
        return numbers.iter().map(|&number| number as f32).collect::<Vec<_>>().into();
    }
    numbers.into()
}

/// What storing a surface's coordinates as `f32` would do to them.
pub(crate) struct Rounding {
    /// The greatest change of a coordinate.
    pub error: f64,
    /// The size of the greatest coordinate.
    pub largest: f64,
    /// The greatest change as a share of the point spacing.
    pub share: f64,
}

impl Rounding {
    pub fn to_single(surface: &Surface) -> Self {
        let (mut error, mut largest) = (0.0, 0.0);
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        for point in surface.positions() {
            let [x, y, z] = [point.x, point.y, point.z].map(|x| (f64::from(x as f32) - x).abs());
            error = greater(error, greater(x, greater(y, z)));
            largest =
                greater(largest, greater(point.x.abs(), greater(point.y.abs(), point.z.abs())));
        }
        let share =
            if error == 0.0 { 0.0 } else { error * longest_unit(surface) / spacing(surface) };
        Self { error, largest, share }
    }

    pub fn is_slight(&self) -> bool {
        self.share <= NOTICEABLE
    }
}

/// The length of one unit along the axis where it is longest: a degree is some 100 km.
fn longest_unit(surface: &Surface) -> f64 {
    let frame = LocalFrame::of(surface);
    (0..3).map(|axis| frame.distance(Point::zeros(), Point::ith(axis, 1.0))).fold(0.0, f64::max)
}

/// A rough median distance between neighbours, from a sample; 0 if all points are one.
pub(crate) fn spacing(surface: &Surface) -> f64 {
    let (points, triangles) = (surface.positions(), surface.triangles());
    let frame = LocalFrame::of(surface);
    let edge = |face: usize| {
        let [a, b, _] = triangles[face];
        frame.distance(points[a as usize], points[b as usize])
    };
    let mut lengths: Vec<f64> = sample(triangles.len(), 1024).map(edge).collect();
    if triangles.is_empty() {
        let few: Vec<Point> =
            sample(points.len(), 4096).map(|index| frame.to_local(points[index])).collect();
        // Points on a surface lie closer by the root of their number.
        let thinning = few.len() as f64 / points.len() as f64;
        let nearest = |from: usize| {
            let squares = few.iter().map(|point| (point - few[from]).norm_squared());
            (squares.filter(|&square| square > 0.0).fold(f64::INFINITY, f64::min) * thinning).sqrt()
        };
        lengths = sample(few.len(), 48).map(nearest).collect();
    }
    lengths.retain(|length| length.is_normal());
    lengths.sort_rising();
    lengths.get(lengths.len() / 2).copied().unwrap_or(0.0)
}

/// Up to `most` indices below `count`: one from each stretch, at a place that follows no grid.
fn sample(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let (count, taken) = (count as u64, count.min(most) as u64);
    (0..taken).map(move |i| {
        let jitter = (i * i).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        (i * count / taken + jitter % (count / taken)) as usize
    })
}
