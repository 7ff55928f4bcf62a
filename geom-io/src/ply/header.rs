//! The lines from `ply` to `end_header`.

use super::CORNER_LISTS;
use crate::{
    Error, Place, Result, Storage,
    error::quote,
    scalar::Scalar,
    source::Source,
    table::{MOST_COLUMNS, Property, Role, Shape, axis_of},
    words::{Words, decode, unescaped},
};

/// Each type's names, the original one first.
const TYPES: [(Scalar, [&str; 2]); 10] = [
    (Scalar::I8, ["char", "int8"]),
    (Scalar::U8, ["uchar", "uint8"]),
    (Scalar::I16, ["short", "int16"]),
    (Scalar::U16, ["ushort", "uint16"]),
    (Scalar::I32, ["int", "int32"]),
    (Scalar::U32, ["uint", "uint32"]),
    (Scalar::I64, ["int64", "long"]),
    (Scalar::U64, ["uint64", "ulong"]),
    (Scalar::F32, ["float", "float32"]),
    (Scalar::F64, ["double", "float64"]),
];

pub(super) fn type_name(scalar: Scalar) -> &'static str {
    TYPES.iter().find(|entry| entry.0 == scalar).map_or("", |entry| entry.1[0])
}

#[derive(Clone, Default)]
pub(super) struct Header {
    pub storage: Option<Storage>,
    pub big_endian: bool,
    /// Whether a property's name is spelt with more than ASCII.
    pub has_raw_names: bool,
    /// Comments and `obj_info` lines, whole.
    pub remarks: Vec<String>,
    pub elements: Vec<Element>,
}

#[derive(Clone)]
pub(super) struct Element {
    pub name: String,
    pub kind: Kind,
    pub count: usize,
    pub properties: Vec<Property>,
    /// How many elements come before it.
    pub rank: usize,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Vertices,
    Faces,
    Strips,
    Other,
}

impl Header {
    pub fn read(source: &mut Source<'_>) -> Result<Self> {
        let start = source.peek(64)?.trim_ascii_start();
        if !start.get(..3).is_some_and(|magic| magic.eq_ignore_ascii_case(b"ply")) {
            let found = quote(Words(start).next().unwrap_or_default());
            return Err(Place::Line(1)
                .fault(format!("not a PLY file: it starts with {found}, not \"ply\"")));
        }
        let mut header = Self::default();
        loop {
            let Some(line) = source.line()? else {
                return Err(source.last_line().fault("the file ends before end_header"));
            };
            let mut words = Words(line.text);
            let Some(keyword) = words.next() else { continue };
            match keyword.to_ascii_lowercase().as_slice() {
                b"ply" => {}
                b"end_header" => break,
                b"format" => header.read_format(words, line.place)?,
                b"element" => {
                    let name = decode(words.next().unwrap_or_default());
                    let count = words.number::<u64>("the element's count", line.place)? as usize;
                    let (kind, properties, place) = (Kind::Other, Vec::new(), line.place);
                    let rank = header.elements.len();
                    header.elements.push(Element { name, kind, count, properties, rank, place });
                }
                b"property" => match header.elements.last_mut() {
                    Some(element) if element.properties.len() == MOST_COLUMNS => {
                        return Err(line.place.fault(format!(
                            "the element has more than {MOST_COLUMNS} properties"
                        )));
                    }
                    Some(element) => {
                        header.has_raw_names |= !line.text.is_ascii();
                        element.properties.push(property(words, line.place)?);
                    }
                    None => return Err(line.place.fault("a property comes before any element")),
                },
                b"comment" | b"obj_info" => header.remarks.push(decode(line.text.trim_ascii())),
                // Some exporters leave out the word "comment".
                [b'a'..=b'z' | b'#', ..] if !line.text.contains(&0) => {
                    header.remarks.push(format!("comment {}", decode(line.text.trim_ascii())));
                }
                _ => {
                    let found = quote(line.text);
                    return Err(line
                        .place
                        .fault(format!("end_header is missing: the header runs into {found}")));
                }
            }
        }
        if header.storage.is_none() {
            return Err(source.last_line().fault("the header has no format line"));
        }
        header.assign_roles(source.last_line())?;
        Ok(header)
    }

    fn read_format(&mut self, mut words: Words<'_>, place: Place) -> Result<()> {
        let name = words.next().unwrap_or_default().to_ascii_lowercase();
        (self.storage, self.big_endian) = match name.as_slice() {
            b"ascii" => (Some(Storage::Text), false),
            b"binary_little_endian" => (Some(Storage::Binary), false),
            b"binary_big_endian" => (Some(Storage::Binary), true),
            _ => return Err(place.fault(format!("unknown format {}", quote(name)))),
        };
        Ok(())
    }

    /// Finds the coordinates and the lists of corners.
    fn assign_roles(&mut self, end: Place) -> Result<()> {
        let Some(vertices) = self.named(&["vertex", "vertices", "point", "points"]) else {
            return Err(end.fault("the header has no vertex element"));
        };
        if vertices.properties.iter().any(|own| own.name == "packed_position") {
            return Err(Error::unsupported(
                "these are compressed Gaussian splats, which cannot be read: export them as plain PLY",
            ));
        }
        vertices.kind = Kind::Vertices;
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let fits = |own: &&mut Property| {
                axis_of(&own.name) == Some(axis) && own.shape == Shape::Fixed(1)
            };
            match vertices.properties.iter_mut().find(fits) {
                Some(property) => property.role = Role::Axis(axis),
                None => {
                    return Err(vertices
                        .place
                        .fault(format!("the vertices have no property {name}")));
                }
            }
        }
        let count = vertices.count;
        let kinds: [(&[&str], _, _); 2] = [
            (&["face", "faces", "polygon"], Kind::Faces, Role::Corners(count)),
            (&["tristrips"], Kind::Strips, Role::Data),
        ];
        for (names, kind, role) in kinds {
            let Some(element) = self.named(names) else { continue };
            let lists =
                element.properties.iter_mut().filter(|own| matches!(own.shape, Shape::List(_)));
            let usual = |own: &Property| CORNER_LISTS.contains(&own.name.to_lowercase().as_str());
            match lists
                .filter(|own| usual(own) || !own.scalar.is_float())
                .min_by_key(|own| !usual(own))
            {
                Some(list) => list.role = role,
                None if element.count == 0 => {}
                None => return Err(element.place.fault("the faces have no list vertex_indices")),
            }
            element.kind = kind;
        }
        Ok(())
    }

    fn named(&mut self, names: &[&str]) -> Option<&mut Element> {
        let rank = |element: &Element| {
            names.iter().position(|name| element.name.eq_ignore_ascii_case(name))
        };
        self.elements
            .iter_mut()
            .filter(|element| rank(element).is_some())
            .min_by_key(|element| rank(element))
    }

    pub fn coordinate_type(&self) -> Option<Scalar> {
        Property::coordinate_type(&self.element(Kind::Vertices)?.properties)
    }

    pub fn element(&self, kind: Kind) -> Option<&Element> {
        self.elements.iter().find(|element| element.kind == kind)
    }
}

fn property(mut words: Words<'_>, place: Place) -> Result<Property> {
    let scalar = |word: Option<&[u8]>| {
        let word = word.unwrap_or_default();
        let named =
            |names: &[&str]| names.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes()));
        let entry = TYPES.iter().find(|entry| named(&entry.1));
        entry
            .map(|entry| entry.0)
            .ok_or_else(|| place.fault(format!("unknown type {}", quote(word))))
    };
    let (shape, scalar) = match words.next() {
        Some(word) if word.eq_ignore_ascii_case(b"list") => {
            (Shape::List(scalar(words.next())?), scalar(words.next())?)
        }
        word => (Shape::Fixed(1), scalar(word)?),
    };
    // Turk's own example has remarks in braces after the names.
    let name = words.rest().split(|&byte| byte == b'{').next().unwrap_or_default().trim_ascii();
    let name = if name.is_empty() { words.rest() } else { name };
    if name.is_empty() {
        return Err(place.fault("the property has no name"));
    }
    Ok(Property {
        name: unescaped(&decode(name), |c| c.is_ascii()),
        scalar,
        shape,
        role: Role::Data,
    })
}

/// The image that a remark names, if it does.
pub(super) fn texture_file(remark: &str) -> Option<&str> {
    let (key, file) =
        remark.split_once(char::is_whitespace)?.1.trim().split_once(char::is_whitespace)?;
    key.eq_ignore_ascii_case("TextureFile").then(|| file.trim())
}
