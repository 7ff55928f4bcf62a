//! All of a file's scans as one cloud.

use super::{
    Layout,
    field::Kind,
    pages::Logical,
    scan::{self, CARTESIAN, COLOUR, NORMAL, OWN_PREFIX, SPHERICAL, Table},
};
use crate::{
    Result,
    container::{Allowance, Merged, Pose, SCAN},
    records::Input,
    scalar::Scalar,
    xml::Element,
};
use geom_core::{Attribute, Point, Sensor, Surface, Units};
use rayon::prelude::*;

pub(crate) fn read(input: &mut Input) -> Result<Surface> {
    let logical = Logical::new(input.source.rest()?)?;
    let (xml, mut allowance) = (logical.xml()?, Allowance::of_size(logical.len(), input.cx));
    let root = Element::parse(&xml)?;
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
            (0..table.count).into_par_iter().filter_map(placed).unzip();
        positions.extend(found);
        add_fields(scan, &table, &records, |name, shape, values| {
            merged.add(name, shape, first, values, &mut allowance)
        })?;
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
    surface.set_units(Units::METRES);
    let has = |name: &str, held: fn(&Element) -> bool| root.child(name).is_some_and(held);
    let extras = [
        ("poses", !viewpoints.is_empty()),
        ("images", has("images2D", |own| !own.children.is_empty())),
        ("crs", has("coordinateMetadata", |own| !matches!(own.inner.trim(), "" | "<![CDATA[]]>"))),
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

/// Calls `add(name, (width, type), values)` for each attribute of a scan's valid `records`.
fn add_fields(
    scan: &Element,
    table: &Table,
    records: &[u32],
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
        let values: Vec<f64> = records().map(|at| field.get(at)).collect();
        add(
            field.name.trim_start_matches(OWN_PREFIX),
            (1, field.kind.scalar()),
            values.into_iter(),
        )?;
    }
    Ok(())
}
