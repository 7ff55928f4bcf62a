//! One quadric, and what can be read from it.
//!
//! Garland and Heckbert, "Surface Simplification Using Quadric Error Metrics", SIGGRAPH 1997.

use geom_core::{Normal, Point};
use nalgebra::{Matrix3, Vector3};

/// The numbers that a quadric is stored as: `A` (xx, xy, xz, yy, yz, zz), `b` and `c`.
pub(crate) const TERMS: usize = 10;

/// Less curvature than this along a direction gives no place to move to.
const FLAT: f64 = 1e-6;

/// A mean of squared distances to planes: `Q(x) = x·Ax + 2 b·x + c`.
///
/// `x` is the offset from the quadric's own vertex, so nothing depends on where the model lies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quadric {
    /// The mean of `n nᵀ` over the planes' normals `n`. Its trace is 1.
    pub a: Matrix3<f64>,
    /// Half the gradient at the vertex.
    pub b: Vector3<f64>,
    /// The value at the vertex.
    pub c: f64,
}

impl Quadric {
    /// From terms whose lengths count `unit`s.
    #[inline]
    pub(crate) fn from_terms(terms: [f32; TERMS], unit: f64) -> Self {
        let [xx, xy, xz, yy, yz, zz, x, y, z, c] =
            std::array::from_fn::<_, TERMS, _>(|i| terms[i].into());
        Self {
            a: Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz),
            b: Vector3::new(x, y, z) * unit,
            c: c * unit * unit,
        }
    }

    /// The mean squared distance to the planes, at `offset` from the vertex.
    #[inline]
    pub fn at(&self, offset: Point) -> f64 {
        (offset.dot(&(self.a * offset + 2.0 * self.b)) + self.c).max(0.0)
    }

    /// The offset `x` at which `Q(x) + mu |x|²` is least.
    ///
    /// `mu` counts as at least 1e-6: below that, rounding would steer the result along a plane.
    pub fn minimum(&self, mu: f64) -> Point {
        let held = self.a + Matrix3::from_diagonal_element(mu.max(FLAT));
        held.try_inverse().map_or_else(Point::zeros, |inverse| -(inverse * self.b))
    }

    /// The offset along `direction` at which `Q` is least; zero if `Q` hardly changes that way.
    pub fn minimum_along(&self, direction: Normal) -> Point {
        let curvature = direction.dot(&(self.a * direction));
        if curvature <= FLAT * direction.norm_squared() {
            return Point::zeros();
        }
        direction * (-direction.dot(&self.b) / curvature)
    }

    /// The normal that most of the planes share, on the side of `hint`.
    ///
    /// Where two directions are about as strong, as on a crease, it is the one nearer to `hint`.
    pub fn main_direction(&self, hint: Normal) -> Normal {
        main_direction(self.a, hint)
    }
}

/// Power iteration by squaring: the 64th power of `a`, whose trace is about 1, applied to `hint`.
pub(crate) fn main_direction(a: Matrix3<f64>, hint: Normal) -> Normal {
    let power = (0..6).fold(a, |power, _| power * power);
    let strongest_column = || power.column(power.diagonal().imax()).try_normalize(0.0);
    (power * hint).try_normalize(0.0).or_else(strongest_column).unwrap_or(hint)
}
