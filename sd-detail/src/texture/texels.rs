//! Where a mesh's UV map puts each texel.

use geom_core::{
    Attribute, Context, Domain, Error, Kind, Normal, Point, Result, Samples, SortNumbers, Surface,
    sort_few,
};
use nalgebra::Vector2;
use std::ops::Range;

/// The most places on the surface at which one texel is filtered.
const MOST_USES: usize = 4;
/// Large images get fewer, so that overlaps never take the count of samples past this.
const MOST_SAMPLES: usize = 1 << 24;
/// Beyond this many texels from the origin a UV coordinate is taken for a missing one.
const FARTHEST: f64 = 1e12;

/// Texels on the surface. One that is used in several places is listed for each.
pub(super) struct Texels {
    /// Each one's index in the image, row by row from the top.
    pub(super) indices: Vec<u32>,
    pub(super) positions: Vec<Point>,
    pub(super) areas: Vec<f64>,
    pub(super) normals: Vec<Normal>,
    /// For each texel of the image, whether a face uses it, visible or not.
    pub(super) covered: Vec<bool>,
}

/// A face on the surface and in the image, where texels' centres have whole coordinates.
struct Face {
    corners: [Point; 3],
    image: [Vector2<f64>; 3],
    normal: Normal,
    area: f64,
}

impl Texels {
    pub(super) fn of(
        surface: &Surface,
        chosen: Option<&[u32]>,
        size: [usize; 2],
        is_visible: impl Fn(usize) -> bool,
        cx: &Context,
    ) -> Result<Self> {
        let (indices, positions, areas, normals, covered) = Default::default();
        let mut texels = Self { indices, positions, areas, normals, covered };
        let mut add = |texel: usize, position: Point, area: f64, face: &Face| {
            if is_visible(texel) {
                texels.indices.push(texel as u32);
                texels.positions.push(position);
                texels.areas.push(area);
                texels.normals.push(face.normal);
            }
        };
        let (faces, mut uses) = (mapped_faces(surface, chosen, size)?, Uses::new(size));
        for face in &faces {
            cx.check()?;
            face.scan(&mut uses, |texel, position, area| add(texel, position, area, face));
        }
        // An island too small to hold any texel's centre still shows the nearest texel.
        for face in &faces {
            let middle = (face.image.iter().sum::<Vector2<f64>>() / 3.0).map(|x| x.round() as i64);
            let texel = uses.wrap(middle.x, middle.y);
            if uses.counts[texel] == 0 {
                uses.counts[texel] = 1;
                let area = face.area / face.doubled_image_area().abs().max(2.0) * 2.0;
                add(texel, face.corners.iter().sum::<Point>() / 3.0, area, face);
            }
        }
        texels.covered = uses.counts.iter().map(|&count| count > 0).collect();
        Ok(texels)
    }

    /// The side on the surface of a fairly large texel, if there is any. A median one would leave
    /// the coarsely mapped parts, which have few texels but much area, with too few neighbours.
    pub(super) fn spacing(&self) -> Option<f64> {
        let mut areas: Vec<f64> =
            self.areas.iter().step_by(self.areas.len() / 4096 + 1).copied().collect();
        areas.sort_rising();
        areas.get(areas.len() * 3 / 4).map(|area| area.sqrt()).filter(|side| side.is_normal())
    }
}

fn mapped_faces(surface: &Surface, chosen: Option<&[u32]>, size: [usize; 2]) -> Result<Vec<Face>> {
    let no_uvs = || Error::Data("the model has no faces with texture coordinates (UVs)".into());
    let mut domains = [Domain::Corner, Domain::Vertex].into_iter();
    let uvs = domains.find_map(|domain| surface.attribute(domain, Attribute::UV));
    let uvs = uvs.filter(|_| surface.kind() == Kind::Mesh).ok_or_else(no_uvs)?;
    let mut is_chosen = vec![chosen.is_none(); surface.face_count()];
    for &face in chosen.unwrap_or_default() {
        let missing = || Error::Data(format!("there is no face {face} to texture"));
        *is_chosen.get_mut(face as usize).ok_or_else(missing)? = true;
    }
    let samples = Samples::new(surface)?;
    let topology = samples.topology().ok_or_else(no_uvs)?;
    let place = |corner: usize| {
        let vertex = surface.corners()[corner] as usize;
        let row = if uvs.domain() == Domain::Corner { corner } else { vertex };
        let (u, v) = (uvs.get(row, 0)?, uvs.get(row, 1)?);
        let at = Vector2::new(u * size[0] as f64 - 0.5, (1.0 - v) * size[1] as f64 - 0.5);
        at.iter().all(|x| x.abs() < FARTHEST).then_some((surface.positions()[vertex], at))
    };
    let face = |sample: usize| {
        let triangle = topology.triangle_of(sample);
        is_chosen[surface.triangle_face(triangle)].then_some(())?;
        let [a, b, c] = surface.triangle_corners(triangle).map(place);
        let places = [a?, b?, c?];
        let (normal, area) = (samples.normals()[sample], samples.areas()[sample]);
        Some(Face { corners: places.map(|p| p.0), image: places.map(|p| p.1), normal, area })
    };
    let faces: Vec<Face> = (0..samples.len()).filter_map(face).collect();
    if faces.is_empty() { Err(no_uvs()) } else { Ok(faces) }
}

impl Face {
    fn doubled_image_area(&self) -> f64 {
        let [a, b, c] = self.image;
        (b - a).perp(&(c - a))
    }

    /// Visits each texel whose centre is in this face, with its position and area on the surface.
    ///
    /// Two repeats of the image each way hold every texel with all its neighbours, so a face that
    /// spans more is scanned only that far, about its widest row.
    fn scan(&self, uses: &mut Uses, mut visit: impl FnMut(usize, Point, f64)) {
        let ([a, b, c], [origin, second, third]) = (self.image, self.corners);
        let doubled = self.doubled_image_area();
        if doubled.abs() < 1e-12 {
            return;
        }
        let mut sorted = self.image;
        sort_few(&mut sorted, |corner| corner.y);
        let [top, middle, bottom] = sorted;
        let [width, height] = uses.size.map(|side| side as i64);
        let end = (bottom.y.ceil() as i64).min(middle.y as i64 + 2 * height);
        let start = (top.y.ceil() as i64).max(end.min(middle.y as i64 + height) - 2 * height);
        for row in start..end.min(start + 2 * height) {
            let y = row as f64;
            // Always from the upper end, so that the faces on both sides of an edge agree on it.
            let crossing = |from: Vector2<f64>, to: Vector2<f64>| {
                (from.x + (y - from.y) / (to.y - from.y) * (to.x - from.x)).ceil() as i64
            };
            let short = if y < middle.y { crossing(top, middle) } else { crossing(middle, bottom) };
            let long = crossing(top, bottom);
            let left = short.min(long);
            uses.claim(row, left..short.max(long).min(left + 2 * width), |column, texel| {
                let way = Vector2::new(column as f64, y) - a;
                let share = |doubled_part: f64| (doubled_part / doubled).clamp(0.0, 1.0);
                let position = origin
                    + (second - origin) * share(way.perp(&(c - a)))
                    + (third - origin) * share((b - a).perp(&way));
                // A sliver in the image must not make its one texel outweigh all others.
                visit(texel, position, 2.0 * self.area / doubled.abs().max(1e-3));
            });
        }
    }
}

/// How often each texel has been used.
struct Uses {
    size: [usize; 2],
    counts: Vec<u8>,
    limit: u8,
    /// Leads from a texel towards the next that is not used up, so that a face which only covers
    /// such texels costs no more than its height.
    skips: Vec<u32>,
}

impl Uses {
    fn new(size: [usize; 2]) -> Self {
        let count = size[0] * size[1];
        let limit = (MOST_SAMPLES / count).clamp(1, MOST_USES) as u8;
        Self { size, counts: vec![0; count], limit, skips: (0..=count as u32).collect() }
    }

    fn wrap(&self, column: i64, row: i64) -> usize {
        let [width, height] = self.size.map(|side| side as i64);
        (row.rem_euclid(height) * width + column.rem_euclid(width)) as usize
    }

    /// Uses and visits the texels of these columns that are not yet used up.
    fn claim(&mut self, row: i64, columns: Range<i64>, mut visit: impl FnMut(i64, usize)) {
        let row_end = self.wrap(0, row) + self.size[0];
        let mut column = columns.start;
        while column < columns.end {
            let texel = self.wrap(column, row);
            let open = self.next_open(texel).min(row_end);
            if open > texel {
                column += (open - texel) as i64;
                continue;
            }
            self.counts[texel] += 1;
            if self.counts[texel] == self.limit {
                self.skips[texel] += 1;
            }
            visit(column, texel);
            column += 1;
        }
    }

    fn next_open(&mut self, mut texel: usize) -> usize {
        while self.skips[texel] as usize != texel {
            self.skips[texel] = self.skips[self.skips[texel] as usize];
            texel = self.skips[texel] as usize;
        }
        texel
    }
}
