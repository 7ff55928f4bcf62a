//! A program written against the release, using all that has since moved to another crate.
//!
//! cargo-semver-checks cannot follow those re-exports, so this is their proof. Only add to it.

use planish::filter_bilateral::GaussianFilter;
use planish::geom_shapes::{Noise, add_noise, plane};
use planish::image::{DynamicImage, GenericImageView};
use planish::{
    Attribute, AttributeFilter, AttributeParams, BlockParams, Blocks, Context, Detail,
    DetailParams, Domain, Enhance, EnhanceParams, FilterGuidance, Guidance, Length, Limited,
    Limits, Result, Samples, Stage, Surface, TextureParams, filter_texture, mask,
};
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::Debug;

fn settings<T: Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned + Send + Sync>()
-> T {
    T::default()
}

fn shareable<T: Clone + Debug + Send + Sync + Unpin>(value: T) -> T {
    value
}

fn sheet() -> Result<Surface> {
    let mut sheet = add_noise(&plane(40), Noise::AlongNormals(0.2), 1);
    let uvs: Vec<f64> = sheet.positions().iter().flat_map(|p| [p.x + 0.5, p.y + 0.5]).collect();
    let right: Vec<f64> = sheet.positions().iter().map(|p| f64::from(p.x > 0.0)).collect();
    sheet.set_attribute(Attribute::new(Attribute::UV, Domain::Vertex, 2, uvs)?)?;
    sheet.set_attribute(Attribute::new("right", Domain::Vertex, 1, right)?)?;
    Ok(sheet)
}

#[test]
fn detail_and_limits() -> Result<()> {
    let (sheet, cx) = (sheet()?, Context::default());
    let mut split: DetailParams = settings();
    DetailParams { lambda: _, eta: _, mu: _, nu: _, iterations: _, growth: _, .. } = split;
    split.eta = Length::Natural(1.5);
    Detail::check_gains(&[0.0])?;
    let detail = shareable(Detail::split(&sheet, 1, &split, &cx)?);
    let region: Vec<f64> = mask(&sheet, "right")?;
    assert_eq!(detail.levels(), 1);
    assert!(detail.mix(&[0.0], Some(&region), &cx)?.area() < sheet.area());

    let (mut params, mut limits): (EnhanceParams, Limits) = (settings(), settings());
    (params.gains, params.mask) = (vec![0.0], Some("right".to_string()));
    (limits.pin_boundary, limits.mask, limits.max_move) = (true, None, Some(Length::Units(1e-3)));
    let mut moved = sheet.clone();
    shareable(Limited::new(Enhance::new(params, split)?, limits)?).apply(&mut moved, &cx)?;
    let moves = moved.positions().iter().zip(sheet.positions()).map(|(a, b)| (a - b).norm());
    approx::assert_relative_eq!(moves.fold(0.0, f64::max), 1e-3, epsilon = 1e-9);
    Ok(())
}

#[test]
fn textures_attributes_and_guidance() -> Result<()> {
    let (mut sheet, cx) = (sheet()?, Context::default());
    let params: TextureParams = settings();
    TextureParams { lambda: _, eta: _, mu: _, nu: _, iterations: _, growth: _, gutter: _, .. } =
        params;
    let image = filter_texture(&sheet, &DynamicImage::new_rgb8(8, 8), None, &params, &[0.0], &cx)?;
    assert_eq!(image.dimensions(), (8, 8));

    let mut params: AttributeParams = settings();
    AttributeParams { lambda: _, eta: _, mu: _, nu: _, iterations: _, growth: _, .. } = params;
    (params.attribute, params.gains) = ("right".to_string(), vec![0.0]);
    shareable(AttributeFilter::new(params)?).apply(&mut sheet, &cx)?;

    let samples = Samples::new(&sheet)?;
    let guidance = shareable(FilterGuidance::new(GaussianFilter::new(Default::default())?));
    assert_eq!(guidance.guide(&samples, samples.normals(), &cx)?.len(), samples.len());
    Ok(())
}

#[test]
fn blocks() -> Result<()> {
    let (mut sheet, mut params) = (sheet()?, settings::<BlockParams>());
    (params.block_size, params.overlap) = (1000, 3);
    let mut blocks = Blocks::split(&sheet, &params)?;
    for index in 0..blocks.count() {
        blocks.merge(index, &blocks.block(index)?)?;
    }
    Blocks::process(&mut sheet, &params, &Context::default(), |_, _| Ok(()))?;
    assert_eq!(blocks.finish()?.positions(), sheet.positions());
    Ok(())
}
