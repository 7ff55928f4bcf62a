//! Splits a surface into patches: Quick Shift over filtered quadrics.

use crate::palette;
use cluster_quickshift::{Cut, Partition, QuickShift, QuickShiftParams, Tree};
use derive_setters::Setters;
use filter_quadric::{QuadricFilter, QuadricParams};
use geom_core::{Context, Error, Length, Result, Samples, Stage, Surface};
use geom_neighbors::{edges, vertex_tiles};
use serde::{Deserialize, Serialize};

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
        let (tiles, unit, (quadrics, factor)) =
            (vertex_tiles(&samples)?, field.unit(), field.mismatch_terms(sigma_q)?);
        drop(field);
        let space = (samples.vertices(), &*tiles, unit);
        let tree = self.search.link_by_quadrics(
            space,
            &density,
            (&quadrics, factor),
            &cx.part(0.7, 1.0),
        )?;
        drop((quadrics, density));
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
        self.samples.labels_of_vertices(self.partition.labels(), self.vertex_count)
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
        surface.set_labels(Self::ATTRIBUTE, self.labels(), &colours, cx)
    }
}
