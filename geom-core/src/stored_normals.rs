//! The normals that a surface stores as an attribute, and how they follow its points.

use crate::{
    Attribute, Domain, Kind, Normal, Point, Result, Samples, Surface, faces::area_vector,
    parallel::*, surface::check_count, weld::first_equal,
};
use std::collections::HashMap;

impl Surface {
    /// The stored normal of each vertex, made unit; zero where the stored one is unusable.
    pub fn vertex_normals(&self) -> Option<Vec<Normal>> {
        self.normal_index(Domain::Vertex).map(|index| read(&self.attributes[index]))
    }

    /// Stores one normal for each vertex, in the type of those that it replaces, or as `f32`.
    ///
    /// # Errors
    /// If the count differs.
    pub fn set_vertex_normals(&mut self, normals: &[Normal]) -> Result<()> {
        check_count(normals.len(), self.positions().len())?;
        if let Some(index) = self.normal_index(Domain::Vertex) {
            self.attribute_changes(Attribute::NORMAL);
            write(&mut self.attributes[index], normals);
            return Ok(());
        }
        let numbers: Vec<f32> = normals
            .par_iter()
            .with_min_len(4096)
            .map(|normal| <[f32; 3]>::from(normal.cast()))
            .collect::<Vec<_>>()
            .into_flattened();
        self.set_attribute(Attribute::new(Attribute::NORMAL, Domain::Vertex, 3, numbers)?)
    }

    /// Stores one normal for each of a cloud's [`Samples`], at all the points that it stands for.
    ///
    /// A mesh's normals follow from its vertices, so a mesh is left as it is.
    ///
    /// # Errors
    /// If the count differs.
    pub fn set_sample_normals(&mut self, normals: &[Normal]) -> Result<()> {
        if self.kind() == Kind::Mesh {
            return Ok(());
        }
        let samples = Samples::new(self)?;
        check_count(normals.len(), samples.len())?;
        let normal = |point| samples.vertex_of(point).map_or(Normal::zeros(), |v| normals[v]);
        self.set_vertex_normals(
            &(0..self.positions().len())
                .into_par_iter()
                .with_min_len(4096)
                .map(normal)
                .collect::<Vec<_>>(),
        )
    }

    fn normal_index(&self, domain: Domain) -> Option<usize> {
        self.attribute_index(domain, Attribute::NORMAL)
            .filter(|&index| self.attributes[index].width() == Some(3))
    }

    /// Works out stored normals afresh from the faces, where those have moved.
    ///
    /// Rows that had the same position and the same normal get the same normal again, so smooth
    /// seams stay smooth and hard edges stay hard. Each keeps the side that it pointed to.
    pub(crate) fn refresh_mesh_normals(&mut self, before: &[Point]) {
        for domain in [Domain::Vertex, Domain::Corner, Domain::Face] {
            let Some(index) = self.normal_index(domain) else { continue };
            let old = read(&self.attributes[index]);
            let groups = self.smoothing_groups(domain, before, &old);
            let mut sums = vec![(Normal::zeros(), false); old.len()];
            for (triangle, &face) in self.triangles().iter().enumerate() {
                let (was, now) = (area_vector(before, face), area_vector(self.positions(), face));
                let rows = match domain {
                    Domain::Vertex => face.map(|vertex| vertex as usize),
                    Domain::Corner => self.triangle_corners(triangle),
                    Domain::Face => [self.triangle_face(triangle); 3],
                };
                for row in rows {
                    let (sum, moved) = &mut sums[groups[row] as usize];
                    *sum += if was.dot(&old[row]) < 0.0 { -now } else { now };
                    *moved |= was != now;
                }
            }
            let attribute = &self.attributes[index];
            let scale = attribute.values().integer_max().unwrap_or(1.0);
            let numbers = (0..old.len()).flat_map(|row| {
                let (sum, moved) = sums[groups[row] as usize];
                let fresh = sum.try_normalize(0.0).filter(|_| moved);
                let kept = |axis| attribute.get(row, axis).unwrap_or_default();
                [0, 1, 2].map(|axis| fresh.map_or_else(|| kept(axis), |n| n[axis] * scale))
            });
            let numbers: Vec<f64> = numbers.collect();
            self.attributes[index].overwrite(numbers);
        }
    }

    /// For each row, the first row with its position and its normal.
    fn smoothing_groups(&self, domain: Domain, positions: &[Point], old: &[Normal]) -> Vec<u32> {
        let own = 0..old.len() as u32;
        if domain == Domain::Face {
            return own.collect();
        }
        let first = first_equal(positions);
        if domain == Domain::Vertex && first.iter().copied().eq(own.clone()) {
            return first;
        }
        let mut groups = HashMap::new();
        own.map(|row| {
            let vertex = if domain == Domain::Vertex { row } else { self.corners()[row as usize] };
            let direction = old[row as usize].map(|x| (x as f32 + 0.0).to_bits());
            *groups.entry((first[vertex as usize], direction)).or_insert(row)
        })
        .collect()
    }
}

fn read(attribute: &Attribute) -> Vec<Normal> {
    let values = attribute.values();
    (0..attribute.len())
        .into_par_iter()
        .with_min_len(4096)
        .map(|row| Normal::from_fn(|axis, _| values.get(3 * row + axis).unwrap_or_default()))
        .map(|normal| {
            let length = normal.norm();
            if length.is_normal() { normal / length } else { Normal::zeros() }
        })
        .collect()
}

fn write(attribute: &mut Attribute, normals: &[Normal]) {
    let scale = attribute.values().integer_max().unwrap_or(1.0);
    attribute.overwrite(normals.iter().flatten().map(|x| x * scale));
}

impl Samples {
    /// The normal at each welded vertex, given one for each sample. On a mesh it is the mean of its faces', by area.
    ///
    /// # Panics
    /// If there are fewer `normals` than faces.
    pub fn welded_normals(&self, normals: &[Normal]) -> Vec<Normal> {
        let Some(topology) = self.topology() else { return normals.to_vec() };
        let weighted = |&face: &u32| normals[face as usize] * self.areas()[face as usize];
        let sum = |vertex| topology.faces_of(vertex).iter().map(weighted).sum::<Normal>();
        (0..topology.vertex_count())
            .map(|vertex| sum(vertex).try_normalize(0.0).unwrap_or_default())
            .collect()
    }

    /// The same at each of the surface's `count` vertices: zero at one that no face with an area uses.
    pub fn normals_of_vertices(&self, normals: &[Normal], count: usize) -> Vec<Normal> {
        let welded = self.welded_normals(normals);
        (0..count)
            .map(|vertex| self.vertex_of(vertex).map_or(Normal::zeros(), |at| welded[at]))
            .collect()
    }
}
