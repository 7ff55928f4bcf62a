//! What work did to a surface, gathered for a page.

use super::{
    excerpt::{self, Excerpt, Picker, Row},
    histogram::Histogram,
};
use crate::{
    Materials, RenderOptions,
    camera::{quantile, spread, viewpoint},
    light,
    material::Atlas,
    paint::Paint,
    preview::panels,
    removed::Removed,
};
use geom_core::{Attribute, Domain, Kind, LocalFrame, Point, Result, Surface, Units};
use image::RgbImage;

/// Two surfaces that share nothing each get this share of a page's room.
const ROOM_APART: f64 = 0.75;

/// A surface before and after, in a bounded amount of memory, with the lengths between the two.
///
/// Of a large one it keeps an even sample, the largest changes, and one part at full detail.
#[derive(Clone, Debug)]
pub struct Changes {
    count: usize,
    seen: usize,
    viewpoint: Option<Point>,
    held: Held,
    centre: Point,
    pub(super) frame: LocalFrame,
    pub(super) units: Units,
    pub(super) histogram: Histogram,
    pub(super) is_signed: bool,
}

#[derive(Clone, Debug)]
enum Held {
    Cloud(Box<Picker>),
    Mesh(Excerpt),
    Apart([Excerpt; 2]),
}

/// What a page shows, in the local frame.
pub(super) struct Shown {
    pub sides: [Surface; 2],
    pub atlases: [Option<Atlas>; 2],
    pub removed: Option<Removed>,
    /// For each vertex after.
    pub values: Vec<f64>,
    /// Whether the vertices after are the first of those before.
    pub is_matched: bool,
    /// If it is thinned: the middle and the radius of the part at full detail.
    pub detail: Option<(Point, f64)>,
}

impl Changes {
    /// For a surface that has `count` vertices before.
    pub fn new(count: usize) -> Self {
        let (frame, units) = (LocalFrame::of(&Surface::default()), Units::Unknown);
        let (held, centre) = (Held::Mesh(Excerpt::default()), Point::zeros());
        Self {
            count,
            seen: 0,
            viewpoint: None,
            held,
            centre,
            frame,
            units,
            histogram: Histogram::new(),
            is_signed: false,
        }
    }

    /// Two unrelated surfaces, with the signed deviation of each of the result's vertices.
    ///
    /// # Errors
    /// If a coordinate is too large for the frame.
    pub fn of_deviations(
        frame: LocalFrame,
        reference: &Surface,
        result: &Surface,
        deviations: &[f64],
    ) -> Result<Self> {
        let mut changes = Self { frame, units: reference.units(), is_signed: true, ..Self::new(0) };
        changes.hold_apart([&frame.localised(reference)?, &frame.localised(result)?], deviations);
        Ok(changes)
    }

    /// Adds the surface, or the next part of a cloud. All parts have one frame.
    ///
    /// The length of a vertex is its move; if the vertices are new, its distance from the surface before.
    ///
    /// # Errors
    /// If a coordinate is too large for the frame.
    pub fn add(&mut self, frame: LocalFrame, before: &Surface, after: &Surface) -> Result<()> {
        (self.frame, self.units) = (frame, before.units());
        let (before, after) = (frame.localised(before)?, frame.localised(after)?);
        self.viewpoint = viewpoint(&after).or(viewpoint(&before));
        let sources = after.sources_in(&before).filter(|_| before.triangles() == after.triangles());
        let Some(sources) = sources.and_then(|all| all.into_iter().collect::<Option<Vec<u32>>>())
        else {
            // With nothing to measure from, nothing has moved.
            let distances = geom_metrics::distances(after.positions(), &before).unwrap_or_default();
            self.hold_apart([&before, &after], &distances);
            return Ok(());
        };
        if self.seen == 0 {
            self.centre = middle(before.positions());
            self.held = Held::Cloud(Picker::new(self.count, self.centre, 1.0).into());
        }
        let mut heirs = vec![None; before.positions().len()];
        let kept = (0_u32..)
            .zip(sources)
            .filter(|&(heir, source)| !is_set_aside([&before, &after], [source, heir]));
        kept.for_each(|(heir, source)| heirs[source as usize] = Some(heir));
        // Labels are shown by the colours that the work gave them.
        let stored = |side: &Surface| side.attribute(Domain::Vertex, Attribute::COLOUR).cloned();
        let painted = if after.has_vertices_of(&before) && stored(&after) != stored(&before) {
            &after
        } else {
            &before
        };
        let (colours, first) = (colours(painted), self.seen);
        self.seen += heirs.len();
        let rows = before.positions().iter().zip(heirs).enumerate().map(|(at, (&old, heir))| {
            let new = heir.map(|heir| after.positions()[heir as usize]);
            let length =
                new.map(|new| (new - old).norm()).inspect(|&length| self.histogram.add(length));
            let value = length.unwrap_or(0.0) as f32;
            Row {
                index: first + at,
                before: old,
                after: new,
                colour: colours.get(at).copied(),
                value,
            }
        });
        match &mut self.held {
            Held::Cloud(picker) if before.kind() == Kind::Cloud => {
                rows.for_each(|row| picker.offer(row))
            }
            held => *held = Held::Mesh(mesh_excerpt(painted, rows.collect(), self.centre, 1.0)),
        }
        Ok(())
    }

    fn hold_apart(&mut self, [before, after]: [&Surface; 2], values: &[f64]) {
        values.iter().for_each(|&value| self.histogram.add(value));
        self.centre = middle(after.positions());
        let excerpt = |(side, values): (&Surface, &[f64])| {
            let colours = colours(side);
            let rows = side.positions().iter().enumerate().map(|(index, &place)| {
                let value = values.get(index).map_or(0.0, |&own| own as f32);
                Row {
                    index,
                    before: place,
                    after: Some(place),
                    colour: colours.get(index).copied(),
                    value,
                }
            });
            if side.kind() == Kind::Mesh {
                return mesh_excerpt(side, rows.collect(), self.centre, ROOM_APART);
            }
            let mut picker = Picker::new(side.positions().len(), self.centre, ROOM_APART);
            rows.for_each(|row| picker.offer(row));
            picker.excerpt()
        };
        self.held = Held::Apart([(before, &[][..]), (after, values)].map(excerpt));
    }

    /// The size that this share of all the lengths does not exceed, to a thousandth of it.
    pub fn quantile(&self, share: f64) -> f64 {
        self.histogram.quantile(share)
    }

    /// A [`preview`](crate::preview) of what is kept.
    ///
    /// # Errors
    /// If an option is out of range.
    pub fn preview(&self, options: &RenderOptions) -> Result<RgbImage> {
        self.shown()?.preview(options)
    }

    pub(super) fn shown(&self) -> Result<Shown> {
        let picked;
        let [first, second] = match &self.held {
            Held::Cloud(picker) => {
                picked = picker.clone().excerpt();
                [&picked; 2]
            }
            Held::Mesh(both) => [both; 2],
            Held::Apart([first, second]) => [first, second],
        };
        let side = |excerpt: &Excerpt, place: fn(&Row) -> Option<Point>| {
            let rows = || excerpt.rows.iter().filter(|row| place(row).is_some());
            let mut side =
                Surface::mesh(rows().filter_map(place).collect(), excerpt.faces.clone())?;
            side.set_units(self.frame.units());
            side.set_sensor(self.viewpoint.map(geom_core::Sensor::at).unwrap_or_default())?;
            if rows().any(|row| row.colour.is_some()) {
                let colours: Vec<u8> =
                    rows().flat_map(|row| row.colour.unwrap_or([128; 3])).collect();
                side.set_attribute(Attribute::new(Attribute::COLOUR, Domain::Vertex, 3, colours)?)?;
            }
            Result::<_>::Ok(side)
        };
        let sides = [side(first, |row| Some(row.before))?, side(second, |row| row.after)?];
        let is_matched = !matches!(self.held, Held::Apart(_));
        let removed = is_matched
            .then(|| Removed::between(|vertex| first.rows[vertex].before, sides[1].positions()));
        Ok(Shown {
            sides,
            atlases: [first.atlas.clone(), second.atlas.clone().filter(|_| !is_matched)],
            removed: removed.flatten(),
            values: second
                .rows
                .iter()
                .filter(|row| row.after.is_some())
                .map(|row| row.value.into())
                .collect(),
            is_matched,
            detail: first
                .detail
                .into_iter()
                .chain(second.detail)
                .reduce(f64::min)
                .map(|radius| (self.centre, radius)),
        })
    }
}

impl Shown {
    pub fn preview(&self, options: &RenderOptions) -> Result<RgbImage> {
        let sizes: Vec<f64> = self.values.iter().map(|value| value.abs()).collect();
        panels(self.sides.each_ref(), &sizes, self.removed.as_ref(), options)
    }
}

fn mesh_excerpt(mesh: &Surface, rows: Vec<Row>, centre: Point, room: f64) -> Excerpt {
    let excerpt = excerpt::of_mesh(rows, mesh.triangles(), centre, room);
    let atlas = mesh.records::<Materials>().and_then(|worn| worn.atlas(mesh, &excerpt.triangles));
    Excerpt { atlas, ..excerpt }
}

/// Whether the work marked a cloud's point as an outlier, or classed it anew, in place of removing it.
fn is_set_aside(sides: [&Surface; 2], rows: [u32; 2]) -> bool {
    let mark = |name, side: usize| {
        sides[side]
            .attribute(Domain::Vertex, name)
            .and_then(|marks| marks.get(rows[side] as usize, 0))
    };
    let is_new = |name| mark(name, 1).is_some_and(|new| new != 0.0 && Some(new) != mark(name, 0));
    sides[1].kind() == Kind::Cloud && ["outlier", "classification"].into_iter().any(is_new)
}

/// One of the points, near the middle of them all.
fn middle(points: &[Point]) -> Point {
    let few = || spread(points.len(), 4096).map(|index| points[index]);
    let median = Point::from_fn(|axis, _| quantile(few().map(|point| point[axis]), 0.5));
    few().min_by(|a, b| (a - median).norm().total_cmp(&(b - median).norm())).unwrap_or_default()
}

/// The colour at each vertex, whether it comes from there, from a face or from a texture; or none.
fn colours(surface: &Surface) -> Vec<[u8; 3]> {
    let (paint, count) = (Paint::of(surface, &RenderOptions::default()), surface.positions().len());
    match (&paint, surface.kind()) {
        (Paint::Plain, _) => Vec::new(),
        (_, Kind::Cloud) => {
            (0..count).map(|point| light::bytes(paint.color(|| [(point, 1.0)]))).collect()
        }
        (_, Kind::Mesh) => {
            let mut colours = vec![[128; 3]; count];
            for (triangle, corners) in surface.triangles().iter().enumerate() {
                for (corner, &vertex) in corners.iter().enumerate() {
                    let weights = || std::array::from_fn(|other| f32::from(other == corner));
                    colours[vertex as usize] =
                        light::bytes(paint.in_triangle(surface, triangle, weights));
                }
            }
            colours
        }
    }
}
