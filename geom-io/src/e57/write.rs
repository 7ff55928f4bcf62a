//! Puts a cloud's changes into its file. A new file starts as XML whose scans have no fields.

use super::{
    Layout,
    field::{Field, Kind},
    meaning::{self, ADJUSTMENT, GPS_TIME, RETURN_NUMBER},
    pages::{self, HEADER, Logical},
    scan::{self, CARTESIAN, COLOUR, NORMAL, SPHERICAL, Table},
    sections::{MOST_FIELDS, copy_blob, write_streams},
};
use crate::{
    Error, Result,
    colour::{INTENSITY, full_scale},
    container::{Allowance, Changes, vector},
    error::quote,
    grid::{COLUMN, ROW},
    losses::{GRID, POSES, TIME_STANDARD, VIEWPOINT},
    output::{Output, is_on_vertices},
    precision::{NOTICEABLE, spacing},
    scalar::{Scalar, numbers},
    words::one_line,
    xml::{Element, patched},
};
use geom_core::{Attribute, Bounds, Domain, Point, Values, sort_by_integer};
use std::{
    borrow::Cow,
    hash::{DefaultHasher, Hash, Hasher},
    io::Write,
    ops::Range,
};

const RETURNS: [&str; 2] = [RETURN_NUMBER, "number_of_returns"];
const NAMESPACES: [(&str, &str); 2] = [
    ("nor", "http://www.libe57.org/E57_NOR_surface_normals.txt"),
    ("planish", "urn:planish:attributes"),
];

/// The logical bytes so far, and the changes to the XML.
struct Writer<'a> {
    output: &'a Output<'a>,
    bytes: Vec<u8>,
    patches: Vec<(Range<usize>, String)>,
    /// The attributes to store anew.
    attributes: Vec<&'a Attribute>,
    /// The coarsest step for coordinates that have moved.
    step: f64,
    has_returns: bool,
    /// Those of the intensities in the file that was read.
    limits: Option<[f64; 2]>,
}

fn can_hold(attribute: &Attribute) -> bool {
    let is_vector = [Attribute::NORMAL, Attribute::COLOUR].contains(&attribute.name());
    is_on_vertices(attribute)
        && if is_vector { attribute.width() >= Some(3) } else { attribute.width() == Some(1) }
}

/// Whether the returns fit the standard's fields, which go together and allow no return 0.
fn has_returns(attributes: &[&Attribute]) -> bool {
    let is_count = |own: &Attribute| numbers(own.values()).all(|x| x >= 1.0 && x.fract() == 0.0);
    RETURNS.iter().all(|name| attributes.iter().any(|own| own.name() == *name && is_count(own)))
}

pub(crate) fn write(output: &Output, out: &mut dyn Write) -> Result<()> {
    let (changes, mut all) = (output.changes::<Layout>(), output.vertex_attributes()?);
    if let Some(grid) =
        output.grid().filter(|_| changes.is_none() && output.grid_in_attributes().is_none())
    {
        for (axis, name) in [ROW, COLUMN].into_iter().enumerate() {
            let indices: Vec<u32> = grid.cells.iter().map(|cell| cell[axis]).collect();
            all.push(Cow::Owned(Attribute::new(name, Domain::Vertex, 1, indices)?));
        }
        output.take(GRID);
    }
    let mut attributes = changes
        .as_ref()
        .map_or_else(|| all.iter().map(|own| &**own).collect(), Changes::attributes);
    attributes.retain(|own| can_hold(own));
    output.take_attributes(can_hold);
    let has_returns = has_returns(&attributes);
    let step = 2.0 * NOTICEABLE * spacing(output.surface);
    let mut writer = Writer {
        output,
        bytes: vec![0; HEADER],
        patches: Vec::new(),
        attributes,
        step,
        has_returns,
        limits: None,
    };
    let xml = match &changes {
        Some(changes) => writer.changed_file(changes)?,
        None => writer.new_file()?,
    };
    pages::write(writer.bytes, &xml, out)
}

impl Writer<'_> {
    fn changed_file(&mut self, changes: &Changes<Layout>) -> Result<String> {
        let Layout { logical, xml, valid } = changes.layout;
        let (root, mut allowance) =
            (Element::parse(xml)?, Allowance::of_size(logical.len(), self.output.cx));
        self.limits = meaning::intensity_limits(&root);
        let mut pairs: Vec<(usize, usize)> = (0..changes.after.positions().len())
            .map(|vertex| (changes.source(vertex), vertex))
            .collect();
        sort_by_integer(&mut pairs, |pair| pair.0 as u64);
        let (mut pairs, mut source, mut done) = (pairs.into_iter().peekable(), 0, Vec::new());
        for ((scan, points), valid) in scan::scans(&root).zip(valid) {
            let mut table = Table::read(points, logical, &mut allowance)?;
            // Each record to write, and its vertex. Invalid ones stay where they are.
            let (mut rows, mut valid) = (Vec::with_capacity(table.count), valid.iter().peekable());
            for record in 0..table.count {
                if valid.next_if(|&&own| own as usize == record).is_none() {
                    rows.push((record, None));
                    continue;
                }
                while let Some((_, vertex)) = pairs.next_if(|pair| pair.0 == source) {
                    rows.push((record, Some(vertex)));
                }
                source += 1;
            }
            if !rows.iter().map(|row| row.0).eq(0..table.count) {
                if table.fields.iter().any(|field| field.kind == Kind::Opaque) {
                    return Err(Error::unsupported(
                        "points with a field of text cannot be added or removed: try .ply",
                    ));
                }
                table
                    .fields
                    .iter_mut()
                    .for_each(|field| field.select(rows.iter().map(|row| row.0)));
                table.count = rows.len();
                if let Some(groups) = scan.child("pointGroupingSchemes") {
                    self.output
                        .warn("a scan's index of lines is left out, since its points have changed");
                    self.patches.push((groups.span(), String::new()));
                    done.push(groups.tag.start);
                }
            }
            let vertices: Vec<_> = rows.into_iter().map(|row| row.1).collect();
            self.scan(scan, points, table, &vertices, |vertex| changes.moved(vertex))?;
            done.push(points.tag.start);
        }
        sort_by_integer(&mut done, |&start| start as u64);
        self.copy_sections(&root, logical, &done, &mut allowance)?;
        Ok(self.finish(&root, xml))
    }

    /// One scan for each viewpoint.
    fn new_file(&mut self) -> Result<String> {
        let (surface, sensor) = (self.output.surface, self.output.surface.sensor());
        let groups = self.output.by_viewpoint();
        // Identifiers come from the content, so that the same cloud gives the same bytes.
        let mut hasher = DefaultHasher::new();
        surface.positions().iter().flatten().for_each(|x| x.to_bits().hash(&mut hasher));
        let guid = |index: usize| {
            format!(
                "<guid type=\"String\"><![CDATA[planish-{:016x}-{index}]]></guid>",
                hasher.finish()
            )
        };
        let system = self.output.take_system().map_or(String::new(), |wkt| {
            let text = one_line(wkt).replace("]]>", "]]]]><![CDATA[>");
            format!("<coordinateMetadata type=\"String\"><![CDATA[{text}]]></coordinateMetadata>\n")
        });
        [POSES, VIEWPOINT].into_iter().for_each(|own| self.output.take(own));
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<e57Root type=\"Structure\" xmlns=\"http://www.astm.org/COMMIT/E57/2010-e57-v1.0\">\n\
             <formatName type=\"String\"><![CDATA[ASTM E57 3D Imaging Data File]]></formatName>\n{}\n\
             <versionMajor type=\"Integer\">1</versionMajor>\n<versionMinor type=\"Integer\">0</versionMinor>\n\
             {system}<data3D type=\"Vector\" allowHeterogeneousChildren=\"1\">\n",
            guid(0)
        );
        for (group, (viewpoint, vertices)) in groups.iter().enumerate() {
            xml += &format!("<vectorChild type=\"Structure\">\n{}\n", guid(group + 1));
            if let Some(at) = viewpoint {
                let turn = structure("rotation", &[("w", 1.0), ("x", 0.0), ("y", 0.0), ("z", 0.0)]);
                let shift = structure("translation", &[("x", at.x), ("y", at.y), ("z", at.z)]);
                xml += &format!("<pose type=\"Structure\">{turn}{shift}</pose>\n");
            }
            xml += &self.describe(vertices);
            xml += "<cartesianBounds type=\"Structure\"/>\n<points type=\"CompressedVector\" fileOffset=\"0\" recordCount=\"0\">\n\
                    <prototype type=\"Structure\">\n</prototype>\n<codecs type=\"Vector\" allowHeterogeneousChildren=\"1\"/>\n</points>\n</vectorChild>\n";
        }
        xml +=
            "</data3D>\n<images2D type=\"Vector\" allowHeterogeneousChildren=\"1\"/>\n</e57Root>\n";
        let root = Element::parse(&xml)?;
        let scalar = if sensor.viewpoints().iter().all(|at| *at == Point::zeros()) {
            self.output.coordinate_type(None)
        } else {
            Scalar::F64
        };
        for ((scan, points), (_, vertices)) in scan::scans(&root).zip(groups) {
            let vertices: &[_] = &vertices.into_iter().map(Some).collect::<Vec<_>>();
            let mut table = Table { count: vertices.len(), fields: Vec::new() };
            CARTESIAN.iter().for_each(|name| table.set(name, Kind::for_scalar(scalar), |_| None));
            self.scan(scan, points, table, vertices, |vertex| Some(surface.positions()[vertex]))?;
        }
        Ok(self.finish(&root, &xml))
    }

    /// The elements that say when a new scan began, and how far its indices run.
    fn describe(&self, vertices: &[usize]) -> String {
        let range = |name: &str| {
            let own = self.attributes.iter().find(|own| own.name() == name)?;
            let all = || vertices.iter().filter_map(|&vertex| own.get(vertex, 0));
            Some([all().reduce(f64::min)?, all().reduce(f64::max)?])
        };
        let mut xml = String::new();
        let start = range(GPS_TIME).map(|[first, _]| first.floor() + ADJUSTMENT);
        if let Some(start) =
            start.filter(|own| self.output.records.has_standard_time && (1.0..1e11).contains(own))
        {
            self.output.take(TIME_STANDARD);
            xml += &format!(
                "<acquisitionStart type=\"Structure\">{}<isAtomicClockReferenced type=\"Integer\">0</isAtomicClockReferenced></acquisitionStart>\n",
                float("dateTimeValue", start)
            );
        }
        let returns = range(RETURN_NUMBER)
            .filter(|_| self.has_returns)
            .map(|own| own.map(|number| number - 1.0));
        let mut bounds = String::new();
        for (name, ends) in [("row", range(ROW)), ("column", range(COLUMN)), ("return", returns)] {
            for (end, index) in ["Minimum", "Maximum"].into_iter().zip(ends.into_iter().flatten()) {
                bounds += &format!("<{name}{end} type=\"Integer\">{}</{name}{end}>", index as i64);
            }
        }
        if !bounds.is_empty() {
            xml += &format!("<indexBounds type=\"Structure\">{bounds}</indexBounds>\n");
        }
        xml
    }

    /// Stores the moves and the changed attributes of the `vertices` in a scan's records, and writes those.
    fn scan(
        &mut self,
        scan: &Element,
        points: &Element,
        mut table: Table,
        vertices: &[Option<usize>],
        moved: impl Fn(usize) -> Option<Point>,
    ) -> Result<()> {
        self.output.cx.check()?;
        let inverse = scan::pose(scan)?
            .inverse()
            .ok_or_else(|| scan.tag.fault("has a pose that is not finite"))?;
        let places: Vec<Option<Point>> =
            vertices.iter().map(|vertex| Some(inverse.apply(moved((*vertex)?)?))).collect();
        if places.iter().any(Option::is_some) {
            if table.refine(&places, self.step) {
                self.output.cx.note("the E57 scale is made finer, to hold the new positions");
            }
            table.set_places(&places);
            self.update_bounds(scan, &table);
        }
        let turn = inverse.of_normals();
        for attribute in self.attributes.clone() {
            let value = |record: usize, column: usize| attribute.get(vertices[record]?, column);
            match attribute.name() {
                Attribute::NORMAL => (0..3).for_each(|axis| {
                    table.set(NORMAL[axis], Kind::Single, |record| {
                        Some(turn(vector(attribute, vertices[record]?))[axis])
                    });
                }),
                Attribute::COLOUR => {
                    let full = full_scale(attribute);
                    for (channel, name) in COLOUR.into_iter().enumerate() {
                        let most = if full == 255.0 { 255 } else { 65_535 };
                        let (low, high) = table
                            .field(name)
                            .map_or(Ok((0.0, most as f64)), |own| scan::colour_range(scan, own))?;
                        let kind = Kind::Integer { least: 0, most, scaling: None };
                        table.set(name, kind, |record| {
                            Some(
                                low + (value(record, channel)? / full).clamp(0.0, 1.0)
                                    * (high - low),
                            )
                        });
                    }
                }
                _ => self.store_scalar(scan, &mut table, attribute, vertices)?,
            }
        }
        if table.fields.len() > MOST_FIELDS {
            return Err(Error::unsupported(format!(
                "a scan can have at most {MOST_FIELDS} fields"
            )));
        }
        self.declare(scan, points, &table);
        Ok(())
    }

    fn store_scalar(
        &self,
        scan: &Element,
        table: &mut Table,
        attribute: &Attribute,
        vertices: &[Option<usize>],
    ) -> Result<()> {
        let is_intensity = self.output.intensity().is_some_and(|own| std::ptr::eq(own, attribute))
            && (attribute.name() == INTENSITY
                || self.output.attribute(Domain::Vertex, INTENSITY, 1).is_none());
        let name = if is_intensity { INTENSITY } else { attribute.name() };
        let name = meaning::field_name(table, name, self.has_returns || !RETURNS.contains(&name));
        let ((factor, offset), scalar) =
            (meaning::conversion(scan, &name, self.limits)?, Scalar::of(attribute.values()));
        let whole = |vertex: usize| match attribute.values() {
            Values::I64(all) => Some(all[vertex]),
            Values::U64(all) => all[vertex].try_into().ok(),
            _ => None,
        };
        let is_whole = vertices.iter().flatten().all(|&vertex| whole(vertex).is_some());
        let kind = match scalar {
            // The limits of an intensity are those of its type, not of the values at hand.
            Scalar::U8 | Scalar::U16 if is_intensity => {
                Kind::Integer { least: 0, most: (1 << (8 * scalar.size())) - 1, scaling: None }
            }
            Scalar::U64 if !is_whole => {
                self.output.warn(format!(
                    "{} is rounded, since E57's integers end at 2^63",
                    quote(attribute.name())
                ));
                Kind::Double
            }
            _ => Kind::for_scalar(scalar),
        };
        table.set(&name, kind, |record| {
            Some((attribute.get(vertices[record]?, 0)? - offset) / factor)
        });
        let is_plain = |own: &&mut Field| {
            own.name == name && matches!(own.kind, Kind::Integer { scaling: None, .. })
        };
        let is_exact = scalar.is_wide() && is_whole && (factor, offset) == (1.0, 0.0);
        if let Some(field) = table.fields.iter_mut().find(is_plain).filter(|_| is_exact) {
            let digits = |(record, vertex): (usize, &Option<usize>)| {
                vertex.and_then(whole).or(field.whole(record)).unwrap_or(0)
            };
            field.set_wholes(vertices.iter().enumerate().map(digits).collect());
        }
        Ok(())
    }

    fn update_bounds(&mut self, scan: &Element, table: &Table) {
        let Some(place) = table.places() else { return };
        let places: Vec<Point> = (0..table.count).filter_map(place).collect();
        let Bounds { min, max, .. } = Bounds::of(&places);
        if let Some(old) = scan.child("cartesianBounds") {
            let limits = [
                ("xMinimum", min.x),
                ("xMaximum", max.x),
                ("yMinimum", min.y),
                ("yMaximum", max.y),
                ("zMinimum", min.z),
                ("zMaximum", max.z),
            ];
            self.patches.push((old.span(), structure("cartesianBounds", &limits)));
        }
        let ranges = || places.iter().map(Point::norm);
        for (name, value) in [
            ("rangeMinimum", ranges().fold(f64::MAX, f64::min)),
            ("rangeMaximum", ranges().fold(0.0, f64::max)),
        ] {
            let old = scan.child("sphericalBounds").and_then(|bounds| bounds.child(name));
            self.patches.extend(old.map(|old| (old.span(), float(name, value))));
        }
    }

    /// Writes a table, and brings its element up to date.
    fn declare(&mut self, scan: &Element, vector: &Element, table: &Table) {
        let streams: Vec<&[u8]> = table.fields.iter().map(|field| &field.stream[..]).collect();
        let offset = write_streams(&streams, &mut self.bytes);
        for (name, value) in [("fileOffset", offset), ("recordCount", table.count as u64)] {
            self.patches.extend(vector.tag.span_of(name).map(|span| (span, value.to_string())));
        }
        let Some(prototype) = vector.child("prototype") else { return };
        let (declared, end) = (scan::leaves(prototype), prototype.close.start);
        for (index, field) in table.fields.iter().enumerate().filter(|(_, own)| !own.is_as_declared)
        {
            let span = declared.get(index).map_or(end..end, |old| old.span());
            self.patches.push((span, field.kind.xml(&field.name)));
        }
        // Other programs scale by these limits.
        let is_new =
            |name: &&str| table.fields[declared.len()..].iter().any(|field| field.name == *name);
        for (group, names) in [("intensityLimits", &[INTENSITY][..]), ("colorLimits", &COLOUR)] {
            let limits = |field: &Field| {
                let all = || (0..table.count).map(|record| field.get(record));
                let ends = match field.kind {
                    Kind::Integer { least, most, .. } => [least as f64, most as f64],
                    _ => [all().fold(0.0, f64::min), all().fold(1.0, f64::max)],
                };
                let kind = if field.kind.scalar().is_float() { "Float" } else { "Integer" };
                ["Minimum", "Maximum"]
                    .into_iter()
                    .zip(ends)
                    .map(|(end, value)| {
                        format!("<{0}{end} type=\"{kind}\">{value}</{0}{end}>", field.name)
                    })
                    .collect::<String>()
            };
            if names.iter().all(is_new) && scan.child(group).is_none() {
                let inner: String =
                    names.iter().filter_map(|name| table.field(name)).map(limits).collect();
                self.patches.push((
                    vector.tag.start..vector.tag.start,
                    format!("<{group} type=\"Structure\">{inner}</{group}>\n"),
                ));
            }
        }
    }

    /// Copies the images and the other tables under an element, but for those that start at `done`.
    fn copy_sections(
        &mut self,
        element: &Element,
        file: &Logical,
        done: &[usize],
        allowance: &mut Allowance,
    ) -> Result<()> {
        let tag = element.tag;
        match tag.get("type") {
            _ if done.binary_search(&tag.start).is_ok() => {}
            Some("Blob") => {
                allowance.spend(tag.required("length")?, 1, "the images")?;
                let offset = copy_blob(
                    file,
                    tag.required("fileOffset")?,
                    tag.required("length")?,
                    &mut self.bytes,
                )?;
                self.patches
                    .extend(tag.span_of("fileOffset").map(|span| (span, offset.to_string())));
            }
            Some("CompressedVector") => {
                self.declare(element, element, &Table::read(element, file, allowance)?)
            }
            _ => element
                .children
                .iter()
                .try_for_each(|child| self.copy_sections(child, file, done, allowance))?,
        }
        Ok(())
    }

    fn finish(&mut self, root: &Element, xml: &str) -> String {
        let after_name = root.tag.start + 1 + root.tag.name().len();
        for (prefix, uri) in NAMESPACES {
            let is_used =
                self.patches.iter().any(|patch| patch.1.starts_with(&format!("<{prefix}:")));
            if is_used && root.tag.get(&format!("xmlns:{prefix}")).is_none() {
                self.patches.push((after_name..after_name, format!(" xmlns:{prefix}=\"{uri}\"")));
            }
        }
        patched(xml, std::mem::take(&mut self.patches))
    }
}

impl Table {
    /// Gives records new values in a field, which is added as one of `kind` if there is none.
    fn set(&mut self, name: &str, kind: Kind, value: impl Fn(usize) -> Option<f64>) {
        if self.fields.iter().all(|field| field.name != name) {
            self.fields.push(Field {
                name: name.into(),
                kind,
                stream: Vec::new(),
                is_as_declared: false,
            });
        }
        self.fields
            .iter_mut()
            .filter(|field| field.name == name)
            .for_each(|field| field.set(self.count, &value));
    }

    /// Gives scaled coordinates steps that hold these places. Tells whether any changed.
    fn refine(&mut self, places: &[Option<Point>], step: f64) -> bool {
        let farthest = places.iter().flatten().map(Point::norm).fold(0.0, f64::max);
        let mut is_finer = false;
        for field in self.fields.iter_mut().filter(|_| step > 0.0) {
            let name = field.name.as_str();
            if SPHERICAL[1..].contains(&name) {
                is_finer |= field.refine(self.count, step / farthest);
            } else if name == SPHERICAL[0] || CARTESIAN.contains(&name) {
                is_finer |= field.refine(self.count, step);
            }
        }
        is_finer
    }

    fn set_places(&mut self, places: &[Option<Point>]) {
        if self.triple(CARTESIAN).is_some() {
            (0..3).for_each(|axis| {
                self.set(CARTESIAN[axis], Kind::Double, |record| Some(places[record]?[axis]))
            });
        }
        if let Some([_, azimuths, _]) = self.triple(SPHERICAL) {
            // An azimuth stays on its turn, whether the file counts from 0 or from -π.
            let spherical = |(record, place): (usize, &Option<Point>)| {
                let (at, old) = ((*place)?, azimuths.get(record));
                let azimuth = at.y.atan2(at.x);
                let turns = ((old - azimuth) / std::f64::consts::TAU).round();
                Some([
                    at.norm(),
                    azimuth + if turns.is_finite() { turns * std::f64::consts::TAU } else { 0.0 },
                    at.z.atan2(at.x.hypot(at.y)),
                ])
            };
            let all: Vec<_> = places.iter().enumerate().map(spherical).collect();
            (0..3).for_each(|axis| {
                self.set(SPHERICAL[axis], Kind::Double, |record| Some(all[record]?[axis]))
            });
        }
    }
}

fn float(name: &str, value: f64) -> String {
    format!("<{name} type=\"Float\">{value:e}</{name}>")
}

fn structure(name: &str, numbers: &[(&str, f64)]) -> String {
    let inner: String = numbers.iter().map(|&(name, value)| float(name, value)).collect();
    format!("<{name} type=\"Structure\">{inner}</{name}>")
}
