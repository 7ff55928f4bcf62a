//! A mesh or a cloud, with all that its file held.

use crate::{
    Attribute, Bounds, Domain, Error, Estimates, NoiseField, Point, Result, Samples, Sensor, Units,
    faces::Faces, parallel::*,
};
use std::{
    any::Any,
    fmt,
    ops::Range,
    sync::{Arc, OnceLock},
};

/// Areas are squared on the way to their length, so a coordinate's fourth power must be finite.
const LARGEST_COORDINATE: f64 = 1e60;

/// Whether a surface has faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Vertices joined by faces.
    Mesh,
    /// Points alone.
    Cloud,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Mesh { "mesh" } else { "cloud" })
    }
}

/// A mesh or a point cloud, with its attributes and its file's own records.
///
/// Its coordinates are always finite, its faces always name vertices that exist, and each
/// attribute always has the right number of rows. Algorithms work on its [`Samples`].
#[derive(Clone, Debug, Default)]
pub struct Surface {
    pub(crate) positions: Arc<Vec<Point>>,
    pub(crate) faces: Arc<Faces>,
    pub(crate) attributes: Vec<Attribute>,
    records: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) origins: Option<Vec<u32>>,
    pub(crate) face_origins: Option<Arc<[u32]>>,
    pub(crate) face_groups: Option<Arc<[u32]>>,
    pub(crate) sensor: Sensor,
    pub(crate) noise: Option<Arc<NoiseField>>,
    pub(crate) units: Units,
    pub(crate) estimates: Option<Arc<Estimates>>,
    /// Set while a stage works on a selection: withheld points in it were asked for.
    pub(crate) is_selection: bool,
    pub(crate) samples: OnceLock<Samples>,
}

impl Surface {
    /// A point cloud.
    ///
    /// # Errors
    /// Names the first point that is not finite, or lies beyond 1e60.
    pub fn cloud(positions: Vec<Point>) -> Result<Self> {
        Self::new(positions, Faces::default())
    }

    /// A triangle mesh, or a cloud if there are no triangles.
    ///
    /// # Errors
    /// As [`cloud`](Self::cloud), or names the first face that uses a missing vertex.
    pub fn mesh(positions: Vec<Point>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        Self::new(positions, Faces::from_triangles(triangles))
    }

    /// A mesh whose face `i` has the vertices `corners[offsets[i]..offsets[i + 1]]`.
    ///
    /// # Errors
    /// As [`mesh`](Self::mesh), or if the offsets do not rise from 0 to the count of corners.
    pub fn polygons(positions: Vec<Point>, offsets: Vec<usize>, corners: Vec<u32>) -> Result<Self> {
        let faces = Faces::from_polygons(&positions, offsets, corners)?;
        Self::new(positions, faces)
    }

    fn new(positions: Vec<Point>, faces: Faces) -> Result<Self> {
        check_positions(&positions)?;
        let (count, corners) = (positions.len(), faces.corners());
        if count.max(corners.len()).max(3 * faces.triangles.len()) >= u32::MAX as usize {
            return Err(Error::Data("too many vertices or faces for 32-bit indices".into()));
        }
        if let Some(corner) = corners.iter().position(|&vertex| vertex as usize >= count) {
            let (face, vertex) = (faces.face_of_corner(corner), corners[corner]);
            let fault = format!("face {face} uses vertex {vertex}, but there are only {count}");
            return Err(Error::Data(fault));
        }
        Ok(Self { positions: Arc::new(positions), faces: Arc::new(faces), ..Self::default() })
    }

    /// A mesh if it has a triangle, and otherwise a cloud.
    pub fn kind(&self) -> Kind {
        if self.faces.triangles.is_empty() { Kind::Cloud } else { Kind::Mesh }
    }

    /// Every vertex, in the file's order, used by a face or not.
    pub fn positions(&self) -> &[Point] {
        &self.positions
    }

    pub(crate) fn shared_positions(&self) -> Arc<Vec<Point>> {
        self.positions.clone()
    }

    /// The box round all vertices.
    pub fn bounds(&self) -> Bounds {
        Bounds::of(&self.positions)
    }

    /// The total area of the triangles.
    pub fn area(&self) -> f64 {
        let doubled = |&face: &[u32; 3]| crate::faces::area_vector(&self.positions, face).norm();
        self.triangles().iter().map(doubled).fold(0.0, |sum, area| sum + area / 2.0)
    }

    /// The faces cut into triangles, degenerate ones included.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.faces.triangles
    }

    /// The number of faces, each polygon counting once.
    pub fn face_count(&self) -> usize {
        self.faces.len()
    }

    /// The vertex at each corner of each face, face after face.
    pub fn corners(&self) -> &[u32] {
        self.faces.corners()
    }

    /// Where a face lies in [`corners`](Self::corners). Panics if there is no such face.
    #[inline]
    pub fn face_corners(&self, face: usize) -> Range<usize> {
        self.faces.range(face)
    }

    /// The corners that a triangle was cut from. Panics if there is no such triangle.
    pub fn triangle_corners(&self, triangle: usize) -> [usize; 3] {
        self.faces.cut(triangle)
    }

    /// The face that a triangle was cut from. Panics if there is no such triangle.
    pub fn triangle_face(&self, triangle: usize) -> usize {
        self.faces.face_of_corner(self.faces.cut(triangle)[0])
    }

    /// All attributes, in the order in which they were added.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// The attribute of this domain and name.
    pub fn attribute(&self, domain: Domain, name: &str) -> Option<&Attribute> {
        self.attribute_index(domain, name).map(|index| &self.attributes[index])
    }

    pub(crate) fn attribute_index(&self, domain: Domain, name: &str) -> Option<usize> {
        self.attributes.iter().position(|held| held.domain() == domain && held.name() == name)
    }

    /// Adds an attribute, or replaces the one of the same domain and name.
    ///
    /// # Errors
    /// If it has the wrong number of rows.
    pub fn set_attribute(&mut self, attribute: Attribute) -> Result<()> {
        let (name, rows) = (attribute.name(), attribute.len());
        let wanted = match attribute.domain() {
            Domain::Vertex => self.positions.len(),
            Domain::Face => self.face_count(),
            Domain::Corner => self.corners().len(),
        };
        if rows != wanted {
            return Err(Error::Data(format!("attribute {name:?} has {rows} rows, not {wanted}")));
        }
        self.attribute_changes(name);
        match self.attribute_index(attribute.domain(), name) {
            Some(index) => self.attributes[index] = attribute,
            None => self.attributes.push(attribute),
        }
        Ok(())
    }

    /// Takes an attribute out.
    pub fn remove_attribute(&mut self, domain: Domain, name: &str) -> Option<Attribute> {
        let index = self.attribute_index(domain, name)?;
        self.attribute_changes(name);
        Some(self.attributes.remove(index))
    }

    /// A cloud's samples hold its normals, so they follow that attribute.
    pub(crate) fn attribute_changes(&mut self, name: &str) {
        if name == Attribute::NORMAL && self.kind() == Kind::Cloud {
            self.samples = self
                .samples
                .get()
                .map(Samples::without_normals)
                .map_or_else(OnceLock::new, OnceLock::from);
        }
    }

    /// What the reader kept of the file besides geometry and attributes, if it is a `T`.
    pub fn records<T: Any>(&self) -> Option<&T> {
        self.records.as_deref()?.downcast_ref()
    }

    /// Keeps a file's own records, for its writer. Algorithms carry them along unread.
    pub fn set_records(&mut self, records: impl Any + Send + Sync) {
        self.records = Some(Arc::new(records));
    }

    /// What is known of the instrument that measured the vertices.
    pub fn sensor(&self) -> &Sensor {
        &self.sensor
    }

    /// Says where the vertices were measured from.
    ///
    /// # Errors
    /// If a viewpoint is not finite, or the sensor describes another number of vertices.
    pub fn set_sensor(&mut self, sensor: Sensor) -> Result<()> {
        sensor.check(self.positions.len())?;
        self.sensor = sensor;
        Ok(())
    }

    /// The noise at each vertex, if a caller has measured it for the stage that is to run. It lasts until
    /// the vertices move.
    pub fn noise(&self) -> Option<&Arc<NoiseField>> {
        self.noise.as_ref()
    }

    /// Tells the next stage the noise.
    ///
    /// # Errors
    /// If the field is of another number of vertices.
    pub fn set_noise(&mut self, noise: Arc<NoiseField>) -> Result<()> {
        check_count(noise.samples().len(), self.positions.len())?;
        self.noise = Some(noise);
        Ok(())
    }

    /// What the coordinates measure.
    pub fn units(&self) -> Units {
        self.units
    }

    /// Says what the coordinates measure. They stay as they are.
    pub fn set_units(&mut self, units: Units) {
        self.units = units;
    }

    /// After [`select_points`](Self::select_points): the index at first of each point's source.
    pub fn origins(&self) -> Option<&[u32]> {
        self.origins.as_deref()
    }

    /// Whether each vertex is the one of the same index in an earlier state, moved or not.
    pub fn has_vertices_of(&self, earlier: &Self) -> bool {
        (self.kind(), self.positions.len()) == (earlier.kind(), earlier.positions.len())
            && (self.origins.is_none() || self.origins == earlier.origins)
    }

    /// For each vertex, the one that it was in an earlier state, or none if it was added.
    ///
    /// There is no answer if a stage has made a new surface.
    pub fn sources_in(&self, earlier: &Self) -> Option<Vec<Option<u32>>> {
        let count = earlier.positions.len() as u32;
        if self.has_vertices_of(earlier) {
            return Some((0..count).map(Some).collect());
        }
        let origin = |vertex: u32| earlier.origins().map_or(vertex, |own| own[vertex as usize]);
        let mut unclaimed =
            vec![None; (0..count).map(origin).max().map_or(0, |last| last as usize + 1)];
        (0..count).rev().for_each(|vertex| unclaimed[origin(vertex) as usize] = Some(vertex));
        Some(
            self.origins()?
                .iter()
                .map(|&origin| unclaimed.get_mut(origin as usize)?.take())
                .collect(),
        )
    }

    /// A cloud of the given vertices, which may repeat, with their attributes and the records.
    ///
    /// # Errors
    /// If there is no such vertex.
    pub fn select_points(&self, vertices: &[u32]) -> Result<Self> {
        let count = self.positions.len();
        if let Some(vertex) = vertices.iter().find(|&&vertex| vertex as usize >= count) {
            return Err(Error::Data(format!("there is no vertex {vertex}, only {count}")));
        }
        let kept = self.attributes.iter().filter(|held| held.domain() == Domain::Vertex);
        let origin = |&vertex: &u32| self.origins().map_or(vertex, |first| first[vertex as usize]);
        Ok(Self {
            attributes: kept.map(|attribute| attribute.select(vertices)).collect(),
            records: self.records.clone(),
            origins: Some(vertices.iter().map(origin).collect()),
            sensor: self.sensor.select(vertices),
            noise: self.noise.as_ref().map(|field| {
                Arc::new(NoiseField::new(
                    vertices.iter().map(|&vertex| field.samples()[vertex as usize]).collect(),
                ))
            }),
            units: self.units,
            estimates: self.estimates.clone(),
            is_selection: self.is_selection,
            ..Self::cloud(vertices.iter().map(|&vertex| self.positions[vertex as usize]).collect())?
        })
    }

    /// Moves every vertex. A mesh's stored normals follow; a cloud's stay as they are.
    ///
    /// # Errors
    /// If the count differs or a position is not finite. Nothing has changed then.
    pub fn set_positions(&mut self, positions: Vec<Point>) -> Result<()> {
        check_count(positions.len(), self.positions.len())?;
        check_positions(&positions)?;
        self.samples.take();
        self.replace_positions(Arc::new(positions));
        Ok(())
    }

    /// Moves the welded [`Samples::vertices`], and with each all the vertices that it stands for.
    ///
    /// This is how algorithms write their result. Unlike [`set_positions`](Self::set_positions)
    /// it keeps the [`Topology`](crate::Topology) and all that is cached on it.
    ///
    /// # Errors
    /// If the count differs or a position is not finite. Nothing has changed then.
    pub fn move_vertices(&mut self, vertices: Vec<Point>) -> Result<()> {
        let samples = Samples::new(self)?;
        check_count(vertices.len(), samples.vertices().len())?;
        check_positions(&vertices)?;
        let vertices = Arc::new(vertices);
        let positions = if samples.is_one_to_one() {
            vertices.clone()
        } else {
            let moved = |(index, old): (usize, &Point)| {
                samples.vertex_of(index).map_or(*old, |vertex| vertices[vertex])
            };
            Arc::new(self.positions.par_iter().enumerate().map(moved).collect())
        };
        self.samples = samples.moved(vertices).into();
        drop(samples);
        self.replace_positions(positions);
        Ok(())
    }

    /// Gives the same vertices in other coordinates, so stored normals stay.
    pub(crate) fn change_coordinates(&mut self, positions: Arc<Vec<Point>>) -> Result<()> {
        check_positions(&positions)?;
        self.samples.take();
        (self.positions, self.noise) = (positions, None);
        Ok(())
    }

    fn replace_positions(&mut self, positions: Arc<Vec<Point>>) {
        self.noise = None;
        let before = std::mem::replace(&mut self.positions, positions);
        if self.kind() == Kind::Mesh {
            self.refresh_mesh_normals(&before);
        }
    }
}

pub(crate) fn check_count(given: usize, wanted: usize) -> Result<()> {
    if given == wanted {
        return Ok(());
    }
    Err(Error::Data(format!("{given} vectors were given where {wanted} are needed")))
}

fn check_positions(positions: &[Point]) -> Result<()> {
    let fit = |point: &Point| point.iter().all(|x| x.abs() <= LARGEST_COORDINATE);
    match positions.iter().position(|point| !fit(point)) {
        None => Ok(()),
        Some(vertex) => Err(Error::Data(format!(
            "vertex {vertex} is at {:?}: coordinates must be finite and within {LARGEST_COORDINATE:e}",
            positions[vertex].as_slice()
        ))),
    }
}
