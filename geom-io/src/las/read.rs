//! From a LAS or LAZ file to a cloud.

use super::{
    Layout,
    chunks::Codec,
    dimensions::{self, Dimension},
    grid::Grid,
    header::{EXTRA_BYTES, Header, LASZIP, Record, at, encoding},
    system,
};
use crate::{
    Error, Place, Result,
    losses::WAVEFORMS,
    precision::Precision,
    records::CRS,
    records::{Input, Records, warn},
    scalar::{EXACT, Number, Scalar, numbers},
    source::Source,
    table::{MOST_COLUMNS, Property, Role, Shape, Table, group},
};
use geom_core::{Attribute, Context, Domain, Surface, Units, Values, parallel::*};
use std::{
    fs::File,
    io::{Seek, SeekFrom},
    path::Path,
};

pub(crate) fn read(input: &mut Input<'_>) -> Result<Surface> {
    let mut file = Opened::new(input)?;
    let (mut table, header) = (file.table(), &file.layout.header);
    let (count, source) = (header.point_count(), &mut input.source);
    match &file.codec {
        Some(codec) => {
            // Few points pack into less than a byte, so a false count reserves little.
            table.reserve(source.room_for(count, 1));
            let take = |bytes: &[u8], start| file.decode(&mut table, bytes, start);
            let (format, mut chunks) = (header.point_format(), Vec::new());
            let kept = codec.is_usual(format).then_some(&mut chunks);
            codec.read(source, (input.path, input.cx), count, kept, take)?;
            file.layout.chunks = chunks.into();
        }
        None => table.read_spans(source, count, file.size, &file.spans)?,
    }
    file.layout.trailing = file.read_end(source)?;
    file.cloud(table, &mut input.records, (input.path, input.cx))
}

/// A file that has been read up to its points.
pub(super) struct Opened {
    pub layout: Layout,
    /// None if the points are not compressed, or there are none.
    pub codec: Option<Codec>,
    /// The bytes of a point.
    pub size: usize,
    /// A field has one type in all parts, whether or not a part lacks any of its values.
    pub in_parts: bool,
    all: Vec<Dimension>,
    spans: Vec<(usize, usize)>,
}

impl Opened {
    pub fn new(input: &mut Input<'_>) -> Result<Self> {
        let source = &mut input.source;
        let header = Header::read(source)?;
        let (format, size) =
            (header.point_format(), usize::from(header.get::<u16>(at::POINT_SIZE)));
        if format > 10 {
            return Err(Error::unsupported(format!("point format {format} is unknown"))
                .at(Place::Byte(at::POINT_FORMAT as u64)));
        }
        let mut all = dimensions::standard(format);
        let least = all.last().map_or(0, Dimension::end);
        if size < least {
            return Err(Place::Byte(at::POINT_SIZE as u64)
                .fault(format!("point format {format} needs {least} bytes, not {size}")));
        }
        let (mut records, padding) = read_records(source, &header)?;
        let laszip = records.extract_if(.., |record| record.is(LASZIP)).last();
        let mut descriptors = descriptors(&records);
        if size > least {
            descriptors.extend(self::descriptors(&trailing_ahead(input.path, input.cx, &header)));
        }
        let extras = dimensions::extras(&descriptors, least, size);
        all.extend(extras.iter().cloned());
        if all.len() > MOST_COLUMNS {
            return Err(Place::Byte(at::POINT_SIZE as u64)
                .fault(format!("a point has more than {MOST_COLUMNS} fields")));
        }

        let is_compressed =
            header.get::<u8>(at::POINT_FORMAT) & 0x80 != 0 && header.point_count() > 0;
        let codec = laszip.and_then(|record| Codec::described(&record.data, format, size - least));
        if is_compressed && codec.is_none() {
            return Err(source
                .byte()
                .fault("the record that describes the compression is missing or damaged"));
        }
        let spans = all.iter().map(|own| (own.start, 1)).collect();
        let layout = Layout {
            header,
            records,
            padding,
            trailing: Vec::new(),
            extras,
            chunks: Default::default(),
        };
        Ok(Self {
            layout,
            codec: codec.filter(|_| is_compressed),
            size,
            in_parts: false,
            all,
            spans,
        })
    }

    pub fn table(&self) -> Table {
        let property = |(index, own): (usize, &Dimension)| Property {
            name: own.name.clone(),
            scalar: own.scalar,
            shape: Shape::Fixed(1),
            role: if index < 3 { Role::Axis(index) } else { Role::Data },
        };
        Table::new("point", self.all.iter().enumerate().map(property).collect())
    }

    /// Adds the records in `bytes`, which came from byte `start` of the file.
    pub fn decode(&self, table: &mut Table, bytes: &[u8], start: u64) -> Result<()> {
        table.decode(bytes, self.size, &self.spans, false, start)
    }

    /// The records after the points.
    pub fn read_end(&self, source: &mut Source<'_>) -> Result<Vec<Record>> {
        let trailing = read_trailing(source, &self.layout.header)?;
        if self.layout.header.point_count() == 0
            && trailing.is_empty()
            && source.remaining() > Some(self.size as u64 + 16)
        {
            return Err(Place::Byte(at::SHORT_COUNTS as u64)
                .fault("the header declares no points, but data follows it"));
        }
        Ok(trailing)
    }

    /// The cloud of the points in `table`. All else of the file goes into `kept`.
    pub fn cloud(
        &self,
        mut table: Table,
        kept: &mut Records,
        (path, cx): (&Path, &Context),
    ) -> Result<Surface> {
        let (layout, header) = (&self.layout, &self.layout.header);
        for axis in 0..3 {
            let grid = Grid::of(header, axis);
            if !grid.is_usable() {
                return Err(Place::Byte((at::SCALES + 8 * axis) as u64)
                    .fault("the scale is zero, or it or the offset is out of range"));
            }
            let decode = grid.decoder();
            table.positions.par_iter_mut().for_each(|point| point[axis] = decode(point[axis]));
        }
        let columns = table.take_columns(Domain::Vertex)?.into_par_iter().zip(&self.all);
        let columns = columns.map(|(column, own)| {
            column.map(|column| unpack(column, own, self.in_parts)).transpose()
        });
        let (mut fields, columns): (_, Vec<_>) = (table.fields(), columns.collect());
        let attributes = group(&mut fields, columns.into_iter().collect::<Result<_>>()?)?;
        (kept.precision, kept.fields) = (Precision::of_points(&table.positions), fields);
        let mut surface = Surface::cloud(table.positions)?;
        attributes.into_iter().try_for_each(|attribute| surface.set_attribute(attribute))?;

        let is_crs =
            |record: &Record| record.user() == "LASF_Projection" || record.is(("liblas", 2112));
        let every = || layout.records.iter().chain(&layout.trailing);
        let has = |bit: u16| header.get::<u16>(at::ENCODING) & bit != 0;
        let ((system, units), bounds) = (system::of(every(), has(encoding::WKT)), surface.bounds());
        let is_placed = system.as_ref().map_or(every().any(is_crs), |own| !own.is_only_a_unit());
        (kept.system, kept.has_standard_time) =
            (system.filter(|_| is_placed), has(encoding::STANDARD_TIME));
        let reach = bounds.min.abs().sup(&bounds.max.abs());
        if matches!(units, Units::Geographic { .. }) && (reach.x > 360.0 || reach.y > 90.0) {
            warn(
                cx,
                path,
                "the coordinate system says degrees, but the coordinates cannot be: they are taken as lengths",
            );
        } else {
            surface.set_units(units);
        }
        kept.extras.extend(is_placed.then(|| CRS.to_owned()));
        kept.extras.extend(has(encoding::EXTERNAL_WAVEFORMS).then(|| WAVEFORMS.to_owned()));
        let is_wide = |own: &&Dimension| {
            surface
                .attribute(Domain::Vertex, &own.name)
                .is_some_and(|own| Scalar::of(own.values()).is_wide())
        };
        let marked = layout.extras.iter().filter(|own| own.no_data.is_some()).filter(is_wide);
        kept.extras.extend(marked.map(|own| format!("no_data:{}", own.name)));
        kept.extras.extend(
            every().any(|own| !is_crs(own) && !own.is(EXTRA_BYTES)).then(|| "records".to_owned()),
        );
        kept.layout = Some(Box::new(layout.clone()));
        Ok(surface)
    }
}

/// The descriptions of extra bytes, which may be spread over several records.
fn descriptors(records: &[Record]) -> Vec<u8> {
    records
        .iter()
        .filter(|record| record.is(EXTRA_BYTES))
        .flat_map(|record| record.data.clone())
        .collect()
}

/// The extended records, looked up before the points are read; none in a pipe, or if damaged.
pub(super) fn trailing_ahead(path: &Path, cx: &Context, header: &Header) -> Vec<Record> {
    let (start, count) = trailing_place(header);
    let read = || {
        let size =
            path.metadata().ok().filter(|file| file.is_file() && count > 0 && start > 0)?.len();
        let mut file = File::open(path).ok()?;
        file.seek(SeekFrom::Start(start)).ok()?;
        let mut source = Source::new(file, size.checked_sub(start), cx);
        (0..count).map(|_| Record::read::<u64>(&mut source).ok()).collect::<Option<Vec<_>>>()
    };
    read().unwrap_or_default()
}

/// The records before the points, and the bytes after those.
fn read_records(source: &mut Source<'_>, header: &Header) -> Result<(Vec<Record>, Vec<u8>)> {
    let (start, mut records) = (u64::from(header.get::<u32>(at::POINTS_START)), Vec::new());
    // Some files declare more records than they have.
    while records.len() < header.get::<u32>(at::RECORD_COUNT) as usize
        && source.offset() + 54 <= start
    {
        records.push(Record::read::<u16>(source)?);
    }
    let Some(gap) = start.checked_sub(source.offset()) else {
        return Err(Place::Byte(start)
            .fault("the points should start here, inside the header or its records"));
    };
    Ok((records, source.take(gap as usize, "the bytes before the points")?.to_vec()))
}

/// Where the extended records start, and how many there are.
fn trailing_place(header: &Header) -> (u64, u32) {
    match header.get(at::TRAILING_COUNT) {
        // In LAS 1.3 there is at most one, for waveforms, and a bit tells whether it is in the file.
        0 => (header.get(at::WAVEFORM_START), u32::from(header.get::<u16>(at::ENCODING) & 2 != 0)),
        count => (header.get(at::TRAILING_START), count),
    }
}

fn read_trailing(source: &mut Source<'_>, header: &Header) -> Result<Vec<Record>> {
    let (start, count) = trailing_place(header);
    if count == 0 || start == 0 {
        return Ok(Vec::new());
    }
    let Some(gap) = start.checked_sub(source.offset()) else {
        return Err(
            Place::Byte(start).fault("the extended records should start here, inside the points")
        );
    };
    source.take(gap as usize, "the bytes before the extended records")?;
    (0..count).map(|_| Record::read::<u64>(source)).collect()
}

/// Picks a field's bits out of their byte, or scales its numbers and makes the missing ones NaN.
fn unpack(column: Attribute, dimension: &Dimension, in_parts: bool) -> Result<Attribute> {
    let is_missing = |stored: f64| Some(stored) == dimension.no_data;
    let values: Values = match (dimension.bits, dimension.scaling) {
        (Some((low, count)), _) => u8::slice(column.values())
            .iter()
            .map(|byte| byte >> low & ((1 << count) - 1))
            .collect::<Vec<_>>()
            .into(),
        // A float has NaN for what is missing, but too few digits for these.
        (_, None)
            if dimension.scalar.is_wide()
                && (in_parts
                    || numbers(column.values())
                        .any(|own| own.abs() >= EXACT && !is_missing(own))) =>
        {
            return Ok(column);
        }
        (_, scaling)
            if scaling.is_some()
                || (dimension.no_data.is_some()
                    && (in_parts || numbers(column.values()).any(is_missing))) =>
        {
            let (step, offset) = scaling.unwrap_or((1.0, 0.0));
            let decode = Grid { step, offset }.decoder();
            let value = |stored| if is_missing(stored) { f64::NAN } else { decode(stored) };
            let scalar = if scaling.is_none() && dimension.scalar == Scalar::F32 {
                Scalar::F32
            } else {
                Scalar::F64
            };
            scalar.collect(numbers(column.values()).map(value))
        }
        _ => return Ok(column),
    };
    Ok(Attribute::new(column.name(), Domain::Vertex, 1, values)?)
}
