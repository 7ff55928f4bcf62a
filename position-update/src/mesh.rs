//! What the updaters for meshes have in common.

use crate::layout::Layout;
use geom_core::{Error, Kind, Normal, Point, Result, Samples, Surface, Topology};

/// Fails unless `kind` is a mesh.
pub(crate) fn needs_faces(updater: &str, kind: Kind) -> Result<()> {
    if kind == Kind::Mesh {
        return Ok(());
    }
    Err(Error::Unsupported(format!("the {updater} updater needs faces, and a cloud has none")))
}

/// A mesh and its targets, in the order of its layout.
pub(crate) struct Mesh<'a> {
    pub(crate) topology: &'a Topology,
    pub(crate) layout: &'a Layout,
    pub(crate) start: Vec<Point>,
    pub(crate) targets: Vec<Normal>,
    /// A length by which to divide others, so that they fit in `f32`.
    pub(crate) size: f64,
}

/// Checks the input, and moves the vertices to where `place` puts them, in the layout's order.
pub(crate) fn move_mesh(
    updater: &str,
    surface: &mut Surface,
    targets: &[Normal],
    place: impl FnOnce(Mesh) -> Result<Vec<Point>>,
) -> Result<()> {
    if surface.positions().is_empty() {
        return Ok(());
    }
    needs_faces(updater, surface.kind())?;
    let samples = Samples::new(surface)?;
    samples.check_normals(targets)?;
    let size = samples.size();
    let Some(topology) = samples.topology().filter(|_| size > 0.0) else { return Ok(()) };
    let layout = Layout::of(topology)?;
    let (start, targets) = (layout.arrange(samples.vertices()), layout.arrange_targets(targets));
    let placed = place(Mesh { topology, layout: &layout, start, targets, size })?;
    surface.move_vertices(layout.restore(&placed))
}

/// How far along `normal` each corner is from the plane through the face's centroid.
#[inline(always)]
pub(crate) fn gaps_to_plane([a, b, c]: &[Point; 3], normal: &Normal) -> [f64; 3] {
    let (to_b, to_c) = (normal.dot(&(b - a)), normal.dot(&(c - a)));
    let to_centroid = (to_b + to_c) * (1.0 / 3.0);
    [to_centroid, to_centroid - to_b, to_centroid - to_c]
}
