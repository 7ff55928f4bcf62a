//! Leica's PTX: scans of text, each with a pose and one line for every cell of its grid.

use crate::{
    Error, Place, Result,
    colour::INTENSITY,
    container::{Allowance, Changes, Merged, Pose, SCAN},
    gaps::NONE,
    grid::{COLUMN, Grid, ROW},
    losses::{GRID, POSES, VIEWPOINT},
    output::Output,
    precision::Precision,
    records::Input,
    scalar::{Scalar, numbers},
    words::{Words, is_usable},
};
use geom_core::{Attribute, Domain, Point, Sensor, Surface, Units};
use std::{io::Write, ops::Range};

struct Layout {
    /// Every line, each ending in LF.
    text: Vec<u8>,
    /// For each vertex, where its coordinates are in the text.
    spans: Vec<Range<usize>>,
    /// Each scan's pose, and the vertex after its last.
    scans: Vec<(Pose, usize)>,
}

/// The next line that is not blank, which is also added to `text`.
fn next_line(input: &mut Input, text: &mut Vec<u8>) -> Result<Option<(usize, Place)>> {
    while let Some(line) = input.source.line()? {
        if !line.text.trim_ascii().is_empty() {
            let start = text.len();
            text.extend_from_slice(line.text);
            text.push(b'\n');
            return Ok(Some((start, line.place)));
        }
    }
    Ok(None)
}

pub(crate) fn read(input: &mut Input) -> Result<Surface> {
    input.source.decode(input.options.encoding);
    let mut allowance = Allowance::of_size(
        input.source.remaining().map_or(usize::MAX, |size| size as usize),
        input.cx,
    );
    let (mut text, mut spans, mut scans) = (Vec::new(), Vec::new(), Vec::new());
    let (mut positions, mut merged, mut stations, mut viewpoints) =
        (Vec::new(), Merged::default(), Vec::new(), Vec::new());
    let (mut cells, mut sizes) = (Vec::new(), Vec::new());
    while let Some((start, place)) = next_line(input, &mut text)? {
        let columns: u32 = Words(&text[start..]).number("the number of columns", place)?;
        let mut line = |text: &mut Vec<u8>| {
            let found = next_line(input, text)?;
            found.ok_or_else(|| {
                input
                    .source
                    .last_line()
                    .fault("the file is cut short: a scan lacks some of the lines that it declares")
            })
        };
        let (start, place) = line(&mut text)?;
        let rows: u32 = Words(&text[start..]).number("the number of rows", place)?;
        let mut header = Vec::new();
        for _ in 0..8 {
            let (start, place) = line(&mut text)?;
            header.push(Words(&text[start..]).point(place)?);
        }
        let pose =
            Pose::from_columns(&header[4..].iter().flatten().copied().collect::<Vec<_>>(), 3);
        let (first, mut intensities, mut colours) = (positions.len(), Vec::new(), Vec::new());
        sizes.push([rows, columns]);
        for cell in 0..u64::from(columns) * u64::from(rows) {
            let (start, place) = line(&mut text)?;
            let mut words = Words(&text[start..text.len() - 1]);
            let point = Point::new(
                words.float("x", place)?,
                words.float("y", place)?,
                words.float("z", place)?,
            );
            if point == Point::zeros() || !is_usable(&point) {
                continue;
            }
            spans.push(
                start..start + text[start..text.len() - 1 - words.0.len()].trim_ascii_end().len(),
            );
            positions.push(pose.apply(point));
            cells.push([cell % u64::from(rows), cell / u64::from(rows)].map(|at| at as u32));
            let mut next =
                |what| (!words.rest().is_empty()).then(|| words.float(what, place)).transpose();
            intensities.push(next("the intensity")?.unwrap_or(0.5));
            if let Some(red) = next("red")? {
                colours.resize(3 * (intensities.len() - 1), 0.0);
                colours.extend(
                    [red, next("green")?.unwrap_or(red), next("blue")?.unwrap_or(red)]
                        .map(|byte| byte / 255.0),
                );
            }
        }
        merged.add(INTENSITY, (1, Scalar::F32), first, intensities.into_iter(), &mut allowance)?;
        if !colours.is_empty() {
            merged.add(
                Attribute::COLOUR,
                (3, Scalar::F32),
                first,
                colours.into_iter(),
                &mut allowance,
            )?;
        }
        // A plain list of points has no scanner at its origin.
        let is_seen = columns.min(rows) > 1 || pose != Pose::at(Point::zeros());
        stations.resize(positions.len(), if is_seen { viewpoints.len() as u32 } else { u32::MAX });
        viewpoints.extend(is_seen.then_some(pose.shift));
        scans.push((pose, positions.len()));
    }
    if scans.is_empty() {
        return Err(input.source.last_line().fault("not a PTX file: it holds no scan"));
    }
    let mut surface = Surface::cloud(positions)?;
    merged.store(&mut surface, &mut allowance)?;
    if scans.len() > 1 {
        let numbers: Vec<u32> = (0..spans.len())
            .map(|vertex| scans.partition_point(|scan| scan.1 <= vertex) as u32)
            .collect();
        surface.set_attribute(Attribute::new(SCAN, Domain::Vertex, 1, numbers)?)?;
    }
    input.records.extras.extend((!viewpoints.is_empty()).then(|| POSES.to_owned()));
    if sizes.iter().any(|&[rows, columns]| rows.min(columns) > 1) {
        let size = sizes.iter().all(|own| *own == sizes[0]).then_some(sizes[0]);
        input.records.grid = Some(Grid { size, cells });
        input.records.extras.push(GRID.into());
    }
    surface.set_sensor(Sensor::at_each(viewpoints, stations))?;
    surface.set_units(Units::METRES);

    input.records.layout = Some(Box::new(Layout { text, spans, scans }));
    Ok(surface)
}

pub(crate) fn write(output: &Output, out: &mut dyn Write) -> Result<()> {
    match output.changes() {
        Some(changes) => write_back(output, &changes, out),
        None => write_new(output, out),
    }
}

fn write_back(output: &Output, changes: &Changes<Layout>, out: &mut dyn Write) -> Result<()> {
    let Layout { text, spans, scans } = changes.layout;
    let mut vertices = vec![None; spans.len()];
    for vertex in 0..output.surface.positions().len() {
        if vertices[changes.source(vertex)].replace(vertex).is_some() {
            return Err(Error::unsupported(
                "a PTX file's grid has no cell for a new point: try .e57 or .ply",
            ));
        }
    }
    output.take_attributes(|own| changes.is_as_read(own));
    let inverses: Vec<_> = scans.iter().map(|scan| scan.0.inverse()).collect();
    output.blocks(out, 0..spans.len(), |sources, bytes| {
        for source in sources {
            let span = spans[source].clone();
            bytes.extend_from_slice(
                &text[source.checked_sub(1).map_or(0, |last| spans[last].end)..span.start],
            );
            let inverse = inverses[scans.partition_point(|scan| scan.1 <= source)];
            match vertices[source].map(|vertex| changes.moved(vertex).zip(inverse)) {
                None => bytes.extend(b"0 0 0"),
                Some(None) => bytes.extend_from_slice(&text[span]),
                // Micrometres, as scanners' own programs write.
                Some(Some((point, inverse))) => {
                    print(Precision::Decimals(6), inverse.apply(point), bytes)
                }
            }
        }
    })?;
    Ok(out.write_all(&text[spans.last().map_or(0, |span| span.end)..])?)
}

fn print(precision: Precision, point: Point, bytes: &mut Vec<u8>) {
    precision.print(point.x, bytes);
    for value in [point.y, point.z] {
        bytes.push(b' ');
        precision.print(value, bytes);
    }
}

/// One scan for each viewpoint: in its grid, or else as a single row.
fn write_new(output: &Output, out: &mut dyn Write) -> Result<()> {
    let (surface, intensity) = (output.surface, output.intensity());
    let colour = output.attribute(Domain::Vertex, Attribute::COLOUR, 3);
    let (mut groups, precision) = (output.by_viewpoint(), output.text_precision());
    // A file has at least one scan.
    groups.resize(groups.len().max(1), Default::default());
    let tables: Option<Vec<_>> = output
        .grid()
        .or_else(|| output.grid_in_attributes())
        .and_then(|grid| groups.iter().map(|group| grid.table(&group.1)).collect());
    output.take_attributes(|own| {
        [intensity, colour].iter().flatten().any(|kept| std::ptr::eq(*kept, own))
            || (tables.is_some() && [ROW, COLUMN].contains(&own.name()))
    });
    [POSES, VIEWPOINT]
        .into_iter()
        .chain(tables.is_some().then_some(GRID))
        .for_each(|own| output.take(own));
    let colour = colour.map(|own| output.colour_bytes(own)).transpose()?;
    let all = || intensity.into_iter().flat_map(|own| numbers(own.values()));
    let [low, high] = output
        .records
        .intensity_limits
        .unwrap_or_else(|| [all().fold(0.0, f64::min), all().fold(1.0, f64::max)]);
    if (low, high) != (0.0, 1.0) {
        output.cx.note("the intensity is scaled to the range of PTX");
    }
    for (scan, (viewpoint, vertices)) in groups.iter().enumerate() {
        let table = tables.as_ref().map(|all| &all[scan]);
        let [rows, columns] = table.map_or([1, vertices.len()], |own| own.0);
        let origin = viewpoint.unwrap_or_default();
        // The scanner's own place stands for an empty cell, so no point may be written there.
        let local = |vertex: usize| {
            Some(surface.positions()[vertex] - origin).filter(|point| point.amax() > 0.0)
        };
        let (x, y, z) = (origin.x, origin.y, origin.z);
        writeln!(
            out,
            "{columns}\n{rows}\n{x} {y} {z}\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n{x} {y} {z} 1"
        )?;
        output.lines(out, 0..rows * columns, |line, bytes| {
            // The lines go down each column in turn.
            let vertex = match table.map(|own| own.1[line % rows * columns + line / rows]) {
                Some(NONE) => {
                    return bytes.extend(if colour.is_some() {
                        &b"0 0 0 0.5 0 0 0"[..]
                    } else {
                        b"0 0 0 0.5"
                    });
                }
                found => found.map_or_else(|| vertices[line], |own| own as usize),
            };
            match local(vertex) {
                Some(point) => print(
                    if origin == Point::zeros() { precision } else { Precision::Double },
                    point,
                    bytes,
                ),
                None => bytes.extend(b"0 0 1e-30"),
            }
            bytes.push(b' ');
            let strength = intensity.and_then(|own| own.get(vertex, 0));
            Precision::Single
                .print(strength.map_or(0.5, |value| (value - low) / (high - low)), bytes);
            for byte in
                colour.iter().flat_map(|own| (0..3).filter_map(|channel| own.get(vertex, channel)))
            {
                bytes.push(b' ');
                bytes.extend(itoa::Buffer::new().format(byte as u8).bytes());
            }
        })?;
    }
    Ok(())
}
