//! One model file of a package.

use crate::{
    Error, Result,
    container::{Allowance, PACKAGE_UNITS, Pose},
    error::quote,
    xml::{self, Step, Tag},
};
use geom_core::{Point, sort_by_number};
use std::{
    collections::{BTreeSet, HashMap},
    ops::{Range, RangeInclusive},
};

/// The ends of the namespaces that a model may require.
const KNOWN_EXTENSIONS: [&str; 3] = ["/core/2015/02", "/material/2015/02", "/production/2015/06"];
pub(super) const SLICES: &str = "slices";

/// A group of properties, and an index into it for each corner.
pub(super) type Paint = (u32, [u32; 3]);

/// A use of an object, by the build or by another object.
pub(super) struct Reference {
    pub path: Option<String>,
    pub object: u32,
    pub pose: Pose,
}

#[derive(Default)]
pub(super) struct Object {
    pub vertices: Vec<Point>,
    /// Where each vertex's tag is in the text.
    pub tags: Vec<Range<usize>>,
    pub triangles: Vec<[u32; 3]>,
    pub paints: Vec<Option<Paint>>,
    pub components: Vec<Reference>,
    /// Whether its type says that it is no part of the solid.
    pub is_helper: bool,
    paint: Option<Paint>,
}

#[derive(Default)]
pub(super) struct Model {
    /// Its entry in the archive.
    pub entry: usize,
    pub text: String,
    pub metres: f64,
    pub objects: HashMap<u32, Object>,
    pub colours: HashMap<u32, Vec<[u8; 3]>>,
    pub build: Vec<Reference>,
    /// The names of what it holds that is not read.
    pub unread: BTreeSet<&'static str>,
}

impl Model {
    pub fn parse(entry: usize, text: String, allowance: &mut Allowance) -> Result<Self> {
        let mut model = Self { entry, metres: PACKAGE_UNITS[0].1, ..Self::default() };
        let (mut path, mut id, mut object) = (Vec::new(), 0, Object::default());
        xml::walk(&text, |step| {
            let Step::Open(tag) = step else {
                if path.pop() == Some("object") && path.last() == Some(&"resources") {
                    model.objects.insert(id, std::mem::take(&mut object));
                }
                return Ok(());
            };
            let name = tag.local_name();
            if matches!(name, "object" | "component" | "item" | "basematerials" | "colorgroup") {
                allowance.spend(1, 2 * size_of::<Object>(), "the objects")?;
            }
            match (path.last().copied().unwrap_or_default(), name) {
                ("vertices", "vertex") => {
                    object.vertices.push(Point::from(triple(tag, ["x", "y", "z"])?));
                    object.tags.push(tag.start..tag.start + tag.text.len());
                }
                ("triangles", "triangle") => object.add_triangle(tag)?,
                ("", "model") => {
                    check_extensions(tag)?;
                    let unit = tag.get("unit").map(|name| {
                        PACKAGE_UNITS
                            .iter()
                            .find(|unit| unit.0 == name)
                            .ok_or_else(|| tag.fault("has an unknown unit"))
                    });
                    model.metres = unit.transpose()?.map_or(model.metres, |unit| unit.1);
                }
                ("resources", "object") => {
                    id = tag.required("id")?;
                    let paint = tag
                        .number("pid")?
                        .zip(tag.number("pindex")?)
                        .map(|(group, at)| (group, [at; 3]));
                    let is_helper = matches!(tag.get("type"), Some("other" | "support"));
                    object = Object { paint, is_helper, ..Object::default() };
                }
                ("resources", "basematerials" | "colorgroup") => id = tag.required("id")?,
                ("basematerials", "base") | ("colorgroup", "color") => {
                    let hex = tag.get("displaycolor").or(tag.get("color")).unwrap_or_default();
                    let byte = |at: usize| {
                        hex.get(at..at + 2).and_then(|digits| u8::from_str_radix(digits, 16).ok())
                    };
                    model
                        .colours
                        .entry(id)
                        .or_default()
                        .push([1, 3, 5].map(|at| byte(at).unwrap_or(u8::MAX)));
                }
                ("resources", "texture2d") => _ = model.unread.insert("texture"),
                ("resources", "slicestack") => _ = model.unread.insert(SLICES),
                ("mesh", "beamlattice") => _ = model.unread.insert("beams"),
                ("components", "component") => object.components.push(reference(tag)?),
                ("build", "item") => model.build.push(reference(tag)?),
                _ => {}
            }
            path.push(name);
            Ok(())
        })?;
        Ok(Self { text, ..model })
    }
}

fn check_extensions(model: Tag) -> Result<()> {
    let namespaces: HashMap<_, _> =
        model.attributes().filter_map(|own| Some((own.0.strip_prefix("xmlns:")?, own.1))).collect();
    for prefix in model.get("requiredextensions").unwrap_or_default().split_whitespace() {
        let name = namespaces.get(prefix).copied().unwrap_or(prefix);
        if !KNOWN_EXTENSIONS.iter().any(|known| name.ends_with(known)) {
            let name = quote(name.split_once("3dmanufacturing/").map_or(name, |own| own.1));
            return Err(Error::unsupported(format!(
                "the file requires the extension {name}, which is not supported"
            )));
        }
    }
    Ok(())
}

impl Object {
    /// Sets runs of triangles aside, with the vertices that no other uses. The text keeps them.
    pub fn leave_out(&mut self, mut runs: Vec<RangeInclusive<usize>>) {
        sort_by_number(&mut runs, |run| -(*run.start() as f64));
        let (mut kept, mut is_used) = (Vec::new(), vec![false; self.vertices.len()]);
        for (at, triangle) in self.triangles.iter().enumerate() {
            while runs.pop_if(|run| *run.end() < at).is_some() {}
            if runs.last().is_none_or(|run| !run.contains(&at)) {
                kept.push(at);
                triangle.iter().for_each(|&vertex| is_used[vertex as usize] = true);
            }
        }
        let used: Vec<u32> = (0..).zip(is_used).filter(|own| own.1).map(|own| own.0).collect();
        let new = crate::gaps::invert(&used, self.vertices.len());
        self.triangles =
            kept.iter().map(|&at| self.triangles[at].map(|old| new[old as usize])).collect();
        self.paints = kept.iter().map(|&at| self.paints[at]).collect();
        self.vertices = used.iter().map(|&at| self.vertices[at as usize]).collect();
        self.tags = used.iter().map(|&at| self.tags[at as usize].clone()).collect();
    }

    fn add_triangle(&mut self, tag: Tag) -> Result<()> {
        let corners: [u32; 3] = triple(tag, ["v1", "v2", "v3"])?;
        if corners.iter().any(|&corner| corner as usize >= self.vertices.len()) {
            return Err(tag.fault(&format!(
                "has an index out of range: there are {} vertices",
                self.vertices.len()
            )));
        }
        self.triangles.push(corners);
        let first = if tag.text.contains('p') { tag.number("p1")? } else { None };
        self.paints.push(match first {
            Some(first) => {
                let corners =
                    [first, tag.number("p2")?.unwrap_or(first), tag.number("p3")?.unwrap_or(first)];
                tag.number("pid")?.or(self.paint.map(|own| own.0)).map(|group| (group, corners))
            }
            None => self.paint,
        });
        Ok(())
    }
}

/// Three attributes, in one pass over the tag if all is well.
fn triple<T: std::str::FromStr + Copy>(tag: Tag, names: [&str; 3]) -> Result<[T; 3]> {
    let mut found = [None; 3];
    for (name, value, _) in tag.attributes() {
        if let Some(at) = names.iter().position(|&own| own == name) {
            found[at] = value.parse().ok();
        }
    }
    let at = |at: usize| found[at].map_or_else(|| tag.required(names[at]), Ok);
    Ok([at(0)?, at(1)?, at(2)?])
}

fn reference(tag: Tag) -> Result<Reference> {
    let numbers = tag.get("transform").map(|text| {
        text.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>()
    });
    let pose = match numbers {
        None => Pose::at(Point::zeros()),
        Some(Some(numbers)) if numbers.len() == 12 => Pose::from_columns(&numbers, 3),
        Some(_) => return Err(tag.fault("has a transform that is not twelve numbers")),
    };
    let path = tag
        .attributes()
        .find(|own| xml::local(own.0) == "path")
        .map(|own| xml::unescaped(own.1).into_owned());
    Ok(Reference { path, object: tag.required("objectid")?, pose })
}
