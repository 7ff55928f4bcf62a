//! Drawing a cloud as discs.

use crate::{
    camera::{Camera, Screen, quantile, spread},
    canvas::{Canvas, Spot},
    discs::{Disc, fit_discs},
    light::Facet,
    paint::Paint,
};
use geom_core::{Attribute, Domain, Normal, Point, Surface, parallel::*};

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
