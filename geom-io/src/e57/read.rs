//! All of a file's scans as one cloud.

use super::{
    Layout,
    field::Kind,
    meaning::{self, TIME_STAMP},
    pages::Logical,
    scan::{self, CARTESIAN, COLOUR, NORMAL, OWN_PREFIX, SPHERICAL, Table},
};
use crate::{
    CoordinateSystem, Result,
    container::{Allowance, Merged, Pose, SCAN},
    losses::POSES,
    records::CRS,
    records::Input,
    scalar::{EXACT, Scalar, numbers},
    xml::Element,
};
use geom_core::{Attribute, Domain, Point, Sensor, Surface, Units, parallel::*};

pub(crate) fn read(input: &mut Input) -> Result<Surface> {
    let logical = Logical::new(input.source.rest()?)?;
    let (xml, mut allowance) = (logical.xml()?, Allowance::of_size(logical.len(), input.cx));
    allowance.spend(logical.len() + xml.len(), 1, "the file")?;
    allowance.spend(xml.matches('<').count(), 4 * size_of::<Element>(), "the XML")?;
    let root = Element::parse(&xml)?;
    let (limits, mut wide) = (meaning::intensity_limits(&root), Vec::new());
    let count = scan::scans(&root).count();
    let (mut positions, mut merged, mut valid) = (Vec::new(), Merged::default(), Vec::new());
    let (mut viewpoints, mut stations) = (Vec::new(), Vec::new());
    for (index, (scan, points)) in scan::scans(&root).enumerate() {
        let (table, pose, first) =
            (Table::read(points, &logical, &mut allowance)?, scan::pose(scan)?, positions.len());
        allowance.spend(table.count, 64, "the points")?;
        let place = table.places().ok_or_else(|| points.tag.fault("has no coordinates"))?;
        let placed = |record: usize| Some((record as u32, pose.apply(place(record)?)));
        let (records, found): (Vec<u32>, Vec<Point>) =
            (0..table.count).into_par_iter().filter_map(placed).collect();
        positions.extend(found);
        add_fields(scan, &table, &records, limits, |name, shape, values| {
            merged.add(name, shape, first, values, &mut allowance)
        })?;
        for field in &table.fields {
            let Kind::Integer { least, most, scaling: None } = field.kind else { continue };
            let is_wide = |number: i64| (number as f64).abs() >= EXACT;
            let wholes = || records.iter().filter_map(|&at| field.whole(at as usize));
            if (is_wide(least) || is_wide(most)) && wholes().any(is_wide) {
                allowance.spend(records.len(), 16, "the attributes")?;
                wide.push((meaning::attribute_name(&field.name), first, wholes().collect()));
            }
        }
        input.records.has_standard_time |=
            table.field(TIME_STAMP).is_some() && meaning::start_time(scan)?.is_some();
        if count > 1 && table.field(&format!("{OWN_PREFIX}{SCAN}")).is_none() {
            merged.add(
                SCAN,
                (1, Scalar::U32),
                first,
                records.iter().map(|_| index as f64),
                &mut allowance,
            )?;
        }
        // A merged cloud has no pose and no grid, and no scanner stood at its origin.
        let is_seen = pose != Pose::at(Point::zeros())
            || (count > 1 && scan.child("pose").is_some())
            || table.field("rowIndex").or(table.field(SPHERICAL[0])).is_some();
        stations.resize(positions.len(), if is_seen { viewpoints.len() as u32 } else { u32::MAX });
        viewpoints.extend(is_seen.then_some(pose.shift));
        valid.push(records);
    }
    let mut surface = Surface::cloud(positions)?;
    merged.store(&mut surface, &mut allowance)?;
    restore_digits(&mut surface, wide)?;
    surface.set_units(Units::METRES);
    let system =
        root.child("coordinateMetadata").and_then(|own| CoordinateSystem::from_text(&own.text()));
    (input.records.system, input.records.intensity_limits) = (system, limits);
    let has = |name: &str, held: fn(&Element) -> bool| root.child(name).is_some_and(held);
    let extras = [
        (POSES, !viewpoints.is_empty()),
        ("images", has("images2D", |own| !own.children.is_empty())),
        (CRS, has("coordinateMetadata", |own| !own.text().trim().is_empty())),
    ];
    input
        .records
        .extras
        .extend(extras.into_iter().filter(|extra| extra.1).map(|extra| extra.0.to_owned()));
    surface.set_sensor(Sensor::at_each(viewpoints, stations))?;
    drop(root);
    input.records.layout = Some(Box::new(Layout { logical, xml, valid }));
    Ok(surface)
}

/// Makes 64-bit integers of the attributes that have runs which a float would round.
fn restore_digits(surface: &mut Surface, mut runs: Vec<(String, usize, Vec<i64>)>) -> Result<()> {
    runs.sort_by(|a, b| a.0.cmp(&b.0));
    for runs in runs.chunk_by(|a, b| a.0 == b.0) {
        let old =
            surface.attribute(Domain::Vertex, &runs[0].0).filter(|own| own.width() == Some(1));
        let Some(old) = old else { continue };
        let mut all: Vec<i64> = numbers(old.values()).map(|number| number as i64).collect();
        runs.iter().for_each(|(_, first, run)| all[*first..][..run.len()].copy_from_slice(run));
        surface.set_attribute(Attribute::new(&runs[0].0, Domain::Vertex, 1, all)?)?;
    }
    Ok(())
}

/// Calls `add(name, (width, type), values)` for each attribute of a scan's valid `records`.
fn add_fields(
    scan: &Element,
    table: &Table,
    records: &[u32],
    limits: Option<[f64; 2]>,
    mut add: impl FnMut(&str, (usize, Scalar), std::vec::IntoIter<f64>) -> Result<()>,
) -> Result<()> {
    let records = || records.par_iter().map(|&record| record as usize);
    let mut taken =
        [CARTESIAN, SPHERICAL, ["cartesianInvalidState", "sphericalInvalidState", ""]].concat();
    if let Some(fields) = table.triple(NORMAL) {
        let turn = scan::pose(scan)?.of_normals();
        let normals: Vec<[f64; 3]> =
            records().map(|at| turn(fields.map(|field| field.get(at)).into()).into()).collect();
        add(Attribute::NORMAL, (3, Scalar::F32), normals.into_flattened().into_iter())?;
        taken.extend(NORMAL);
    }
    if let Some(fields) = table.triple(COLOUR) {
        let ranges = fields
            .iter()
            .map(|field| scan::colour_range(scan, field))
            .collect::<Result<Vec<_>>>()?;
        let fraction =
            |at: usize, c: usize| (fields[c].get(at) - ranges[c].0) / (ranges[c].1 - ranges[c].0);
        let colours: Vec<[f64; 3]> =
            records().map(|at| [0, 1, 2].map(|channel| fraction(at, channel))).collect();
        add(Attribute::COLOUR, (3, Scalar::F32), colours.into_flattened().into_iter())?;
        taken.extend(COLOUR);
    }
    for field in table
        .fields
        .iter()
        .filter(|own| own.kind != Kind::Opaque && !taken.contains(&own.name.as_str()))
    {
        let (factor, offset) = meaning::conversion(scan, &field.name, limits)?;
        let is_converted = (factor, offset) != (1.0, 0.0);
        let value = |at| if is_converted { field.get(at) * factor + offset } else { field.get(at) };
        let (name, values) =
            (meaning::attribute_name(&field.name), records().map(value).collect::<Vec<_>>());
        let scalar = if is_converted && name != meaning::RETURN_NUMBER {
            Scalar::F64
        } else {
            field.kind.scalar()
        };
        add(&name, (1, scalar), values.into_iter())?;
    }
    Ok(())
}
