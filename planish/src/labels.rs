//! Writes labels and their colours into a surface without losing what it held.

use geom_core::{Attribute, Context, Domain, Result, Surface};

/// The colour of a vertex that belongs to nothing.
pub(crate) const GREY: [u8; 3] = [128; 3];

/// A label is an index into `colours`, or negative.
pub(crate) fn store(
    surface: &mut Surface,
    name: &str,
    labels: Vec<i32>,
    colours: &[[u8; 3]],
    cx: &Context,
) -> Result<()> {
    let colour = |&label: &i32| usize::try_from(label).map_or(GREY, |label| colours[label]);
    let painted = labels.iter().map(colour).collect::<Vec<_>>().into_flattened();
    set_aside(surface, Domain::Vertex, name, cx)?;
    // Viewers show the colours of faces and corners in place of the vertices'.
    for domain in [Domain::Vertex, Domain::Face, Domain::Corner] {
        set_aside(surface, domain, Attribute::COLOUR, cx)?;
    }
    surface.set_attribute(Attribute::new(Attribute::COLOUR, Domain::Vertex, 3, painted)?)?;
    surface.set_attribute(Attribute::new(name, Domain::Vertex, 1, labels)?)
}

/// Renames an attribute, if there is one, to the first free of `original_NAME`, `original2_NAME`...
fn set_aside(surface: &mut Surface, domain: Domain, name: &str, cx: &Context) -> Result<()> {
    let Some(old) = surface.remove_attribute(domain, name) else { return Ok(()) };
    // A file may have split an earlier one into columns, whose names start with its own.
    let is_taken = |new: &str| {
        surface
            .attributes()
            .iter()
            .any(|held| held.domain() == domain && held.name().starts_with(new))
    };
    let (mut new, mut number) = (format!("original_{name}"), 1);
    while is_taken(&new) {
        number += 1;
        new = format!("original{number}_{name}");
    }
    cx.note(format!("the input's own {name} is kept as {new}"));
    let values = old.values().clone();
    surface.set_attribute(match old.width() {
        Some(width) => Attribute::new(new, domain, width, values),
        None => {
            let offsets = (0..old.len()).map(|row| old.row(row).start).chain([values.len()]);
            Attribute::lists(new, domain, offsets.collect(), values)
        }
    }?)
}
