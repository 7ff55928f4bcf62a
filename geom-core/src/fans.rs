//! The faces round each vertex.

/// For each vertex of some triangles, a list of the faces, or of the corners, that meet there.
///
/// A [`Topology`](crate::Topology) has its own. An index out of range makes these methods panic.
#[derive(Clone, Debug)]
pub struct Fans {
    starts: Vec<u32>,
    entries: Vec<u32>,
    /// The low bits of an entry that tell its corner.
    corner_bits: u32,
}

impl Fans {
    /// Each vertex's faces, in rising order.
    pub(crate) fn new(vertex_count: usize, faces: &[[u32; 3]]) -> Self {
        Self::list::<0>(vertex_count, faces, 0..faces.len() as u32)
    }

    /// Each vertex's corners, as `4 * face + corner`. `order` lists each face once, and the fans
    /// follow it.
    pub fn of_corners(
        vertex_count: usize,
        faces: &[[u32; 3]],
        order: impl Iterator<Item = u32>,
    ) -> Self {
        Self::list::<2>(vertex_count, faces, order)
    }

    fn list<const BITS: u32>(
        vertex_count: usize,
        faces: &[[u32; 3]],
        order: impl Iterator<Item = u32>,
    ) -> Self {
        let mut starts = vec![0u32; vertex_count + 2];
        for &vertex in faces.as_flattened() {
            starts[vertex as usize + 2] += 1;
        }
        for vertex in 2..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        // Each start is one place late, and ends up in place as its fan fills.
        let mut entries = vec![0; 3 * faces.len()];
        for face in order {
            for (corner, vertex) in (0..).zip(faces[face as usize]) {
                let next = &mut starts[vertex as usize + 1];
                entries[*next as usize] = if BITS == 0 { face } else { (face << BITS) + corner };
                *next += 1;
            }
        }
        starts.pop();
        Self { starts, entries, corner_bits: BITS }
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The entries of one vertex.
    #[inline(always)]
    pub fn of(&self, vertex: usize) -> &[u32] {
        &self.entries[self.span(vertex)]
    }

    /// The entries of one vertex after another.
    pub fn entries(&self) -> &[u32] {
        &self.entries
    }

    /// Where among those one vertex's are.
    #[inline(always)]
    pub fn span(&self, vertex: usize) -> std::ops::Range<usize> {
        self.starts[vertex] as usize..self.starts[vertex + 1] as usize
    }

    pub(crate) fn of_range(&self, vertices: std::ops::Range<usize>) -> &[u32] {
        &self.entries[self.starts[vertices.start] as usize..self.starts[vertices.end] as usize]
    }

    /// The faces of one vertex's entries.
    #[inline(always)]
    pub fn faces_of(&self, vertex: usize) -> impl ExactSizeIterator<Item = usize> {
        self.of(vertex).iter().map(|&entry| (entry >> self.corner_bits) as usize)
    }
}
