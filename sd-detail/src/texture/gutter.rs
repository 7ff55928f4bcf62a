//! Colours carried past the islands' shores, where a renderer's interpolation reads them.

use super::pixels::Pixels;
use geom_core::{Context, Result};

/// Grows the visible `covered` texels by `rings`, each new texel the mean of the older ones by it.
pub(super) fn fill(
    pixels: &mut Pixels,
    [width, height]: [usize; 2],
    covered: &[bool],
    rings: usize,
    cx: &Context,
) -> Result<()> {
    let around = |texel: usize| {
        let wrapped = |at: usize, count: usize| {
            [if at == 0 { count } else { at } - 1, at, if at + 1 == count { 0 } else { at + 1 }]
        };
        let (columns, rows) = (wrapped(texel % width, width), wrapped(texel / width, height));
        rows.into_iter().flat_map(move |row| columns.map(|column| row * width + column))
    };
    let mut filled: Vec<bool> =
        (0..covered.len()).map(|texel| covered[texel] && pixels.is_visible(texel)).collect();
    let mut reached = covered.to_vec();
    let mut ring: Vec<usize> = (0..filled.len()).filter(|&texel| filled[texel]).collect();
    for _ in 0..rings {
        cx.check()?;
        let is_new = |texel: &usize| !std::mem::replace(&mut reached[*texel], true);
        ring = ring.into_iter().flat_map(around).filter(is_new).collect();
        for &texel in &ring {
            let (mut sums, mut count) = ([0.0; 3], 0.0);
            for source in around(texel).filter(|&source| filled[source]) {
                sums.iter_mut().zip(pixels.colour(source)).for_each(|(sum, value)| *sum += value);
                count += 1.0;
            }
            pixels
                .colour_mut(texel)
                .iter_mut()
                .zip(sums)
                .for_each(|(mean, sum)| *mean = sum / count);
        }
        ring.iter().for_each(|&texel| filled[texel] = true);
    }
    Ok(())
}
