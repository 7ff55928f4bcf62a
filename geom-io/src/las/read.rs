//! From a LAS or LAZ file to a cloud.

use super::{
    Layout,
    chunks::Codec,
    dimensions::{self, Dimension},
    grid::Grid,
    header::{EXTRA_BYTES, Header, LASZIP, Record, at},
    units,
};
use crate::{
    Error, Place, Result,
    precision::Precision,
    records::Input,
    scalar::{Number, Scalar, numbers},
    source::Source,
    table::{MOST_COLUMNS, Property, Role, Shape, Table, group},
};
use geom_core::{Attribute, Context, Domain, Surface, Units, Values};
use std::{
    fs::File,
    io::{Seek, SeekFrom},
    path::Path,
};

pub(crate) fn read(input: &mut Input<'_>) -> Result<Surface> {
    let source = &mut input.source;
    let header = Header::read(source)?;
    let (format, size, count) = (
        header.point_format(),
        usize::from(header.get::<u16>(at::POINT_SIZE)),
        header.point_count(),
    );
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

    let property = |(index, own): (usize, &Dimension)| Property {
        name: own.name.clone(),
        scalar: own.scalar,
        shape: Shape::Fixed(1),
        role: if index < 3 { Role::Axis(index) } else { Role::Data },
    };
    let mut table = Table::new("point", all.iter().enumerate().map(property).collect());
    let spans: Vec<_> = all.iter().map(|own| (own.start, 1)).collect();
    if header.get::<u8>(at::POINT_FORMAT) & 0x80 == 0 {
        table.read_spans(source, count, size, &spans)?;
    } else if count > 0 {
        let codec = laszip.and_then(|record| Codec::described(&record.data, format, size - least));
        let codec = codec.ok_or_else(|| {
            source.byte().fault("the record that describes the compression is missing or damaged")
        })?;
        let take = |bytes: &[u8], start| table.decode(bytes, size, &spans, false, start);
        codec.read(source, (input.path, input.cx), count, take)?;
    }
    let trailing = read_trailing(source, &header)?;
    if count == 0 && trailing.is_empty() && source.remaining() > Some(size as u64 + 16) {
        return Err(Place::Byte(at::SHORT_COUNTS as u64)
            .fault("the header declares no points, but data follows it"));
    }

    for axis in 0..3 {
        let grid = Grid {
            step: header.get(at::SCALES + 8 * axis),
            offset: header.get(at::OFFSETS + 8 * axis),
        };
        if !grid.is_usable() {
            return Err(Place::Byte((at::SCALES + 8 * axis) as u64)
                .fault("the scale is zero, or it or the offset is out of range"));
        }
        let decode = grid.decoder();
        table.positions.iter_mut().for_each(|point| point[axis] = decode(point[axis]));
    }
    let columns = table.take_columns(Domain::Vertex)?.into_iter().zip(&all);
    let columns = columns.map(|(column, own)| column.map(|column| unpack(column, own)).transpose());
    let mut fields = table.fields();
    let attributes = group(&mut fields, columns.collect::<Result<_>>()?)?;
    (input.records.precision, input.records.fields) =
        (Precision::of_points(&table.positions), fields);
    let mut surface = Surface::cloud(table.positions)?;
    attributes.into_iter().try_for_each(|attribute| surface.set_attribute(attribute))?;

    let is_crs =
        |record: &Record| record.user() == "LASF_Projection" || record.is(("liblas", 2112));
    let every = || records.iter().chain(&trailing);
    let (units, bounds) =
        (units::of(every(), header.get::<u16>(at::ENCODING) & 16 != 0), surface.bounds());
    let reach = bounds.min.abs().sup(&bounds.max.abs());
    if matches!(units, Units::Geographic { .. }) && (reach.x > 360.0 || reach.y > 90.0) {
        input.warn("the coordinate system says degrees, but the coordinates cannot be: they are taken as lengths");
    } else {
        surface.set_units(units);
    }
    input.records.extras.extend(every().any(is_crs).then(|| "crs".to_owned()));
    input.records.extras.extend(
        every().any(|own| !is_crs(own) && !own.is(EXTRA_BYTES)).then(|| "records".to_owned()),
    );
    input.records.layout = Some(Box::new(Layout { header, records, padding, trailing, extras }));
    Ok(surface)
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
fn trailing_ahead(path: &Path, cx: &Context, header: &Header) -> Vec<Record> {
    let (start, count) =
        (header.get::<u64>(at::TRAILING_START), header.get::<u32>(at::TRAILING_COUNT));
    let read = || {
        let size = path.metadata().ok().filter(|file| file.is_file() && count > 0)?.len();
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

fn read_trailing(source: &mut Source<'_>, header: &Header) -> Result<Vec<Record>> {
    let (start, count): (u64, u32) = match header.get(at::TRAILING_COUNT) {
        // In LAS 1.3 there is at most one, for waveforms, and a bit tells whether it is in the file.
        0 => (header.get(at::WAVEFORM_START), u32::from(header.get::<u16>(at::ENCODING) & 2 != 0)),
        count => (header.get(at::TRAILING_START), count),
    };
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
fn unpack(column: Attribute, dimension: &Dimension) -> Result<Attribute> {
    let is_missing = |stored: f64| Some(stored) == dimension.no_data;
    let values: Values = match (dimension.bits, dimension.scaling) {
        (Some((low, count)), _) => u8::slice(column.values())
            .iter()
            .map(|byte| byte >> low & ((1 << count) - 1))
            .collect::<Vec<_>>()
            .into(),
        (_, scaling) if scaling.is_some() || numbers(column.values()).any(is_missing) => {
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
