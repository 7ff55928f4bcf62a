//! From a surface to lines of text.

use super::{
    INTENSITY, Layout, Preamble,
    dialect::{Dialect, defuse_cells, text_cell},
};
use crate::{
    Error, Format, Result,
    colour::recolour,
    gaps::Vertices,
    output::{Output, is_on_vertices},
    scalar::Scalar,
    table::{Cells, Column, Spelling, Unique, columns},
};
use geom_core::{Attribute, Domain, sort_by_number};
use std::{borrow::Cow, io::Write};

const SPELLING: Spelling =
    Spelling { normal: ["nx", "ny", "nz"], colour: ["red", "green", "blue"], uv: ["u", "v"] };

pub(crate) fn write(output: &Output<'_>, out: &mut dyn Write) -> Result<()> {
    let (surface, format, blank) = (output.surface, output.format, Layout::default());
    let layout = output.layout().unwrap_or(&blank);
    let extension = output.path.extension().unwrap_or_default().to_ascii_lowercase();
    let extension = extension.to_str().unwrap_or_default();
    // These have no header, so their columns have a fixed meaning.
    let fixed: Option<&[&str]> = match (format, extension) {
        (Format::Pts, _) => Some(&[INTENSITY, Attribute::COLOUR]),
        (_, "xyzn" | "pwn") => Some(&[Attribute::NORMAL]),
        (_, "xyzrgb") => Some(&[Attribute::COLOUR]),
        _ => None,
    };
    let same = output.records.format == Some(format) && (fixed.is_none() || format == Format::Pts);
    let fields = if same { output.fields() } else { &[] };
    let is_old = |name: &str| fields.iter().any(|field| field.attribute.as_deref() == Some(name));
    let rank = |name: &str| {
        fixed.map(|fixed| {
            fixed
                .iter()
                .position(|own| own.eq_ignore_ascii_case(name.trim_start_matches("scalar_")))
        })
    };
    let kept = |own: &Attribute| {
        own.width().is_some() && (is_old(own.name()) || rank(own.name()) != Some(None))
    };
    output.take_attributes(|own| is_on_vertices(own) && kept(own));

    let mut vertices =
        Vertices { positions: surface.positions().into(), attributes: output.vertex_attributes()? };
    vertices.attributes.retain(|own| kept(own));
    if let Some(&[promised]) = fixed
        && vertices.attributes.iter().all(|own| own.width() != Some(3))
        && !vertices.positions.is_empty()
    {
        return Err(Error::unsupported(format!(
            "a .{extension} file has a {promised} for each point, and there is none: try .xyz"
        )));
    }
    if fixed.is_some() && !(same && vertices.attributes.iter().all(|own| is_old(own.name()))) {
        complete(output, &mut vertices.attributes)?;
        sort_by_number(&mut vertices.attributes, |own| {
            rank(own.name()).flatten().map_or(-1.0, |at| at as f64)
        });
    }
    if let Some(gaps) = output.records.gaps.as_ref().filter(|_| same && surface.origins().is_none())
    {
        gaps.restore(surface, &mut vertices)?;
    }
    let precision = output.text_precision();
    let axes = Column::axes(&vertices.positions, Scalar::F64, precision);
    let columns = columns(fields, axes, vertices.attributes.iter().map(AsRef::as_ref), &SPELLING);

    let dialect = match (format, extension) {
        (_, "tsv") => Dialect { separator: b'\t', ..Dialect::default() },
        _ if same => layout.dialect,
        (Format::Csv, _) => Dialect { separator: b',', ..Dialect::default() },
        _ => Dialect::default(),
    };
    // A decimal comma between commas would need quotes.
    let dialect =
        if dialect.separator == b',' { Dialect { decimal: b'.', ..dialect } } else { dialect };
    let mut preamble = if same { layout.preamble.clone() } else { Vec::new() };
    if format == Format::Pts && !preamble.iter().any(|line| matches!(line, Preamble::Count)) {
        preamble.push(Preamble::Count);
    }
    let is_plain = |own: &Cow<'_, Attribute>| {
        let bytes = Scalar::of(own.values()) == Scalar::U8;
        is_old(own.name())
            || own.name() == Attribute::NORMAL
            || (own.name() == Attribute::COLOUR && bytes)
    };
    let needs_names = fixed.is_none()
        && ((format == Format::Csv && !same)
            || !vertices.attributes.iter().all(is_plain)
            || vertices.positions.is_empty());
    if needs_names && !preamble.iter().any(|line| matches!(line, Preamble::Names(_))) {
        preamble.push(Preamble::Names(if format == Format::Csv { "" } else { "#" }.to_owned()));
    }
    for line in &preamble {
        match line {
            Preamble::Text(text) => writeln!(
                out,
                "{}",
                if format == Format::Csv || dialect.separator != b' ' {
                    defuse_cells(text)
                } else {
                    crate::words::one_line(text)
                }
            )?,
            Preamble::Count => writeln!(out, "{}", vertices.positions.len())?,
            Preamble::Names(mark) => {
                let mut unique = Unique::default();
                let names: Vec<_> = columns
                    .iter()
                    .map(|own| text_cell(&unique.name(&own.name), dialect.separator))
                    .collect();
                writeln!(
                    out,
                    "{mark}{}{}",
                    if mark == "#" { " " } else { "" },
                    names.join(&char::from(dialect.separator).to_string())
                )?;
            }
        }
    }

    let words = |column: &Column<'_>| {
        let Cells::Part { attribute, .. } = column.cells else { return None };
        let words = layout
            .labels
            .get(attribute.name())
            .filter(|_| Scalar::of(attribute.values()) == Scalar::U32)?;
        Some(words.iter().map(|word| text_cell(word, dialect.separator)).collect::<Vec<_>>())
    };
    let words: Vec<_> = columns.iter().map(words).collect();
    let blanks = layout.has_blanks && dialect.separator != b' ';
    output.lines(out, 0..vertices.positions.len(), |row, line| {
        for (Column { cells, .. }, words) in columns.iter().zip(&words) {
            let start = line.len();
            match words.as_ref().and_then(|words| words.get(cells.number(row) as usize)) {
                Some(word) => line.extend_from_slice(word.as_bytes()),
                None if blanks
                    && matches!(cells, Cells::Part { .. })
                    && cells.number(row).is_nan() => {}
                None => {
                    cells.print(row, line);
                    if dialect.decimal != b'.' {
                        line[start..]
                            .iter_mut()
                            .filter(|byte| **byte == b'.')
                            .for_each(|byte| *byte = dialect.decimal);
                    }
                }
            }
            line.push(dialect.separator);
        }
        line.pop();
    })
}

/// PTS has a colour as bytes after an intensity, and XYZRGB has it as fractions.
fn complete(output: &Output<'_>, attributes: &mut Vec<Cow<'_, Attribute>>) -> Result<()> {
    if output.format == Format::Pts {
        output.rescale_intensity(attributes, Format::Pts)?;
    }
    let Some(colour) = attributes.iter_mut().find(|own| own.name() == Attribute::COLOUR) else {
        return Ok(());
    };
    if output.format != Format::Pts {
        *colour = Cow::Owned(recolour(colour, Scalar::F32)?);
        return Ok(());
    }
    *colour = Cow::Owned(output.colour_bytes(colour)?);
    if attributes.iter().all(|own| own.width() != Some(1)) {
        let zeros = vec![0u8; output.surface.positions().len()];
        attributes.push(Cow::Owned(Attribute::new(INTENSITY, Domain::Vertex, 1, zeros)?));
    }
    Ok(())
}
