//! An image's colours as numbers, whatever its type.

use geom_core::{Error, Result};
use image::DynamicImage;

/// Runs `$work` on the image's raw numbers and the one that means white, or else gives `$other`.
macro_rules! with_numbers {
    ($image:expr, |$numbers:ident, $white:ident| $work:expr, $other:expr) => {
        with_numbers!(
            $image, $numbers, $white, $work, $other,
            ImageLuma8 255, ImageLumaA8 255, ImageRgb8 255, ImageRgba8 255,
            ImageLuma16 65535, ImageLumaA16 65535, ImageRgb16 65535, ImageRgba16 65535,
            ImageRgb32F 1, ImageRgba32F 1
        )
    };
    ($image:expr, $numbers:ident, $white:ident, $work:expr, $other:expr, $($variant:ident $most:literal),*) => {
        match $image {
            $(DynamicImage::$variant($numbers) => {
                let $white = $most as f32;
                $work
            })*
            _ => $other,
        }
    };
}

/// Every texel's channels, alpha last, with white as 1.
pub(super) struct Pixels {
    values: Vec<f32>,
    stride: usize,
    has_alpha: bool,
}

impl Pixels {
    pub(super) fn read(image: &DynamicImage) -> Result<Self> {
        let kind = image.color();
        let values = with_numbers!(
            image,
            |numbers, white| scaled(numbers, white),
            return Err(Error::Unsupported(format!("images of type {kind:?} cannot be filtered")))
        );
        Ok(Self { values, stride: kind.channel_count().into(), has_alpha: kind.has_alpha() })
    }

    /// The channels other than alpha.
    pub(super) fn channels(&self) -> usize {
        self.stride - usize::from(self.has_alpha)
    }

    pub(super) fn colour(&self, texel: usize) -> &[f32] {
        &self.values[texel * self.stride..][..self.channels()]
    }

    pub(super) fn colour_mut(&mut self, texel: usize) -> &mut [f32] {
        let channels = self.channels();
        &mut self.values[texel * self.stride..][..channels]
    }

    /// Whether a texel has a colour that can be seen.
    pub(super) fn is_visible(&self, texel: usize) -> bool {
        let is_clear = self.has_alpha && self.values[(texel + 1) * self.stride - 1] <= 0.0;
        !is_clear && self.colour(texel).iter().all(|value| value.is_finite())
    }

    pub(super) fn gather(&self, texels: &[u32]) -> Vec<f64> {
        texels.iter().flat_map(|&texel| self.colour(texel as usize)).map(|&v| v.into()).collect()
    }

    /// Gives each of `texels` the mean of the colours listed for it.
    pub(super) fn scatter(&mut self, texels: &[u32], colours: &[f64]) {
        let mut counts = vec![0u8; self.values.len() / self.stride];
        for (&texel, colour) in texels.iter().zip(colours.chunks(self.channels())) {
            let count = &mut counts[texel as usize];
            *count = count.saturating_add(1);
            for (mean, &value) in self.colour_mut(texel as usize).iter_mut().zip(colour) {
                *mean += (value as f32 - *mean) / f32::from(*count);
            }
        }
    }

    /// A copy of the image that these were read from, with these colours.
    pub(super) fn write_over(&self, image: &DynamicImage) -> DynamicImage {
        let mut image = image.clone();
        with_numbers!(
            &mut image,
            |numbers, white| {
                // The cast to an integer clamps, and this half makes it round.
                let half = if white > 1.0 { 0.5 } else { 0.0 };
                let pairs = numbers.iter_mut().zip(&self.values);
                pairs.for_each(|(number, value)| *number = (value * white + half) as _);
            },
            ()
        );
        image
    }
}

fn scaled<T: Copy + Into<f32>>(numbers: &[T], white: f32) -> Vec<f32> {
    numbers.iter().map(|&number| number.into() / white).collect()
}
