//! Drawing a cloud as discs.

use crate::{
    camera::{Camera, Screen, quantile, spread},
    canvas::{Canvas, Spot},
    light::Facet,
    paint::Paint,
};
use geom_core::{Attribute, Domain, Normal, Point, Surface};
use geom_neighbors::Tiles;
use nalgebra::Matrix3;
use rayon::prelude::*;

/// How many points a plane is fitted to.
const FITTED: usize = 12;
/// A disc's radius over the distance to the farthest of those. Random points then leave few gaps.
const REACH: f64 = 0.8;
/// How many points are searched for the other side of a crease.
const SEARCHED: usize = 24;
/// Normals with a smaller cosine than this have a crease between them.
const CREASE: f64 = 0.7;

#[derive(Clone, Copy, Default)]
pub(crate) struct Disc {
    pub(crate) normal: Normal,
    pub(crate) radius: f64,
    /// Offsets whose product with this is over 1 would stick out past a crease.
    cut: Point,
}

/// A disc for each point, sized to cover the gaps. Where `normals` has none or zero, one is fitted.
pub(crate) fn fit_discs(points: &[Point], normals: &[Normal]) -> Vec<Disc> {
    let count = if normals.is_empty() { FITTED } else { SEARCHED };
    Tiles::new(points).map_nearest(count, |index, nearest| {
        let offset = |&other: &u32| points[other as usize] - points[index];
        let offsets = || nearest.iter().take(FITTED).map(offset);
        let radius = REACH * offsets().map(|o| o.norm_squared()).fold(0.0, f64::max).sqrt();
        let Some(&normal) = normals.get(index).filter(|&&normal| normal != Normal::zeros()) else {
            let middle = offsets().sum::<Point>() / offsets().len() as f64;
            let scatter = offsets().map(|o| (o - middle) * (o - middle).transpose()).sum();
            return Disc { normal: thinnest_axis(scatter), radius, cut: Point::zeros() };
        };
        let beyond = |other: &&u32| normals[**other as usize].dot(&normal).abs() < CREASE;
        let plane =
            |other: &u32| normals[*other as usize] / normals[*other as usize].dot(&offset(other));
        let cut = nearest.iter().find(beyond).map(plane).filter(|cut| cut.sum().is_finite());
        let cut = cut.unwrap_or_default();
        let own_side = nearest.iter().filter(|other| !beyond(other));
        // A point that itself lies past the crease is drawn, but no larger than it must be.
        if own_side.map(|other| cut.dot(&offset(other)) - 1.0).sum::<f64>() > 0.0 {
            return Disc { normal, radius: radius / 3.0, cut: Point::zeros() };
        }
        Disc { normal, radius, cut }
    })
}

/// The least eigenvector, near enough for shading, from a high power of the adjugate. Zero on a line.
fn thinnest_axis(scatter: Matrix3<f64>) -> Normal {
    let [a, b, c] = [0, 1, 2].map(|column| scatter.column(column) / scatter.trace());
    let mut power = Matrix3::from_columns(&[b.cross(&c), c.cross(&a), a.cross(&b)]);
    for _ in 0..3 {
        power *= power;
    }
    let axis = power.column(power.diagonal().imax()).normalize();
    if axis.sum().is_finite() { axis } else { Normal::zeros() }
}

/// Reads single stored normals, which spares a copy of millions.
pub(crate) fn stored_normals(surface: &Surface) -> Option<impl Fn(usize) -> Normal + Sync> {
    let stored = surface.attribute(Domain::Vertex, Attribute::NORMAL)?;
    Some(move |point| {
        let normal = Normal::from_fn(|axis, _| stored.get(point, axis).unwrap_or(0.0)).normalize();
        if normal.sum().is_finite() { normal } else { Normal::zeros() }
    })
}

struct Splat {
    centre: Screen,
    normal: Screen,
    radius: f32,
    cut: Screen,
    point: u32,
}

pub(crate) struct Splats(Vec<Splat>);

impl Splats {
    pub(crate) fn new(surface: &Surface, camera: &Camera, use_stored: bool) -> Self {
        let [width, height] = camera.size.map(|side| side as f32);
        let in_view = |&point: &u32| {
            let place = camera.project(&surface.positions()[point as usize]);
            (place.x / width - 0.5).abs() < 0.6 && (place.y / height - 0.5).abs() < 0.6
        };
        let all = (0..surface.positions().len() as u32).into_par_iter().with_min_len(4096);
        let seen: Vec<u32> = all.filter(in_view).collect();
        let pixels = camera.size[0] * camera.size[1] / camera.fineness.pow(2);
        let drawn: Vec<usize> = spread(seen.len(), pixels).map(|i| seen[i] as usize).collect();
        let places: Vec<Point> = drawn
            .par_iter()
            .map(|&point| camera.project(&surface.positions()[point]).cast())
            .collect();
        let stored = stored_normals(surface).filter(|_| use_stored);
        let turned = |read| drawn.iter().copied().map(read).map(|n| camera.turn(&n)).collect();
        let normals: Vec<Normal> = stored.map(turned).unwrap_or_default();
        let discs = fit_discs(&places, &normals);

        let radii = || spread(discs.len(), 4096).map(|index| discs[index].radius);
        let (usual, wide) = (quantile(radii(), 0.5), quantile(radii(), 0.9));
        let (least, most) = (0.8 * camera.fineness as f64, f64::from(width.min(height)) / 25.0);
        let splat = |((disc, place), &point): ((&Disc, &Point), &usize)| {
            // A stray's neighbours are far off, but it should look like one point.
            let radius = if disc.radius > 2.0 * wide { usual / 2.0 } else { disc.radius };
            let normal = if disc.normal == Normal::zeros() { Normal::z() } else { disc.normal };
            let radius = radius.min(most).max(least) as f32;
            Splat {
                centre: place.cast(),
                normal: normal.cast(),
                radius,
                cut: disc.cut.cast(),
                point: point as u32,
            }
        };
        Self(discs.iter().zip(&places).zip(&drawn).map(splat).collect())
    }

    pub(crate) fn draw(&self, canvas: &Canvas) {
        self.0.par_iter().enumerate().for_each(
            |(item, &Splat { centre, normal, radius, cut, .. })| {
                // A disc seen edge on is turned a little towards the camera, so that it does not vanish.
                let slope = -normal.xy() / normal.z.abs().max(0.2).copysign(normal.z);
                for row in canvas.span(1, centre.y - radius, centre.y + radius) {
                    for column in canvas.span(0, centre.x - radius, centre.x + radius) {
                        let (x, y) = (column as f32 - centre.x, row as f32 - centre.y);
                        let z = slope.x * x + slope.y * y;
                        let squared = x * x + y * y + z * z;
                        if squared <= radius * radius && cut.dot(&Screen::new(x, y, z)) <= 1.0 {
                            // Rims bend back, so that of overlapping discs the nearest centre shows.
                            canvas.plot(column, row, centre.z + z + 0.3 * squared / radius, item);
                        }
                    }
                }
            },
        );
    }

    pub(crate) fn facet(&self, spot: Spot, paint: &Paint) -> Facet {
        let splat = &self.0[spot.item];
        Facet {
            normal: paint.shading(splat.normal),
            color: paint.color(|| [(splat.point as usize, 1.0)]),
        }
    }
}
