//! The shapes that `shapes/generate.py` writes, and patches cut from them.

use crate::{Vector, random::Random};
use geom_core::{Fans, paired};
use std::{fs, io, path::Path};

/// As numbered in the files.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Machined,
    Sculpted,
    Depth,
    Fused,
    /// As CAD programs write them, in few faces.
    Coarse,
    /// With features only a few edges wide.
    Small,
    /// With walls and limbs whose two sides lie close together.
    Thin,
    /// By marching cubes, with no noise.
    Cubes,
}

pub const KINDS: usize = Kind::Cubes as usize + 1;

/// A mesh whose mean edge is about 1.
#[derive(Clone)]
pub struct Shape {
    pub points: Vec<Vector>,
    pub faces: Vec<[u32; 3]>,
    /// For a fused scan, the true point and normal of each face.
    pub truth: Vec<[Vector; 2]>,
}

/// Shapes by kind, each with the centres of its faces.
#[derive(Default)]
pub struct Library([Vec<(Shape, Vec<[f32; 3]>)>; KINDS]);

impl Library {
    pub fn read(folder: &Path) -> io::Result<Self> {
        let mut library = Self::default();
        let paths = (0..).map(|seed| folder.join(format!("{seed}.shapes")));
        for path in paths.take_while(|path| path.exists()) {
            let bytes = fs::read(path)?;
            let mut rest = bytes.as_chunks::<12>().0;
            while !rest.is_empty() {
                let (kind, shape) = read_shape(&mut rest).ok_or(io::ErrorKind::InvalidData)?;
                if shape.faces.len() >= 2000
                    || (kind >= Kind::Coarse as usize && shape.faces.len() > 3)
                {
                    library.add(kind, shape);
                }
            }
        }
        if library.0.iter().any(Vec::is_empty) {
            return Err(io::Error::other(format!("too few shapes in {}", folder.display())));
        }
        Ok(library)
    }

    pub fn add(&mut self, kind: usize, mut shape: Shape) {
        let sides = shape.faces.iter().map(|&face| shape.corners(face));
        let total: f64 =
            sides.map(|[a, b, c]| (a - b).norm() + (b - c).norm() + (c - a).norm()).sum();
        let scale = 3.0 * shape.faces.len() as f64 / total;
        let truths = shape.truth.iter_mut().map(|[point, _]| point);
        shape.points.iter_mut().chain(truths).for_each(|point| *point *= scale);
        let centres = shape.faces.iter().map(|&face| shape.centre(face).cast().into()).collect();
        self.0[kind].push((shape, centres));
    }

    /// The `count` faces nearest to a random one, nearest first, round the origin.
    pub fn patch(&self, kind: Kind, count: usize, random: &mut Random) -> Shape {
        let shapes = &self.0[kind as usize];
        let (shape, centres) = &shapes[random.below(shapes.len())];
        let [x, y, z] = centres[random.below(centres.len())];
        let square = |c: &[f32; 3]| (c[0] - x).powi(2) + (c[1] - y).powi(2) + (c[2] - z).powi(2);
        let keys = centres.iter().zip(0..).map(|(c, face)| paired(square(c).to_bits(), face));
        let mut keys: Vec<u64> = keys.collect();
        if count < keys.len() {
            keys.select_nth_unstable(count);
            keys.truncate(count);
        }
        keys.sort_unstable();

        let origin = Vector::new(x.into(), y.into(), z.into());
        let mut patch = Shape { points: Vec::new(), faces: Vec::new(), truth: Vec::new() };
        let mut renamed = vec![u32::MAX; shape.points.len()];
        for face in keys.into_iter().map(|key| key as u32 as usize) {
            if shape.area_vector(shape.faces[face]).norm() < 1e-9 {
                continue;
            }
            let corners = shape.faces[face].map(|vertex| {
                if renamed[vertex as usize] == u32::MAX {
                    renamed[vertex as usize] = patch.points.len() as u32;
                    patch.points.push(shape.points[vertex as usize] - origin);
                }
                renamed[vertex as usize]
            });
            patch.faces.push(corners);
            patch
                .truth
                .extend(shape.truth.get(face).map(|&[point, normal]| [point - origin, normal]));
        }
        patch
    }
}

fn read_shape(rest: &mut &[[u8; 12]]) -> Option<(usize, Shape)> {
    let mut take = |count: u32| {
        let triple =
            |bytes: &[u8; 12]| [0, 1, 2].map(|i| u32::from_le_bytes(bytes.as_chunks().0[i]));
        Some(rest.split_off(..count as usize)?.iter().map(triple).collect::<Vec<_>>())
    };
    let vector = |bits: [u32; 3]| Vector::from(bits.map(|bits| f32::from_bits(bits).into()));
    let [kind, point_count, face_count] = take(1)?[0];
    let (points, faces) = (take(point_count)?.into_iter().map(vector).collect(), take(face_count)?);
    let truth = take(if kind == Kind::Fused as u32 { 2 * face_count } else { 0 })?;
    let truth = truth.as_chunks().0.iter().map(|pair| pair.map(vector)).collect();
    ((kind as usize) < KINDS).then_some((kind as usize, Shape { points, faces, truth }))
}

impl Shape {
    pub fn corners(&self, face: [u32; 3]) -> [Vector; 3] {
        face.map(|vertex| self.points[vertex as usize])
    }

    pub fn centre(&self, face: [u32; 3]) -> Vector {
        self.corners(face).iter().sum::<Vector>() / 3.0
    }

    /// The normal times twice the area.
    pub fn area_vector(&self, face: [u32; 3]) -> Vector {
        let [a, b, c] = self.corners(face);
        (b - a).cross(&(c - a))
    }

    pub fn fans(&self) -> Fans {
        Fans::of_corners(self.points.len(), &self.faces, 0..self.faces.len() as u32)
    }

    /// Each face's three sides, from one corner to the next.
    pub fn sides(&self) -> impl Iterator<Item = [usize; 2]> {
        let sides = self.faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        sides.map(|side| side.map(|vertex| vertex as usize))
    }

    /// Whether each vertex lies on a border: elsewhere, each neighbour is met twice.
    pub fn border(&self) -> Vec<bool> {
        let mut unmatched = vec![0usize; self.points.len()];
        for [from, to] in self.sides() {
            unmatched[from] ^= to;
            unmatched[to] ^= from;
        }
        unmatched.into_iter().map(|rest| rest != 0).collect()
    }

    pub fn vertex_normals(&self) -> Vec<Vector> {
        let mut normals = vec![Vector::zeros(); self.points.len()];
        for &face in &self.faces {
            let normal = self.area_vector(face).normalize();
            face.iter().for_each(|&vertex| normals[vertex as usize] += normal);
        }
        normals.iter().map(|normal| normal / (normal.norm() + 1e-12)).collect()
    }

    /// Stretches the shape and may bend it, so that flat faces and straight edges become curved.
    pub fn distort(&mut self, bend_chance: f64, random: &mut Random) {
        let (axis, stretch) = (random.direction(), (random.gaussian() * 0.22).exp() - 1.0);
        self.points.iter_mut().for_each(|point| *point += axis * (axis.dot(point) * stretch));
        for _ in 0..if random.chance(bend_chance) { 1 + random.below(3) } else { 0 } {
            let (across, width) = (random.direction(), random.scale(3.5, 16.0));
            let sway =
                across.cross(&random.vector()).normalize() * width * random.between(0.05, 0.45);
            let phase = random.between(0.0, 7.0);
            self.points.iter_mut().for_each(|p| *p += sway * (across.dot(p) / width + phase).sin());
        }
    }
}
