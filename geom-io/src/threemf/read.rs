//! All that the build places, as one mesh.

use super::{
    Layout, Part, damaged,
    model::{Model, Reference},
    slicer::{Helpers, SETTINGS},
};
use crate::{
    Error, Result,
    container::{Allowance, Pose},
    error::quote,
    records::Input,
    xml::{self, Step},
};
use geom_core::{Attribute, Domain, Point, Surface, Units};
use percent_encoding::percent_decode_str;
use std::{
    collections::{BTreeSet, HashMap},
    io::{Cursor, Read},
};
use zip::ZipArchive;

const DEEPEST: usize = 64;
/// Text unpacks to some five or ten times its size, and a bomb to a thousand.
const MOST_PACKED: u64 = 200;
const GREY: [u8; 3] = [200; 3];

struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// Part names match in any letter case.
    entries: HashMap<String, usize>,
    models: Vec<Model>,
    /// The index among the models of each entry that has been read.
    model_of_entry: HashMap<usize, usize>,
    /// Whether a slicer's helper was passed over.
    has_helpers: bool,
    allowance: Allowance<'a>,
}

fn plain(name: &str) -> String {
    percent_decode_str(name.trim_start_matches('/')).decode_utf8_lossy().to_lowercase()
}

impl Package<'_> {
    fn entry(&self, name: &str) -> Result<usize> {
        self.entries
            .get(&plain(name))
            .copied()
            .ok_or_else(|| Error::malformed(format!("the package has no part {}", quote(name))))
    }

    fn text(&mut self, entry: usize) -> Result<String> {
        let file = self.archive.by_index(entry).map_err(damaged)?;
        let (size, mut bytes) = (file.size(), Vec::new());
        if size > 64 << 20 && size / MOST_PACKED > file.compressed_size() {
            return Err(Error::malformed(format!(
                "a part would unpack to {size} bytes, over the limit of {MOST_PACKED} times its size"
            )));
        }
        self.allowance.spend(size as usize, 3, "the models")?;
        file.take(size.saturating_add(1)).read_to_end(&mut bytes).map_err(damaged)?;
        if bytes.len() as u64 != size {
            return Err(damaged("a part has another size than it declares"));
        }
        String::from_utf8(bytes).map_err(|_| Error::malformed("a model is not UTF-8"))
    }

    /// The index of a model, which is read when it is first named.
    fn model(&mut self, name: &str) -> Result<usize> {
        let entry = self.entry(name)?;
        if let Some(&known) = self.model_of_entry.get(&entry) {
            return Ok(known);
        }
        let model = Model::parse(entry, self.text(entry)?, &mut self.allowance)
            .map_err(|error| Error::new(error.kind(), format!("{}: {error}", quote(name))))?;
        self.model_of_entry.insert(entry, self.models.len());
        self.models.push(model);
        Ok(self.models.len() - 1)
    }

    /// The text of a part, or none if there is no such part.
    fn optional(&mut self, name: &str) -> Result<String> {
        self.entry(name).map_or(Ok(String::new()), |entry| self.text(entry))
    }

    fn root(&mut self) -> Result<usize> {
        let (relations, mut target) = (self.optional("_rels/.rels")?, None);
        xml::walk(&relations, |step| {
            if let Step::Open(tag) = step
                && tag.get("Type").is_some_and(|kind| kind.ends_with("/3dmodel"))
            {
                target = target.or(tag.get("Target"));
            }
            Ok(())
        })?;
        self.model(&xml::unescaped(target.unwrap_or("/3D/3dmodel.model")))
    }

    /// Takes the shapes that a slicer's settings call helpers out of the root model's objects.
    fn set_helpers_aside(&mut self, root: usize) -> Result<()> {
        let mut helpers = Helpers::default();
        for name in SETTINGS {
            helpers.add(&self.optional(name)?)?;
        }
        self.has_helpers = !(helpers.triangles.is_empty() && helpers.components.is_empty());
        for (&id, object) in &mut self.models[root].objects {
            object.components.retain(|own| !helpers.components.contains(&(id, own.object)));
            helpers.triangles.remove(&id).into_iter().for_each(|runs| object.leave_out(runs));
        }
        Ok(())
    }

    /// Each placing of a mesh, in the order of the build.
    fn parts(&mut self) -> Result<Vec<Part>> {
        let root = self.root()?;
        self.set_helpers_aside(root)?;
        let within = |model: usize, outer: Pose, depth: usize| {
            move |own: &Reference| {
                (model, own.path.clone(), own.object, outer.after(&own.pose), depth)
            }
        };
        let mut pending: Vec<_> = self.models[root]
            .build
            .iter()
            .rev()
            .map(within(root, Pose::at(Point::zeros()), 0))
            .collect();
        let (mut parts, mut first) = (Vec::new(), 0);
        while let Some((from, path, id, pose, depth)) = pending.pop() {
            if depth > DEEPEST {
                return Err(Error::malformed(format!(
                    "object {id} contains itself, or components are nested more than {DEEPEST} deep"
                )));
            }
            let model = path.map_or(Ok(from), |path| self.model(&path))?;
            let object = self.models[model]
                .objects
                .get(&id)
                .ok_or_else(|| Error::malformed(format!("there is no object {id}")))?;
            if object.is_helper {
                self.has_helpers = true;
                continue;
            }
            let weight = |own: &Reference| 8 + own.path.as_ref().map_or(0, String::len) / 32;
            self.allowance.spend(
                object.vertices.len()
                    + object.triangles.len()
                    + 8
                    + object.components.iter().map(weight).sum::<usize>(),
                48,
                "the placed objects",
            )?;
            if !object.vertices.is_empty() {
                parts.push(Part { model, object: id, pose, first });
                first += object.vertices.len();
            }
            pending.extend(object.components.iter().rev().map(within(model, pose, depth + 1)));
        }
        Ok(parts)
    }
}

pub(crate) fn read(input: &mut Input) -> Result<Surface> {
    let bytes = input.source.rest()?;
    let archive = ZipArchive::new(Cursor::new(&bytes[..])).map_err(damaged)?;
    let entries: HashMap<_, _> = (0..archive.len())
        .filter_map(|at| Some((plain(&archive.name_for_index(at)?.ok()?), at)))
        .collect();
    let has_settings = entries.keys().any(|name| name.starts_with("metadata/"));
    let mut package = Package {
        archive,
        entries,
        models: Vec::new(),
        model_of_entry: HashMap::new(),
        has_helpers: false,
        allowance: Allowance::of_size(bytes.len(), input.cx),
    };
    package.allowance.spend(bytes.len(), 1, "the file")?;
    let (parts, models) = (package.parts()?, package.models);
    input.records.extras.extend(package.has_helpers.then(|| "modifiers".to_owned()));
    let unread: BTreeSet<_> = models.iter().flat_map(|own| &own.unread).collect();
    input.records.extras.extend(unread.into_iter().map(|&name| name.to_owned()));
    let (mut positions, mut triangles, mut colours) = (Vec::new(), Vec::new(), Vec::new());
    for part in &parts {
        let (model, wind) = (&models[part.model], part.pose.wind());
        let object = &model.objects[&part.object];
        positions.extend(object.vertices.iter().map(|&vertex| part.pose.apply(vertex)));
        triangles.extend(
            object
                .triangles
                .iter()
                .map(|corners| wind(corners.map(|corner| corner + part.first as u32))),
        );
        colours.extend(object.paints.iter().map(|paint| {
            let (group, corners) = (*paint)?;
            let group = model.colours.get(&group)?;
            Some(wind(corners).map(|at| group.get(at as usize).copied().unwrap_or(GREY)))
        }));
    }
    if triangles.is_empty() {
        return Err(Error::malformed("the build places no mesh"));
    }
    let mut surface = Surface::mesh(positions, triangles)?;
    if colours.iter().any(Option::is_some) {
        let colours: Vec<_> = colours.into_iter().map(|own| own.unwrap_or([GREY; 3])).collect();
        surface.set_attribute(colour_attribute(&surface, &colours)?)?;
    }
    surface.set_units(Units::Linear { plan: models[0].metres, height: models[0].metres });
    input.records.extras.extend((parts.len() > 1).then(|| "objects".to_owned()));
    input.records.extras.extend(has_settings.then(|| "metadata".to_owned()));
    input.records.layout = Some(Box::new(Layout { archive: bytes, models, parts }));
    Ok(surface)
}

/// The corners' colours on the vertices if they agree there, or else on the faces, or as they are.
fn colour_attribute(surface: &Surface, colours: &[[[u8; 3]; 3]]) -> Result<Attribute> {
    let corners =
        || surface.corners().iter().map(|&vertex| vertex as usize).zip(colours.as_flattened());
    let mut of_vertices = vec![GREY; surface.positions().len()];
    corners().for_each(|(vertex, &colour)| of_vertices[vertex] = colour);
    let (domain, rows) = if corners().all(|(vertex, &colour)| of_vertices[vertex] == colour) {
        (Domain::Vertex, of_vertices)
    } else if colours.iter().all(|[a, b, c]| a == b && b == c) {
        (Domain::Face, colours.iter().map(|face| face[0]).collect())
    } else {
        (Domain::Corner, colours.as_flattened().to_vec())
    };
    Ok(Attribute::new(Attribute::COLOUR, domain, 3, rows.into_flattened())?)
}
