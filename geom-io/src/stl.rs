//! STL, as text and as bytes. Equal corners become one vertex.

use crate::{
    Error, Place, Point, Result, Storage,
    error::quote,
    faces::FaceList,
    output::Output,
    precision::{Precision, Rounding},
    records::Input,
    runs::first_from,
    scalar::Number,
    words::{Words, check_point, decode, one_line},
};
use geom_core::{Attribute, Domain, Surface};
use std::{collections::HashMap, io::Write, ops::Range};

const TITLE: usize = 80;
const HEADER: usize = TITLE + 4;
const FACET: usize = 50;
/// The two spare bytes of each facet, in which some programs keep a colour.
const SPARE: &str = "stl_attribute";

#[derive(Default)]
struct Layout {
    /// The start of a binary file.
    title: Option<Vec<u8>>,
    /// The name and the first face of each solid in a text file.
    solids: Vec<(String, usize)>,
}

/// Numbers positions in the order in which they first occur.
struct Welder {
    positions: Vec<Point>,
    /// The standard hasher would take most of the reading time, and so would an array, which is hashed as bytes.
    indices: HashMap<(u64, u64, u64), u32, foldhash::fast::RandomState>,
}

impl Welder {
    fn new(capacity: usize) -> Self {
        Self {
            positions: Vec::new(),
            indices: HashMap::with_capacity_and_hasher(capacity, Default::default()),
        }
    }

    fn index(&mut self, point: Point) -> u32 {
        // Adding 0 turns -0 into 0.
        let key = [point.x, point.y, point.z].map(|x| (x + 0.0).to_bits());
        *self.indices.entry(key.into()).or_insert_with(|| {
            self.positions.push(point);
            self.positions.len() as u32 - 1
        })
    }
}

pub(crate) fn read(input: &mut Input<'_>) -> Result<Surface> {
    let size = input.source.remaining();
    let start = input.source.peek(1024)?;
    let start = &start[..start.len().min(1024)];
    let declared = start.get(TITLE..HEADER).map(|count| u64::from(u32::load(count, false)));
    let exact =
        size.is_some() && declared.map(|count| HEADER as u64 + count * FACET as u64) == size;
    // Binary titles often start with "solid" too, so go by the size and by bytes that no text has.
    let wide = encoding_rs::Encoding::for_bom(start).is_some() || input.options.encoding.is_some();
    let printable =
        start.iter().skip(TITLE).all(|&byte| byte >= b' ' || b"\t\n\r\x0c\x1a".contains(&byte));
    if !exact && (wide || printable) { read_text(input) } else { read_binary(input) }
}

fn read_binary(input: &mut Input<'_>) -> Result<Surface> {
    let header = input.source.take(HEADER, "the header")?.to_vec();
    let mut count = u32::load(&header[TITLE..], false) as usize;
    // A program that streams its output may never go back to fill the count in.
    if let Some(left) =
        input.source.remaining().filter(|left| count == 0 && left % FACET as u64 == 0)
    {
        count = left as usize / FACET;
    }
    let room = input.source.room_for(count, FACET);
    let (mut welder, mut triangles, mut spare) =
        (Welder::new(room / 2), Vec::with_capacity(room), Vec::new());
    while triangles.len() < count {
        let start = input.source.offset();
        let bytes = input.source.peek(FACET)?;
        let facets =
            &bytes.as_chunks::<FACET>().0[..(bytes.len() / FACET).min(count - triangles.len())];
        if facets.is_empty() {
            let cause = format!(
                "the file is cut short: it declares {count} facets, but holds {}",
                triangles.len()
            );
            return Err(Place::Byte(start + bytes.len() as u64).fault(cause));
        }
        for (index, facet) in facets.iter().enumerate() {
            let mut triangle = [0; 3];
            for (vertex, corner) in triangle.iter_mut().zip(facet[12..].as_chunks::<12>().0) {
                let point = Point::from_fn(|axis, _| f32::load(&corner[4 * axis..], false).into());
                check_point(&point, Place::Byte(start + (index * FACET) as u64))?;
                *vertex = welder.index(point);
            }
            triangles.push(triangle);
            spare.push(u16::load(&facet[48..], false));
        }
        let used = facets.len() * FACET;
        input.source.advance(used);
    }
    input.warn_of_excess()?;
    let mut surface = Surface::mesh(welder.positions, triangles)?;
    if spare.iter().any(|&bytes| bytes != 0) {
        surface.set_attribute(Attribute::new(SPARE, Domain::Face, 1, spare)?)?;
    }
    (input.records.storage, input.records.precision) = (Some(Storage::Binary), Precision::Single);
    input.records.layout =
        Some(Box::new(Layout { title: Some(header[..TITLE].to_vec()), solids: Vec::new() }));
    Ok(surface)
}

fn read_text(input: &mut Input<'_>) -> Result<Surface> {
    input.source.decode(input.options.encoding);
    let (mut welder, mut faces, mut solids) = (Welder::new(0), FaceList::default(), Vec::new());
    let (mut facet, mut in_solid): (Option<Vec<u32>>, _) = (None, false);
    while let Some(line) = input.source.line()? {
        let (mut words, place) = (Words(line.text), line.place);
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
            if let Some(corners) = &mut facet {
                if is("vertex") {
                    corners.push(welder.index(words.point(place)?));
                } else if is("facet") || (is("endfacet") && corners.len() < 3) {
                    return Err(
                        place.fault(format!("the facet stops after {} vertices", corners.len()))
                    );
                } else if is("endfacet") {
                    faces.push(corners);
                    facet = None;
                }
                // The rest of a facet is its normal, which follows from the vertices, and keywords.
            } else if is("facet") {
                facet = Some(Vec::with_capacity(3));
            } else if is("solid") {
                let name = words.rest();
                let end = memchr::memmem::find(name, b"facet normal").unwrap_or(name.len());
                solids.push((decode(name[..end].trim_ascii()), faces.len()));
                (words, in_solid) = (Words(&name[end..]), true);
            } else if is("endsolid") || is("end") {
                in_solid = false;
                break;
            } else if is("color") || word[0] == b'#' || word[0] == b';' {
                break;
            } else {
                return Err(place.fault(format!(
                    "expected solid, facet or endsolid, but found {}",
                    quote(word)
                )));
            }
        }
    }
    if facet.is_some() || (faces.len() == 0 && (in_solid || solids.is_empty())) {
        return Err(input
            .source
            .last_line()
            .fault("the file is cut short: it ends inside a facet or before any"));
    }
    if in_solid {
        input.warn("endsolid is missing, so the file may be cut short");
    }
    input.records.extras.extend((solids.len() > 1).then(|| "group".to_owned()));
    (input.records.storage, input.records.precision) =
        (Some(Storage::Text), Precision::of_points(&welder.positions));
    input.records.layout = Some(Box::new(Layout { title: None, solids }));
    faces.into_surface(welder.positions)
}

pub(crate) fn write(output: &Output<'_>, out: &mut dyn Write) -> Result<()> {
    let (surface, blank) = (output.surface, Layout::default());
    if surface.triangles().is_empty() && !surface.positions().is_empty() {
        return Err(Error::unsupported("STL holds only triangles, and this is a point cloud"));
    }
    let layout = output.layout().unwrap_or(&blank);
    output.take_unit_if(1e-3);
    let mut text = output.storage() == Storage::Text;
    if let Some(rounding) =
        (!text).then(|| Rounding::to_single(surface)).filter(|own| !own.is_slight())
    {
        text = output.options.storage.is_none() || !rounding.error.is_finite();
        let outcome = if text { "so it is written as text" } else { "which text would not" };
        output.warn(format!(
            "binary STL moves coordinates by up to {:.1e}, {outcome}",
            rounding.error
        ));
    }
    output.take_attributes(|own| !text && (own.domain(), own.name()) == (Domain::Face, SPARE));
    let mut unused = vec![true; surface.positions().len()];
    surface.triangles().as_flattened().iter().for_each(|&vertex| unused[vertex as usize] = false);
    if unused.contains(&true) {
        output.warn("left out of the STL file: vertices that no face uses");
    }
    if surface.corners().len() != 3 * surface.face_count() {
        output.warn("STL holds only triangles, so polygons are cut up");
    }
    if text { write_text(output, layout, out) } else { write_binary(output, layout, out) }
}

/// The normal, and then the corners.
fn facet(surface: &Surface, triangle: usize) -> [Point; 4] {
    let [a, b, c] =
        surface.triangles()[triangle].map(|vertex| surface.positions()[vertex as usize]);
    [(b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default(), a, b, c]
}

fn write_binary(output: &Output<'_>, layout: &Layout, out: &mut dyn Write) -> Result<()> {
    let (surface, count) = (output.surface, output.surface.triangles().len());
    if layout.solids.len() > 1 {
        output.warn("binary STL holds one solid, so the solids are joined");
    }
    let name = layout.solids.first().map_or("", |solid| &solid.0);
    let mut header = layout
        .title
        .clone()
        .unwrap_or_else(|| format!("binary STL {}", one_line(name)).into_bytes());
    header.resize(TITLE, b' ');
    header.extend((count as u32).to_le_bytes());
    out.write_all(&header)?;
    let spare = surface.attribute(Domain::Face, SPARE);
    output.blocks(out, 0..count, |triangles, bytes| {
        for triangle in triangles {
            let mut record = [0; FACET];
            for (x, slot) in facet(surface, triangle).iter().flatten().zip(record.as_chunks_mut().0)
            {
                *slot = (*x as f32).to_le_bytes();
            }
            let extra = spare.and_then(|spare| spare.get(surface.triangle_face(triangle), 0));
            (extra.unwrap_or(0.0) as u16).store(&mut record[48..], false);
            bytes.extend_from_slice(&record);
        }
    })
}

fn write_text(output: &Output<'_>, layout: &Layout, out: &mut dyn Write) -> Result<()> {
    let (surface, precision) = (output.surface, output.text_precision());
    let mut solids: Vec<(&str, Range<usize>)> = Vec::new();
    let mut start = 0;
    for (index, (name, _)) in layout.solids.iter().enumerate() {
        let next =
            layout.solids.get(index + 1).map_or(usize::MAX, |next| first_from(surface, next.1));
        let own =
            (start..surface.triangles().len()).take_while(|&own| surface.triangle_face(own) < next);
        let end = start + own.count();
        solids.push((name, std::mem::replace(&mut start, end)..end));
    }
    if solids.is_empty() {
        solids.push(("mesh", 0..surface.triangles().len()));
    }
    for (name, triangles) in solids {
        writeln!(out, "solid {}", one_line(name))?;
        output.lines(out, triangles, |triangle, text| {
            let [normal, corners @ ..] = facet(surface, triangle);
            text.extend_from_slice(b"  facet normal");
            Precision::Single.print_point(&normal, text);
            text.extend_from_slice(b"\n    outer loop");
            for corner in &corners {
                text.extend_from_slice(b"\n      vertex");
                precision.print_point(corner, text);
            }
            text.extend_from_slice(b"\n    endloop\n  endfacet");
        })?;
        writeln!(out, "endsolid {}", one_line(name))?;
    }
    Ok(())
}
