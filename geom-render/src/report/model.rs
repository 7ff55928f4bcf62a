//! The data that `page/model.js` reads.

use super::changes::{Changes, Shown};
use crate::{
    RenderOptions,
    camera::{Camera, quantile},
    splats::{Disc, fit_discs},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use geom_core::{Attribute, Domain, Kind, Point, Surface, Values};

/// A disc's radius is a byte: so many steps for each doubling, from 128 at the median.
const RADIUS_STEPS: f64 = 16.0;

/// JSON that holds only numbers, Base64 and a unit's symbol, so that it needs no escaping.
///
/// Positions are offsets from the middle of the view, which `f32` holds even in a survey.
pub(super) fn json(shown: &Shown, changes: &Changes, options: &RenderOptions) -> String {
    let [before, after] = &shown.sides;
    let camera = Camera::new(&[after, before], options);
    let (origin, frame) = (camera.centre, changes.frame);
    let (before, after) =
        rayon::join(|| side(before, origin, false), || side(after, origin, shown.is_matched));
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
    // The frame is a scale and a shift, which its values at two places give.
    let steps = frame.to_file(Point::repeat(1.0)) - frame.to_file(Point::zeros());
    let fields = [
        ("origin", list(frame.to_file(origin).as_slice())),
        ("steps", list(steps.as_slice())),
        ("unit", format!("\"{}\"", changes.units.symbol().unwrap_or_default())),
        ("signed", changes.is_signed.to_string()),
        ("matched", shown.is_matched.to_string()),
        ("colored", options.colors.to_string()),
        ("range", format!("{:?}", options.range.unwrap_or_else(|| changes.histogram.range()))),
        ("up", list(camera.up.as_slice())),
        ("right", right),
        ("away", away),
        ("span", list(&camera.span)),
        ("detail", detail),
        ("values", text(shown.values.iter().flat_map(|&own| (own as f32).to_le_bytes()))),
        ("before", before),
        ("after", after),
    ];
    object(&fields)
}

/// `is_shared` leaves out what the other side has too.
fn side(surface: &Surface, origin: Point, is_shared: bool) -> String {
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
    object(&[
        ("positions", text(offsets.flat_map(|own| (own.clamp(-1e30, 1e30) as f32).to_le_bytes()))),
        ("faces", text(faces.filter(|_| !is_shared))),
        ("colours", text(colours.iter().copied())),
        ("discs", text(discs.iter().flat_map(|disc| packed(disc, radius)))),
        ("radius", format!("{radius:?}")),
    ])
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
