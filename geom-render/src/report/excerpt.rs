//! As much of a surface as a page can hold.

use crate::material::Atlas;
use geom_core::{
    Point, SortNumbers, hash::position_hash, paired, parallel::*, quantile, sort_by_number,
};
use std::collections::HashMap;

/// How many points are kept: spread over all, at full detail, as the largest changes, and as removed.
const CLOUD: [usize; 4] = [260_000, 120_000, 5000, 30_000];
/// Likewise for a mesh, whose faces take as much room as its vertices.
const MESH: [usize; 3] = [140_000, 70_000, 2000];

/// A vertex, before and after.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub index: usize,
    pub before: Point,
    /// None if it was removed.
    pub after: Option<Point>,
    pub colour: Option<[u8; 3]>,
    pub value: f32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Excerpt {
    /// Those that were removed come last.
    pub rows: Vec<Row>,
    pub faces: Vec<[u32; 3]>,
    /// The surface's triangle for each face.
    pub triangles: Vec<u32>,
    pub atlas: Option<Atlas>,
    /// If it is thinned: the radius of the part at full detail.
    pub detail: Option<f64>,
}

/// Keeps the rows with the least keys.
#[derive(Clone, Debug)]
struct Least {
    most: usize,
    bound: f64,
    rows: Vec<(f64, Row)>,
}

impl Least {
    fn offer(&mut self, key: f64, row: Row) {
        if key < self.bound {
            self.rows.push((key, row));
            if self.rows.len() > self.most + self.most / 2 {
                self.trim();
            }
        }
    }

    fn trim(&mut self) {
        if self.rows.len() > self.most {
            let order = |a: &(f64, Row), b: &(f64, Row)| {
                a.0.total_cmp(&b.0).then(a.1.index.cmp(&b.1.index))
            };
            self.bound = self.rows.select_nth_unstable_by(self.most, order).1.0;
            self.rows.truncate(self.most);
        }
    }
}

/// Picks from a cloud that is seen one row at a time.
#[derive(Clone, Debug)]
pub(super) struct Picker {
    centre: Point,
    is_thinned: bool,
    /// In the order of [`CLOUD`].
    kept: [Least; 4],
}

impl Picker {
    /// For `count` points, with full detail round `centre`, in this share of a page's room.
    pub fn new(count: usize, centre: Point, room: f64) -> Self {
        let mut sizes = CLOUD.map(|size| (size as f64 * room) as usize);
        let is_thinned = count > sizes.iter().sum();
        sizes[0] = if is_thinned { sizes[0] } else { count };
        let kept = sizes.map(|most| Least { most, bound: f64::INFINITY, rows: Vec::new() });
        Self { centre, is_thinned, kept }
    }

    pub fn offer(&mut self, row: Row) {
        let [spread, detail, largest, removed] = &mut self.kept;
        let chance = position_hash(&Point::new(row.index as f64, 0.0, 0.0)) as f64;
        spread.offer(chance, row);
        if self.is_thinned {
            detail.offer((row.before - self.centre).norm_squared(), row);
            match row.after {
                Some(_) => largest.offer(-f64::from(row.value.abs()), row),
                None => removed.offer(chance, row),
            }
        }
    }

    pub fn excerpt(mut self) -> Excerpt {
        self.kept.iter_mut().for_each(Least::trim);
        let detail = self.is_thinned.then(|| self.kept[1].bound.sqrt());
        let mut rows: Vec<Row> =
            self.kept.into_iter().flat_map(|own| own.rows).map(|(_, row)| row).collect();
        sort_by_number(&mut rows, |row| row.index as f64);
        sort_by_number(&mut rows, |row| row.after.is_none().into());
        rows.dedup_by_key(|row| row.index);
        Excerpt { rows, detail, ..Excerpt::default() }
    }
}

/// A mesh with full detail round `centre`, in this share of a page's room.
///
/// Elsewhere one vertex stands for all those in a cell (Rossignac and Borrel 1993).
pub(super) fn of_mesh(rows: Vec<Row>, faces: &[[u32; 3]], centre: Point, room: f64) -> Excerpt {
    let [spread, detail, largest] = MESH.map(|size| size as f64 * room);
    let (count, most) = (rows.len() as f64, (spread + detail + largest) as usize);
    if rows.len() <= most && faces.len() <= 5 * most / 2 {
        let triangles = (0..faces.len() as u32).collect();
        return Excerpt { rows, faces: faces.to_vec(), triangles, ..Excerpt::default() };
    }
    let (distance, size) =
        (|row: &Row| (row.before - centre).norm(), |row: &Row| f64::from(row.value.abs()));
    let mut radius = quantile(rows.iter().map(distance), detail / count).unwrap_or_default();
    let large = quantile(rows.iter().map(size), 1.0 - largest / count).unwrap_or_default();
    let edge = |[a, b, _]: &[u32; 3]| (rows[*a as usize].before - rows[*b as usize].before).norm();
    let edge = quantile(
        faces.iter().step_by(faces.len() / 4096 + 1).map(edge).filter(|&own| own > 0.0),
        0.5,
    );
    let mut side = edge.unwrap_or(1.0) * (faces.len() as f64 / 2.0 / spread).sqrt();
    for attempt in 0.. {
        let (mut cells, mut kept) = (HashMap::new(), Vec::new());
        let mut stand_in = |row: &Row| {
            let next = kept.len() as u32;
            let cell =
                <[u64; 3]>::from(((row.before - centre) / side).map(|own| own.floor().to_bits()));
            let is_own = distance(row) < radius
                || (size(row) >= large && large > 0.0 && kept.len() < most && attempt < 8);
            let at = if is_own { next } else { *cells.entry(cell).or_insert(next) };
            kept.extend((at == next).then_some(*row));
            at
        };
        let stand_ins: Vec<u32> = rows.iter().map(&mut stand_in).collect();
        let merged = faces
            .par_iter()
            .enumerate()
            .map(|(at, face)| (face.map(|vertex| stand_ins[vertex as usize]), at as u32));
        let key = |([a, b, c], at): ([u32; 3], u32)| {
            u128::from(paired(a, b)) << 64 | u128::from(paired(c, at))
        };
        let mut faces: Vec<u128> =
            merged.filter(|([a, b, c], _)| a != b && b != c && a != c).map(key).collect();
        faces.sort_rising();
        faces.dedup_by_key(|key| *key >> 32);
        if kept.len() <= most && faces.len() <= 5 * most / 2 {
            let parts = |key: u128| ([96, 64, 32].map(|bit| (key >> bit) as u32), key as u32);
            let (faces, triangles) = faces.into_iter().map(parts).unzip();
            return Excerpt { rows: kept, faces, triangles, atlas: None, detail: Some(radius) };
        }
        // Only a tangle of faces is still too large after a few attempts.
        (side, radius) =
            if attempt < 4 { (1.2 * side, radius) } else { (2.0 * side, radius / 2.0) };
    }
    Excerpt::default()
}
