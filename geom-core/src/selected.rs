//! A stage that works on part of a surface.

use crate::{
    Attribute, Context, Domain, Error, Kind, Reach, Result, Samples, Selection, Stage, Surface,
    selection::Choice,
};

/// Takes a [`Selection`] out of a surface, runs a stage on it, and puts it back.
///
/// The rest neither moves nor serves as neighbours. Points that the stage drops are gone, those
/// that it adds come last, and an attribute that it adds is zero on the rest. A stage that makes
/// a new surface, such as a mesh from a cloud, makes it from the selection alone.
#[derive(Clone, Debug)]
pub struct Selected<S> {
    stage: S,
    selection: Selection,
}

impl<S: Stage> Selected<S> {
    /// Wraps `stage`.
    pub fn new(stage: S, selection: Selection) -> Self {
        Self { stage, selection }
    }
}

// Not generic, so that it is compiled once.
impl Selected<&dyn Stage> {
    fn work(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let choice = self.selection.choose(surface)?;
        let free = choice.free(surface);
        let held = || (0..free.len()).filter(|&vertex| !free[vertex]);
        let (left_out, own) = (held().count(), {
            let is_own = surface.is_own();
            held().filter(|&vertex| is_own(vertex)).count()
        });
        drop(free);
        cx.left_alone(own - choice.flagged, Selection::OUTSIDE);
        cx.left_alone(choice.flagged, "withheld or classed as noise");
        match surface.kind() {
            _ if left_out == 0 => {
                drop(choice);
                self.run(surface, cx)
            }
            _ if !choice.vertices.contains(&true) => cx.check(),
            Kind::Cloud => self.on_cloud(surface, &choice.vertices, cx),
            Kind::Mesh => self.on_mesh(surface, &choice, cx),
        }
    }

    /// Runs the stage on a surface whose flagged points, if any are left, were asked for.
    fn run(&self, part: &mut Surface, cx: &Context) -> Result<()> {
        let was_selection = std::mem::replace(&mut part.is_selection, true);
        let result = self.stage.apply(part, cx);
        part.is_selection = was_selection;
        result
    }

    fn on_cloud(&self, surface: &mut Surface, chosen: &[bool], cx: &Context) -> Result<()> {
        let members: Vec<u32> = (0..).zip(chosen).filter(|row| *row.1).map(|row| row.0).collect();
        let mut part = surface.select_points(&members)?;
        part.origins = None;
        let before = part.attributes.clone();
        self.run(&mut part, cx)?;
        let in_place = part.origins.is_none();
        if part.kind() == Kind::Mesh || (in_place && part.positions().len() != members.len()) {
            *surface = part;
            return Ok(());
        }
        if let ([], &[found]) = (surface.sensor.viewpoints(), part.sensor.viewpoints()) {
            surface.sensor = surface.sensor.moved_to(found);
        }
        let places = match &part.origins {
            None => members,
            Some(origins) => {
                let (order, places) = merged_order(chosen, &members, origins);
                *surface = surface.select_points(&order)?;
                places
            }
        };
        let mut positions = surface.positions().to_vec();
        places.iter().zip(part.positions()).for_each(|(&at, &new)| positions[at as usize] = new);
        surface.set_positions(positions)?;
        let rows = || (0..).zip(places.iter().map(|&at| at as usize));
        copy_attributes(surface, &part, &before, Domain::Vertex, rows)
    }

    fn on_mesh(&self, surface: &mut Surface, choice: &Choice, cx: &Context) -> Result<()> {
        let inside = |&(triangle, corners): &(usize, &[u32; 3])| {
            corners.iter().all(|&vertex| choice.vertices[vertex as usize])
                && choice.faces.as_ref().is_none_or(|faces| faces[surface.triangle_face(triangle)])
        };
        let kept = surface.triangles().iter().enumerate().filter(inside);
        let (faces, triangles): (Vec<u32>, Vec<[u32; 3]>) = kept
            .map(|(triangle, &corners)| (surface.triangle_face(triangle) as u32, corners))
            .unzip();
        if triangles.is_empty() && surface.estimates.is_some() {
            return cx.check();
        } else if triangles.is_empty() {
            return Err(Error::Data(format!("only: {} selects no whole face", self.selection)));
        }
        let mut part = Surface::mesh(surface.positions().to_vec(), triangles)?;
        (part.units, part.sensor) = (surface.units, surface.sensor.clone());
        part.estimates.clone_from(&surface.estimates);
        for held in surface.attributes() {
            match held.domain() {
                Domain::Vertex => part.set_attribute(held.clone())?,
                Domain::Face => part.set_attribute(held.select(&faces))?,
                _ => {}
            }
        }
        let before = part.attributes.clone();
        self.run(&mut part, cx)?;
        let sizes = (part.positions().len(), part.face_count());
        if sizes != (choice.vertices.len(), faces.len()) || part.face_origins.is_some() {
            let fault = "part of a mesh cannot be put back, since a stage replaces its faces";
            return Err(Error::Unsupported(fault.into()));
        }

        let free = without_seams(surface, choice.free(surface))?;
        let ends = surface.positions().iter().zip(part.positions()).zip(&free);
        surface.set_positions(
            ends.map(|((&old, &new), &free)| if free { new } else { old }).collect(),
        )?;
        // A mesh's stored normals have followed its vertices.
        if before.iter().any(|held| held.name() == Attribute::NORMAL) {
            part.remove_attribute(Domain::Vertex, Attribute::NORMAL);
        }
        let vertices =
            || (0..free.len()).filter(|&vertex| free[vertex]).map(|vertex| (vertex, vertex));
        copy_attributes(surface, &part, &before, Domain::Vertex, vertices)?;
        let rows = || (0..).zip(faces.iter().map(|&face| face as usize));
        copy_attributes(surface, &part, &before, Domain::Face, rows)
    }
}

impl<S: Stage> Stage for Selected<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        Selected::<&dyn Stage>::new(&self.stage, self.selection.clone()).work(surface, cx)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.stage.accepts(kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.stage.reach(kind)
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.stage.bytes_per_sample(kind)
    }
}

/// The vertices of the whole that are left or repeated, and where each of the part's is among them.
fn merged_order(chosen: &[bool], members: &[u32], origins: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let mut heirs = vec![u32::MAX; chosen.len()];
    let source = |row: usize| members[origins[row] as usize];
    (0..origins.len()).rev().for_each(|row| heirs[source(row) as usize] = row as u32);
    let (mut order, mut places) = (Vec::new(), vec![u32::MAX; origins.len()]);
    for (vertex, &heir) in heirs.iter().enumerate() {
        if let Some(place) = places.get_mut(heir as usize) {
            *place = order.len() as u32;
        } else if chosen[vertex] {
            continue;
        }
        order.push(vertex as u32);
    }
    for (row, place) in places.iter_mut().enumerate().filter(|(_, place)| **place == u32::MAX) {
        *place = order.len() as u32;
        order.push(source(row));
    }
    (order, places)
}

/// Holds each vertex that shares its place with a held one, so that no seam opens.
fn without_seams(surface: &Surface, mut free: Vec<bool>) -> Result<Vec<bool>> {
    let samples = Samples::new(surface)?;
    let mut welded = vec![true; samples.vertices().len()];
    let pairs = || (0..surface.positions().len()).filter_map(|v| Some((v, samples.vertex_of(v)?)));
    pairs().for_each(|(vertex, at)| welded[at] &= free[vertex]);
    pairs().for_each(|(vertex, at)| free[vertex] = welded[at]);
    Ok(free)
}

/// Copies the attributes that a stage added or changed. `rows` pairs the part's with the whole's.
fn copy_attributes<I: Iterator<Item = (usize, usize)>>(
    whole: &mut Surface,
    part: &Surface,
    before: &[Attribute],
    domain: Domain,
    rows: impl Fn() -> I,
) -> Result<()> {
    let count = if domain == Domain::Face { whole.face_count() } else { whole.positions().len() };
    for new in part.attributes().iter().filter(|held| held.domain() == domain) {
        if !before.iter().any(|old| old.shares_values(new))
            && let Some(merged) = new.scattered(whole.attribute(domain, new.name()), count, rows())
        {
            whole.set_attribute(merged)?;
        }
    }
    Ok(())
}
