//! The data that `page/model.js` reads.

use super::changes::{Changes, Shown};
use crate::{
    RenderOptions,
    camera::{Camera, quantile},
    discs::{Disc, fit_discs},
    material::Atlas,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use geom_core::{Attribute, Domain, Error, Kind, Point, Result, Surface, Values};
use image::RgbImage;

/// A disc's radius is a byte: so many steps for each doubling, from 128 at the median.
const RADIUS_STEPS: f64 = 16.0;
/// From this offset on, `f32` is too coarse for thousandths, and a byte more is stored.
const FAR: f64 = 1000.0;

/// JSON that holds only numbers, Base64 and a unit's symbol, so that it needs no escaping.
///
/// Positions are offsets from the middle of the view, which `f32` holds even in a survey.
pub(super) fn json(
    shown: &Shown,
    changes: &Changes,
    tolerance: Option<f64>,
    options: &RenderOptions,
) -> Result<String> {
    let [before, after] = &shown.sides;
    let camera = Camera::new(&[after, before], options);
    let (origin, frame) = (camera.centre, changes.frame);
    let (before, after) = geom_core::parallel::join(
        || side(before, shown.atlases[0].as_ref(), origin, false),
        || side(after, shown.atlases[1].as_ref(), origin, shown.is_matched),
    );
    let list = |numbers: &[f64]| {
        format!(
            "{:?}",
            numbers.iter().map(|&own| if own.is_finite() { own } else { 0.0 }).collect::<Vec<_>>()
        )
    };
    let [right, away] = [0, 2].map(|row| list(camera.axes.row(row).transpose().as_slice()));
    let detail = shown.detail.map_or("null".to_owned(), |(centre, radius)| {
        list((centre - origin).push(radius).as_slice())
    });
    let removed = shown.removed.iter();
    let tilts = removed
        .clone()
        .flat_map(|removed| &removed.tilts)
        .flatten()
        .map(|part| (127.0 * part) as i8 as u8);
    let suspect = removed
        .map(|removed| list(&[removed.least_like_noise.0 as f64, removed.least_like_noise.1]))
        .next();
    let is_aimed = options.azimuth.or(options.elevation).is_some()
        || options.focus.is_some()
        || options.zoom != 1.0;
    // The frame is a scale and a shift, which its values at two places give.
    let steps = frame.to_file(Point::repeat(1.0)) - frame.to_file(Point::zeros());
    let fields = [
        ("origin", list(frame.to_file(origin).as_slice())),
        ("steps", list(steps.as_slice())),
        ("unit", format!("\"{}\"", changes.units.symbol().unwrap_or_default())),
        ("signed", changes.is_signed.to_string()),
        ("matched", shown.is_matched.to_string()),
        ("colored", options.colors.to_string()),
        (
            "range",
            format!(
                "{:?}",
                options.range.or(tolerance).unwrap_or_else(|| changes.histogram.range())
            ),
        ),
        ("up", list(camera.up.as_slice())),
        ("right", right),
        ("away", away),
        ("span", list(&camera.span)),
        ("detail", detail),
        ("values", text(shown.values.iter().flat_map(|&own| (own as f32).to_le_bytes()))),
        ("toleranced", tolerance.is_some().to_string()),
        ("aimed", is_aimed.to_string()),
        ("suspect", suspect.unwrap_or("null".into())),
        ("tilts", text(tilts)),
        ("before", before?),
        ("after", after?),
    ];
    Ok(object(&fields))
}

/// An address that holds the image itself.
pub(super) fn jpeg_address(image: &RgbImage) -> Result<String> {
    let mut jpeg = Vec::new();
    let [width, height] =
        [image.width(), image.height()].map(|side| u16::try_from(side).map_err(Error::other));
    let mut encoder = jpeg_encoder::Encoder::new(&mut jpeg, 85);
    // Halved colours would run from one island of a texture into the next.
    encoder.set_sampling_factor(jpeg_encoder::SamplingFactor::F_1_1);
    encoder.encode(image, width?, height?, jpeg_encoder::ColorType::Rgb).map_err(Error::other)?;
    Ok(format!("data:image/jpeg;base64,{}", BASE64_STANDARD.encode(jpeg)))
}

/// `is_shared` leaves out what the other side has too.
fn side(
    surface: &Surface,
    atlas: Option<&Atlas>,
    origin: Point,
    is_shared: bool,
) -> Result<String> {
    let points = surface.positions();
    let discs = if surface.kind() == Kind::Cloud { fit_discs(points, &[]) } else { Vec::new() };
    let radius = quantile(discs.iter().map(|disc| disc.radius).filter(|&own| own > 0.0), 0.5);
    let offsets = points.iter().flat_map(|point| <[f64; 3]>::from(point - origin));
    let faces = surface.triangles().iter().flatten().flat_map(|vertex| vertex.to_le_bytes());
    let colours = match surface.attribute(Domain::Vertex, Attribute::COLOUR).map(Attribute::values)
    {
        Some(Values::U8(bytes)) if !is_shared => &bytes[..],
        _ => &[],
    };
    let farthest = offsets.clone().map(f64::abs).fold(0.0, f64::max);
    let fine_step = if farthest > FAR { farthest * f64::from(f32::EPSILON) / 254.0 } else { 0.0 };
    let fine = offsets
        .clone()
        .filter(|_| fine_step > 0.0)
        .map(|offset| ((offset - f64::from(offset as f32)) / fine_step).round() as i8 as u8);
    let places = atlas.iter().flat_map(|atlas| atlas.places.as_flattened().as_flattened());
    Ok(object(&[
        ("fine", text(fine)),
        ("fineStep", format!("{fine_step:?}")),
        (
            "image",
            format!(
                "\"{}\"",
                atlas.map(|atlas| jpeg_address(&atlas.image)).transpose()?.unwrap_or_default()
            ),
        ),
        ("places", text(places.flat_map(|place| place.to_le_bytes()))),
        ("positions", text(offsets.flat_map(|own| (own.clamp(-1e30, 1e30) as f32).to_le_bytes()))),
        ("faces", text(faces.filter(|_| !is_shared))),
        ("colours", text(colours.iter().copied())),
        ("discs", text(discs.iter().flat_map(|disc| packed(disc, radius)))),
        ("radius", format!("{radius:?}")),
    ]))
}

/// The normal, by where it meets the upper half of an octahedron; and the radius.
fn packed(disc: &Disc, usual_radius: f64) -> [u8; 3] {
    let normal =
        disc.normal / disc.normal.lp_norm(1).max(f64::MIN_POSITIVE).copysign(disc.normal.z);
    let radius = (disc.radius / usual_radius).log2() * RADIUS_STEPS;
    [127.0 * normal.x, 127.0 * normal.y, radius].map(|own| (own + 128.5) as u8)
}

fn text(bytes: impl Iterator<Item = u8>) -> String {
    format!("\"{}\"", BASE64_STANDARD.encode(bytes.collect::<Vec<_>>()))
}

fn object(fields: &[(&str, String)]) -> String {
    let fields: Vec<String> =
        fields.iter().map(|(name, value)| format!("\"{name}\":{value}")).collect();
    format!("{{{}}}", fields.join(","))
}
