//! Splits a surface into patches: Quick Shift over filtered quadrics.

use crate::{labels, palette};
use cluster_quickshift::{Cut, Partition, QuickShift, QuickShiftParams, Tree, device::Kernels};
use derive_setters::Setters;
use filter_quadric::{QuadricFilter, QuadricParams};
use geom_core::{Context, Error, Length, Result, Samples, Stage, Surface, parallel::*};
use geom_neighbors::vertex_tiles;
use serde::{Deserialize, Serialize};

/// A point of a cloud adjoins this many of its nearest: enough that random gaps split nothing.
const CLOUD_NEIGHBORS: usize = 10;

/// Settings of [`Clustering`].
///
/// A bare number as a width counts mean edge lengths on a mesh, and point spacings on a cloud.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct ClusterParams {
    /// Width of the smoothing; smaller detail does not split clusters. Default 3.
    #[setters(into)]
    pub sigma_s: Length,
    /// Range width of the smoothing; smaller keeps more edges. Default 1.
    #[setters(into)]
    pub sigma_r: Length,
    /// Width of the blur before the smoothing. Default half of `sigma_s`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[setters(into)]
    pub sigma_b: Option<Length>,
    /// Width of the search; larger gives larger clusters. Default 5.
    #[setters(into)]
    pub sigma_d: Length,
    /// How far from flat a cluster may be; smaller follows edges more closely. Default 0.8.
    #[setters(into)]
    pub sigma_q: Length,
    /// Between 0 and 1; higher gives fewer clusters. Default 0.9.
    pub theta: f64,
    /// Exactly this many clusters, whatever `theta` would give. Default none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
    /// Makes every cluster one piece. Default false.
    pub connected: bool,
}

impl Default for ClusterParams {
    fn default() -> Self {
        Self {
            sigma_s: Length::Natural(3.0),
            sigma_r: Length::Natural(1.0),
            sigma_b: None,
            sigma_d: Length::Natural(5.0),
            sigma_q: Length::Natural(0.8),
            theta: 0.9,
            count: None,
            connected: false,
        }
    }
}

/// Splits a mesh, or a cloud with normals, into clusters that follow its edges. Nothing moves.
///
/// Legrand, Thiery and Boubekeur, "Filtered Quadrics for High Speed Geometry Smoothing and
/// Clustering", Computer Graphics Forum, 2019. As a [`Stage`] it does [`find`](Self::find), then
/// [`Clusters::store`].
#[derive(Clone, Debug)]
pub struct Clustering {
    params: ClusterParams,
    filter: QuadricFilter,
    search: QuickShift,
}

impl Clustering {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first bad one.
    pub fn new(params: ClusterParams) -> Result<Self> {
        let (mut quadric, mut shift) = (QuadricParams::default(), QuickShiftParams::default());
        (quadric.sigma_s, quadric.sigma_r) = (params.sigma_s, params.sigma_r);
        quadric.sigma_b = params.sigma_b;
        shift.sigma_d = params.sigma_d;
        let (filter, search) = (QuadricFilter::new(quadric)?, QuickShift::new(shift)?);
        params.sigma_q.check_positive("sigma_q")?;
        Cut::Theta(params.theta).check()?;
        params.count.map(Cut::Count).map_or(Ok(()), Cut::check)?;
        Ok(Self { params, filter, search })
    }

    /// The clusters, and the tree that they were cut from.
    ///
    /// # Errors
    /// If a cloud has no normals, if the count cannot be met, or if cancelled.
    pub fn find(&self, surface: &Surface, cx: &Context) -> Result<Clusters> {
        let ClusterParams { sigma_d, sigma_q, theta, count, connected, .. } = self.params;
        let samples = Samples::new(surface)?;
        let field = self.filter.field(&samples, &cx.part(0.0, 0.45))?;
        let density = field.scores(sigma_d, sigma_q, &cx.part(0.45, 0.7))?;
        let (tiles, unit) = (vertex_tiles(&samples)?, field.unit());
        let (points, cx) = (samples.vertices(), cx.part(0.7, 1.0));
        let tree = if let Some(kernels) = cx.kernels::<dyn Kernels>() {
            let (quadrics, factor) = field.mismatch_terms(sigma_q)?;
            let space = (points, &*tiles, unit);
            self.search.link_on(kernels, space, &density, (&quadrics, factor), &cx)?
        } else {
            let misfit = field.mismatch(sigma_q)?;
            let mismatch = move |_, parent, offset| misfit(parent, offset);
            self.search.link(points, &tiles, unit, &density, mismatch, &cx)?
        };
        drop((field, density));
        let mut clusters = Clusters {
            vertex_count: surface.positions().len(),
            edges: edges(&samples)?,
            partition: Partition::default(),
            samples,
            tree,
        };
        clusters.recut(count.map_or(Cut::Theta(theta), Cut::Count), connected)?;
        Ok(clusters)
    }
}

impl Stage for Clustering {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let clusters = self.find(surface, cx)?;
        let count = clusters.count();
        cx.note(format!("{count} cluster{}", if count == 1 { "" } else { "s" }));
        clusters.store(surface, cx)
    }
}

/// The clusters of one surface. They can be cut again without a new search.
#[derive(Clone, Debug)]
pub struct Clusters {
    samples: Samples,
    vertex_count: usize,
    edges: Vec<[u32; 2]>,
    tree: Tree,
    partition: Partition,
}

impl Clusters {
    /// The name of the vertex attribute that holds the [`labels`](Self::labels).
    pub const ATTRIBUTE: &str = "cluster";

    /// The number of clusters.
    pub fn count(&self) -> usize {
        self.partition.count()
    }

    /// The cluster of each vertex of the surface, from 0; -1 for one that no face with an area uses.
    pub fn labels(&self) -> Vec<i32> {
        let label = |welded: usize| self.partition.labels()[welded] as i32;
        (0..self.vertex_count).map(|v| self.samples.vertex_of(v).map_or(-1, label)).collect()
    }

    /// The links between the welded [`Samples::vertices`].
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// Cuts the tree another way. With `connected`, every cluster is one piece.
    ///
    /// # Errors
    /// If `theta` is out of range, or the count cannot be met. Nothing has changed then.
    pub fn recut(&mut self, cut: Cut, connected: bool) -> Result<()> {
        self.partition =
            if connected { self.tree.cut_connected(cut, &self.edges) } else { self.tree.cut(cut) }?;
        Ok(())
    }

    /// Gives the vertices their labels as `cluster`, and a `colour` that no adjoining cluster has.
    ///
    /// What the surface already holds under those names is kept as `original_cluster` and
    /// `original_colour`, with a note.
    ///
    /// # Errors
    /// If the clusters are those of a surface with another number of vertices.
    pub fn store(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let (own, given) = (self.vertex_count, surface.positions().len());
        if own != given {
            return Err(Error::Data(format!("the clusters are of {own} vertices, not {given}")));
        }
        let colours = palette::distinct(self.count(), &self.partition.borders(&self.edges));
        labels::store(surface, Self::ATTRIBUTE, self.labels(), &colours, cx)
    }
}

/// Which welded vertices adjoin.
fn edges(samples: &Samples) -> Result<Vec<[u32; 2]>> {
    let Some(topology) = samples.topology() else {
        let nearest = vertex_tiles(samples)?.nearest_table(CLOUD_NEIGHBORS + 1);
        let edges_of = |point| nearest.row(point)[1..].iter().map(move |&to| [point as u32, to]);
        return Ok((0..samples.len()).into_par_iter().flat_map_iter(edges_of).collect());
    };
    // Of two faces that share a side, the earlier gives it.
    let sides_of = |(face, &[a, b, c]): (usize, &[u32; 3])| {
        let sides = [[a, b], [b, c], [c, a]].into_iter().zip(topology.across(face));
        sides
            .filter(move |(_, other)| other.is_none_or(|o| o as usize > face))
            .map(|(side, _)| side)
    };
    Ok(topology.faces().par_iter().enumerate().flat_map_iter(sides_of).collect())
}
