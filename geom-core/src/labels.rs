//! Writes labels and their colours into a surface without losing what it held.

use crate::{Attribute, Context, Domain, Error, Result, Samples, Surface};

impl Samples {
    /// For each of the surface's `count` vertices, the label of its welded vertex, or -1 if it has none.
    pub fn labels_of_vertices(&self, welded: &[u32], count: usize) -> Vec<i32> {
        (0..count)
            .map(|vertex| {
                self.vertex_of(vertex)
                    .and_then(|at| welded.get(at))
                    .map_or(-1, |&label| label as i32)
            })
            .collect()
    }
}

impl Surface {
    /// The colour of a vertex that belongs to nothing.
    pub const UNLABELLED: [u8; 3] = [128; 3];

    /// Stores a label for each vertex, which is an index into `colours` or negative, and gives it that colour.
    /// Attributes that these would replace are kept as `original_NAME`, with a note.
    ///
    /// # Errors
    /// If the labels are not as many as the vertices.
    pub fn set_labels(
        &mut self,
        name: &str,
        labels: Vec<i32>,
        colours: &[[u8; 3]],
        cx: &Context,
    ) -> Result<()> {
        let (given, wanted) = (labels.len(), self.positions().len());
        if given != wanted {
            return Err(Error::Data(format!("{given} labels were given for {wanted} vertices")));
        }
        let colour = |&label: &i32| {
            usize::try_from(label)
                .ok()
                .and_then(|at| colours.get(at).copied())
                .unwrap_or(Self::UNLABELLED)
        };
        let painted = labels.iter().map(colour).collect::<Vec<_>>().into_flattened();
        set_aside(self, Domain::Vertex, name, cx)?;
        // Viewers show the colours of faces and corners in place of the vertices'.
        for domain in [Domain::Vertex, Domain::Face, Domain::Corner] {
            set_aside(self, domain, Attribute::COLOUR, cx)?;
        }
        self.set_attribute(Attribute::new(Attribute::COLOUR, Domain::Vertex, 3, painted)?)?;
        self.set_attribute(Attribute::new(name, Domain::Vertex, 1, labels)?)
    }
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
