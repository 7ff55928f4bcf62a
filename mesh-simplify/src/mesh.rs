//! The mesh while its edges collapse. Vertices and wedges keep their indices throughout.

use geom_core::{Point, Result, Surface};

/// One edge collapse.
#[derive(Clone, Copy)]
pub(crate) struct Collapse {
    pub kept: u32,
    pub removed: u32,
    pub position: Point,
    /// On each side of the edge, the removed vertex's wedge and the one that takes it in.
    pub wedges: [[u32; 2]; 2],
}

#[derive(Clone)]
pub(crate) struct Mesh {
    pub points: Vec<Point>,
    pub faces: Vec<[u32; 3]>,
    /// The wedge at each corner: the corners of one vertex that share their attributes (Hoppe 1998).
    pub wedges: Vec<[u32; 3]>,
    /// Each face's index before the first collapse, in rising order.
    pub ids: Vec<u32>,
    /// For each vertex and each wedge the one that took it in, or itself.
    pub vertex_parents: Vec<u32>,
    pub wedge_parents: Vec<u32>,
    /// The attributes, `width` numbers for each wedge.
    pub values: Vec<f64>,
    pub width: usize,
}

impl Mesh {
    pub fn corners(&self, face: usize) -> [Point; 3] {
        self.faces[face].map(|vertex| self.points[vertex as usize])
    }

    pub fn values_of(&self, wedge: u32) -> &[f64] {
        &self.values[wedge as usize * self.width..][..self.width]
    }

    /// The vertex that stands for this one by now.
    pub fn survivor(&self, vertex: u32) -> u32 {
        root(&self.vertex_parents, vertex)
    }

    /// Merges the vertices, and gives the wedges these values. The faces follow at the next
    /// [`relink`](Self::relink).
    pub fn collapse(&mut self, collapse: &Collapse, values: &[f64]) {
        self.points[collapse.kept as usize] = collapse.position;
        self.vertex_parents[collapse.removed as usize] = collapse.kept;
        for [removed, kept] in collapse.wedges {
            self.wedge_parents[removed as usize] = kept;
        }
        for ([_, kept], row) in collapse.wedges.iter().zip(values.chunks(self.width.max(1))) {
            self.values[*kept as usize * self.width..][..self.width].copy_from_slice(row);
        }
    }

    /// Brings the faces up to date, and drops those that have collapsed.
    pub fn relink(&mut self) {
        let mut count = 0;
        for face in 0..self.faces.len() {
            let [a, b, c] = self.faces[face].map(|vertex| self.survivor(vertex));
            self.faces[count] = [a, b, c];
            self.wedges[count] = self.wedges[face].map(|wedge| root(&self.wedge_parents, wedge));
            self.ids[count] = self.ids[face];
            count += usize::from(a != b && b != c && c != a);
        }
        shrink(&mut self.faces, count);
        shrink(&mut self.wedges, count);
        shrink(&mut self.ids, count);
    }

    /// The faces, in order, with only the vertices that they use.
    pub fn shape(&self) -> Result<Surface> {
        let (mut indices, mut points) = (vec![u32::MAX; self.points.len()], Vec::new());
        let mut index = |vertex: u32| {
            if indices[vertex as usize] == u32::MAX {
                indices[vertex as usize] = points.len() as u32;
                points.push(self.points[vertex as usize]);
            }
            indices[vertex as usize]
        };
        let faces = self.faces.iter().map(|face| face.map(&mut index)).collect();
        Surface::mesh(points, faces)
    }
}

/// The memory that it frees goes to the history, which grows meanwhile.
fn shrink<T>(list: &mut Vec<T>, count: usize) {
    list.truncate(count);
    if 2 * count < list.capacity() {
        list.shrink_to_fit();
    }
}

#[inline]
fn root(parents: &[u32], mut item: u32) -> u32 {
    while parents[item as usize] != item {
        item = parents[item as usize];
    }
    item
}

/// The triangle's normal times twice its area.
#[inline]
pub(crate) fn area_vector([a, b, c]: [Point; 3]) -> Point {
    (b - a).cross(&(c - a))
}
