//! One filter used alone, from plain arrays to plain arrays. It needs only the crates `filter-sd`
//! and `geom-core`.
#![allow(clippy::print_stdout)]

use filter_sd::{SdFilter, SdParams};
use geom_core::{Context, NormalFilter, Samples, Surface};

fn main() -> geom_core::Result<()> {
    // A flat grid of 30 by 30 points, with a fine ripple.
    let height = |index: u32| 0.1 * (f64::from(index) * 2.4).sin();
    let vertices: Vec<[f64; 3]> =
        (0..900).map(|i| [(i % 30).into(), (i / 30).into(), height(i)]).collect();
    let corners = (0..870).filter(|vertex| vertex % 30 != 29);
    let triangles: Vec<[u32; 3]> =
        corners.flat_map(|v| [[v, v + 1, v + 31], [v, v + 31, v + 30]]).collect();

    let surface = Surface::from_flat(vertices.as_flattened(), triangles.as_flattened())?;
    let samples = Samples::new(&surface)?;
    let filter = SdFilter::new(SdParams::default())?;
    let normals = filter.filter(&samples, samples.normals(), &Context::default())?;
    let normals: Vec<[f64; 3]> = normals.into_iter().map(Into::into).collect();

    println!("a normal before: {:.3?}", samples.normals()[800].as_slice());
    println!("and after:       {:.3?}", normals[800]);
    Ok(())
}
