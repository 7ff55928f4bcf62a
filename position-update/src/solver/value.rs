//! The unknown at one vertex.

use crate::layout::GRAIN;
use geom_core::parallel::*;
use nalgebra::{Vector3, Vector4};
use std::ops::{Add, AddAssign, Mul, Sub};

/// Three coordinates in `f32`, padded to fill one vector register.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub(crate) struct Value([f32; 4]);

impl Value {
    pub(crate) fn zeros(count: usize) -> Vec<Self> {
        rayon::iter::repeat_n(Self::default(), count).with_min_len(GRAIN).collect()
    }

    #[inline(always)]
    pub(crate) fn narrow(vector: Vector3<f64>) -> Self {
        Self([vector.x as f32, vector.y as f32, vector.z as f32, 0.0])
    }

    #[inline(always)]
    pub(crate) fn widen(self) -> Vector3<f64> {
        Vector3::new(self.0[0].into(), self.0[1].into(), self.0[2].into())
    }

    #[inline(always)]
    pub(crate) fn from_padded(vector: Vector4<f64>) -> Self {
        Self([vector.x as f32, vector.y as f32, vector.z as f32, vector.w as f32])
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> f32 {
        let [x, y, z, _] = self.combine(other, f32::mul).0;
        x + y + z
    }

    #[inline(always)]
    pub(crate) fn cross(self, other: Self) -> Self {
        let ([x, y, z, _], [u, v, w, _]) = (self.0, other.0);
        Self([y * w - z * v, z * u - x * w, x * v - y * u, 0.0])
    }

    #[inline(always)]
    fn combine(self, other: Self, operation: impl Fn(f32, f32) -> f32) -> Self {
        let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
        Self([operation(a, e), operation(b, f), operation(c, g), operation(d, h)])
    }
}

impl Add for Value {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.combine(other, f32::add)
    }
}

impl AddAssign for Value {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Value {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.combine(other, f32::sub)
    }
}

impl Mul<f32> for Value {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self.combine(Self([factor; 4]), f32::mul)
    }
}
