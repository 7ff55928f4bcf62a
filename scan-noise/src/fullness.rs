//! Whether points fill their plane, or lie on two lines, as on a pair of wires.
//!
//! On two lines, the square of the distance from their middle follows from the place, however they
//! lean. What a regression leaves of its variance is 0 there, and 1 on a disc: for upright lines, the
//! kurtosis less the squared skewness and 1 (Pearson, 1916).

use geom_core::ramp;
use std::ops::{Add, Div, Mul, Sub};

/// The sums of powers of the coordinates, as numbers or in vector lanes.
pub struct Powers<T>(pub [T; 8]);

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Div<Output = T>> Powers<T> {
    /// Adds a point, by its deviations from the mean along the short and the long axis.
    #[inline(always)]
    pub fn add(&mut self, [v, u]: [T; 2]) {
        let (vv, vu) = (v * v, v * u);
        let powers = [vv, u * u, vv * v, vv * u, vu * u, vv * vv, vv * vu, vu * vu];
        for (sum, power) in self.0.iter_mut().zip(powers) {
            *sum = *sum + power;
        }
    }

    /// What the regression leaves, for so many points.
    #[inline(always)]
    pub fn unexplained(&self, count: T) -> T {
        let [vv, uu, vvv, vvu, vuu, vvvv, vvvu, vvuu] = self.0;
        // Along principal axes 1, v and u are orthogonal already, and vu is made so.
        let shared = vvvu - vvv * vvu / vv - vvu * vuu / uu;
        let lean = shared * shared / (vvuu - vvu * vvu / vv - vuu * vuu / uu);
        count * (vvvv - vv * vv / count - vvv * vvv / vv - vvu * vvu / uu - lean) / (vv * vv)
    }
}

/// From 0 on two lines to 1 on a sheet.
pub fn fullness(unexplained: f64) -> f64 {
    1.0 - ramp(unexplained, [0.4, 0.2])
}
