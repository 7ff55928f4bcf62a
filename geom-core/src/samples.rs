//! The tidy view of a surface that every algorithm works on.

use crate::adjacency::NONE;
use crate::faces::area_vector;
use crate::{
    Bounds, Error, Estimates, Kind, Normal, Point, Result, Surface, Topology,
    cache::{Cache, once, once_list},
    parallel::*,
    surface::check_count,
    weld::{Weld, first_equal, first_near},
};
use std::{
    any::Any,
    sync::{Arc, OnceLock},
};

/// A face no higher than this share of its longest side has no area.
const FLATTEST: f64 = 1e-10;

/// A position, an area and a normal for each face of a mesh or each point of a cloud.
///
/// Untidy input is dealt with here, once: vertices at one position are one vertex, as are corners on
/// open borders that differ only by rounding; and unused
/// vertices and zero-area or repeated faces are left out. What remains keeps the surface's order.
/// A surface keeps its samples until it changes, so making or cloning them again costs nothing.
#[derive(Clone, Debug)]
pub struct Samples {
    weld: Arc<Weld>,
    topology: Option<Arc<Topology>>,
    vertices: Arc<Vec<Point>>,
    derived: Arc<Derived>,
    estimates: Option<Arc<Estimates>>,
    normals: Arc<OnceLock<Vec<Normal>>>,
}

/// What follows from the positions, each worked out when first wanted.
#[derive(Debug, Default)]
struct Derived {
    centroids: OnceLock<Vec<Point>>,
    areas: OnceLock<Vec<f64>>,
    bounds: OnceLock<Bounds>,
    extent: OnceLock<Bounds>,
    cache: Cache,
}

impl Samples {
    /// The samples of a surface. There may be none.
    ///
    /// # Errors
    /// None so far: every valid surface can be tidied.
    pub fn new(surface: &Surface) -> Result<Self> {
        let samples = once(&surface.samples, || Self::tidy(surface));
        if samples.topology.is_none() {
            once(&samples.normals, || {
                let stored = surface.vertex_normals().unwrap_or_default();
                let usable = |&source: &u32| {
                    stored.get(source as usize).copied().filter(|&normal| normal != Normal::zeros())
                };
                samples.weld.sources.iter().map(usable).collect::<Option<_>>().unwrap_or_default()
            });
        }
        Ok(samples.clone())
    }

    fn tidy(surface: &Surface) -> Self {
        let positions = surface.positions();
        let first = first_equal(positions);
        let (weld, topology) = match surface.kind() {
            Kind::Cloud => (Weld::new(first, |_| true), None),
            Kind::Mesh => {
                let (mut weld, mut topology) = tidy_mesh(surface, first);
                if let Some(near) =
                    first_near(&topology, |own| positions[weld.sources[own as usize] as usize])
                {
                    let first = |(own, &welded): (u32, &u32)| {
                        near.get(welded as usize).map_or(own, |&near| weld.sources[near as usize])
                    };
                    (weld, topology) =
                        tidy_mesh(surface, (0..).zip(&weld.welded).map(first).collect());
                }
                (weld, Some(Arc::new(topology)))
            }
        };
        let vertices = if weld.sources.len() == positions.len() {
            surface.shared_positions()
        } else {
            Arc::new(weld.sources.par_iter().map(|&source| positions[source as usize]).collect())
        };
        let (derived, normals) = Default::default();
        let estimates = surface.estimates.clone();
        Self { weld: Arc::new(weld), topology, vertices, derived, estimates, normals }
    }

    pub(crate) fn moved(&self, vertices: Arc<Vec<Point>>) -> Self {
        Self { vertices, derived: Arc::default(), ..self.without_normals() }
    }

    pub(crate) fn without_normals(&self) -> Self {
        Self { normals: Arc::default(), ..self.clone() }
    }

    pub(crate) fn is_one_to_one(&self) -> bool {
        self.weld.sources.len() == self.weld.welded.len()
    }

    /// Whether the samples are faces or points.
    pub fn kind(&self) -> Kind {
        if self.topology.is_some() { Kind::Mesh } else { Kind::Cloud }
    }

    /// The number of samples.
    pub fn len(&self) -> usize {
        self.topology().map_or(self.vertices.len(), |topology| topology.faces().len())
    }

    /// Whether there are no samples.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each face's centroid, or each point.
    pub fn positions(&self) -> &[Point] {
        if self.topology.is_none() {
            return &self.vertices;
        }
        let centroid = |face: [u32; 3]| {
            let [a, b, c] = face.map(|vertex| self.vertices[vertex as usize]);
            (a + b + c) / 3.0
        };
        once_list(&self.derived.centroids, || self.for_each_face(centroid))
    }

    /// Each face's area, or 1 for each point. Only their ratios should matter to a filter.
    pub fn areas(&self) -> &[f64] {
        once_list(&self.derived.areas, || match self.topology {
            None => vec![1.0; self.len()],
            Some(_) => self.for_each_face(|face| area_vector(&self.vertices, face).norm() / 2.0),
        })
    }

    /// Each face's normal, or each point's stored one.
    ///
    /// Empty for a cloud unless every point has a usable normal. A face that has collapsed since
    /// the samples were first made has a zero normal and a zero area.
    pub fn normals(&self) -> &[Normal] {
        let normal =
            |face| area_vector(&self.vertices, face).try_normalize(0.0).unwrap_or_default();
        once_list(&self.normals, || self.for_each_face(normal))
    }

    /// The box round the vertices [without strays](Bounds::without_strays). A broad face is no
    /// stray, however few its vertices.
    pub fn extent(&self) -> Bounds {
        *once(&self.derived.extent, || {
            let core = Bounds::without_strays(&self.vertices);
            let faces =
                self.topology().filter(|_| core != self.bounds()).map_or(&[][..], Topology::faces);
            let corners = |face: &[u32; 3]| face.map(|vertex| self.vertices[vertex as usize]);
            let is_broad = |[a, b, c]: &[Point; 3]| {
                let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
                (b - a).cross(&(c - a)).norm() > 0.05 * core.diagonal() * longest
            };
            faces
                .iter()
                .map(corners)
                .filter(is_broad)
                .flatten()
                .fold(core, |all, corner| all.with(&corner))
        })
    }

    /// The diagonal of the [`extent`](Self::extent), which a [`Length`](crate::Length) in percent is of.
    pub fn size(&self) -> f64 {
        let settled = self.estimates().and_then(|whole| whole.length(Estimates::SIZE));
        settled.unwrap_or_else(|| self.extent().diagonal())
    }

    /// What was measured on the whole, if these are the samples of a part.
    pub fn estimates(&self) -> Option<&Estimates> {
        self.estimates.as_deref()
    }

    /// A surface of the welded vertices and these faces, with the estimates but nothing else.
    ///
    /// # Errors
    /// None so far.
    pub fn to_surface(&self) -> Result<Surface> {
        let faces = self.topology().map_or(&[][..], Topology::faces);
        let mut surface = Surface::mesh(self.vertices.to_vec(), faces.to_vec())?;
        surface.estimates = self.estimates.clone();
        Ok(surface)
    }

    fn for_each_face<T: Send>(&self, value: impl Fn([u32; 3]) -> T + Sync) -> Vec<T> {
        let faces = self.topology().map_or(&[][..], Topology::faces);
        faces.par_iter().with_min_len(4096).map(|&face| value(face)).collect()
    }

    /// Fails unless there is one finite normal for each sample. Filters and updaters start here.
    ///
    /// # Errors
    /// [`Error::MissingNormals`] if a cloud is given none, and otherwise [`Error::Data`].
    pub fn check_normals(&self, normals: &[Normal]) -> Result<()> {
        if normals.is_empty() && !self.is_empty() && self.kind() == Kind::Cloud {
            return Err(Error::MissingNormals);
        }
        check_count(normals.len(), self.len())?;
        const CHUNK: usize = 1 << 14;
        let is_faulty = |normal: &Normal| !normal.norm_squared().is_finite();
        let first_faulty = |(chunk, normals): (usize, &[Normal])| {
            Some(chunk * CHUNK + normals.iter().position(is_faulty)?)
        };
        match normals.par_chunks(CHUNK).enumerate().find_map_first(first_faulty) {
            Some(sample) => Err(Error::Data(format!("normal {sample} is not finite"))),
            None => Ok(()),
        }
    }

    /// The welded vertices, which [`Surface::move_vertices`] moves. A cloud's are its samples.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// A mesh's connectivity.
    pub fn topology(&self) -> Option<&Topology> {
        self.topology.as_deref()
    }

    /// The box round the welded vertices, whose diagonal a [`Length`](crate::Length) refers to.
    pub fn bounds(&self) -> Bounds {
        *once(&self.derived.bounds, || Bounds::of(&self.vertices))
    }

    /// The welded vertex that stands for a vertex of the surface, unless no face uses it.
    #[inline]
    pub fn vertex_of(&self, surface_vertex: usize) -> Option<usize> {
        let vertex = *self.weld.welded.get(surface_vertex)?;
        (vertex != NONE).then_some(vertex as usize)
    }

    /// For each welded vertex, the first vertex of the surface that it stands for.
    pub fn vertex_sources(&self) -> &[u32] {
        &self.weld.sources
    }

    /// A value that depends on the positions alone, built once and shared until they change.
    ///
    /// One value of each type is kept; `key` tells apart values built with other settings.
    pub fn cached<T: Any + Send + Sync>(
        &self,
        key: u64,
        build: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        self.derived.cache.get_or_build(key, build)
    }

    /// The [cached](Self::cached) value of a type, if it has been built.
    pub fn cached_already<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.derived.cache.get()
    }

    /// Frees the [cached](Self::cached) value of a type.
    pub fn drop_cached<T: Any>(&self) {
        self.derived.cache.remove::<T>();
    }
}

/// Whether a triangle's corners are off one line by more than rounding. Only such are [`Samples`].
#[inline]
pub fn has_area([a, b, c]: [Point; 3]) -> bool {
    let longest = (b - a).norm_squared().max((c - a).norm_squared());
    (b - a).cross(&(c - a)).norm_squared() > (FLATTEST * longest).powi(2)
}

fn tidy_mesh(surface: &Surface, first: Vec<u32>) -> (Weld, Topology) {
    let (positions, triangles) = (surface.positions(), surface.triangles());
    let is_solid =
        |face: &[u32; 3]| has_area(face.map(|vertex| positions[first[vertex as usize] as usize]));
    let solid: Vec<bool> = triangles.par_iter().with_min_len(4096).map(is_solid).collect();
    let list_solid = || {
        let mut sources = Vec::with_capacity(triangles.len());
        sources.extend((0..).zip(&solid).filter(|own| *own.1).map(|own| own.0));
        sources
    };
    let weld = || {
        let mut used = vec![false; positions.len()];
        for (corners, _) in triangles.iter().zip(&solid).filter(|own| *own.1) {
            corners.iter().for_each(|&vertex| used[vertex as usize] = true);
        }
        for (vertex, &first) in first.iter().enumerate() {
            used[first as usize] |= used[vertex];
        }
        Weld::new(first, |vertex| used[vertex])
    };
    let (sources, weld): (Vec<u32>, _) = join(list_solid, weld);
    let welded = |triangle: usize| triangles[triangle].map(|vertex| weld.welded[vertex as usize]);
    let faces = sources.par_iter().with_min_len(4096).map(|&i| welded(i as usize)).collect();
    let flat: Vec<_> = (0..triangles.len())
        .filter(|&triangle| !solid[triangle])
        .map(welded)
        .filter(|&[a, b, c]| a != b && b != c && c != a && ![a, b, c].contains(&NONE))
        .collect();
    let topology = Topology::new(weld.sources.len(), faces, sources, &flat);
    (weld, topology)
}
