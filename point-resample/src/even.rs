//! Spreads points evenly along their surface.
//!
//! Lloyd's relaxation, which minimises `Σ_i ∫ |x - p_i|² dx` over each point's Voronoi cell on the
//! surface. A cell ends at the hull of the input's points on the same face, so no point passes an
//! edge or a border.

use crate::{
    polygon::{self, Flat},
    sheet::{Foot, NEIGHBORS, Sheet},
};
use derive_setters::Setters;
use geom_core::{
    Context, Kind, Normal, Point, Reach, Result, Samples, Stage, Surface, check, parallel::*,
};
use geom_neighbors::Tiles;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

/// The points whose bisectors may bound a cell.
const BOUNDING: usize = 13;
/// A point with fewer neighbours on its own face lies on no surface.
const FEWEST: usize = 7;
/// A point this many spacings from the end of its face, or fewer, marks that end, and stays.
const RIM: f64 = 0.05;
/// Going past the centroid about halves the rounds that are needed.
const OVERSHOOT: f64 = 1.7;

/// Settings of [`Evening`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_")]
pub struct EveningParams {
    /// From 1 to 100. More rounds even out wider differences of density. Default 8.
    pub rounds: usize,
}

impl Default for EveningParams {
    fn default() -> Self {
        Self { rounds: 8 }
    }
}

/// Slides the points of a clean cloud with normals along its surface, until they are evenly spread.
///
/// None passes a sharp edge or an open border, and those on no surface stay. Each keeps its attributes.
#[derive(Clone, Debug)]
pub struct Evening {
    rounds: usize,
}

impl Evening {
    /// Checks the settings.
    ///
    /// # Errors
    /// If the rounds are out of range.
    pub fn new(EveningParams { rounds }: EveningParams) -> Result<Self> {
        check::within("rounds", rounds, 1..=100).map(|()| Self { rounds })
    }
}

impl Stage for Evening {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let samples = Samples::new(surface)?;
        if samples.len() < NEIGHBORS {
            return cx.step(1, 1);
        }
        let sheet = Sheet::new(samples)?;
        let each = (0..sheet.samples().len()).into_par_iter();
        let outlines: Vec<Outline> = each.clone().map(|own| Outline::of(&sheet, own)).collect();
        let mut feet: Vec<Foot> = each.map(|own| sheet.point(own)).collect();
        let positions = |feet: &[Foot]| feet.iter().map(|foot| foot.position).collect::<Vec<_>>();
        for round in 0..self.rounds {
            cx.step(round, self.rounds)?;
            feet = Tiles::new(&positions(&feet)).map_nearest(BOUNDING, |own, nearest| {
                let others = nearest[1..].iter().map(|&other| feet[other as usize].position);
                let relax = || relaxed(feet[own], others, &sheet, &outlines[feet[own].anchor]);
                outlines[own].is_inside.then(relax).flatten().unwrap_or(feet[own])
            });
        }
        let turned = |(foot, old): (&Foot, &Normal)| foot.normal * foot.normal.dot(old).signum();
        let normals: Vec<Normal> = feet.iter().zip(sheet.samples().normals()).map(turned).collect();
        surface.set_sample_normals(&normals)?;
        surface.move_vertices(positions(&feet))?;
        cx.step(1, 1)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        check::cloud("spreading points evenly", kind).map(|()| kind)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        let rounds = Reach::of_neighbors(BOUNDING).repeated(self.rounds);
        Some(Reach::of_neighbors(NEIGHBORS).then(rounds))
    }
}

/// Coordinates in the tangent plane at a foot, in spacings.
struct Tangents {
    origin: Point,
    axes: [Normal; 2],
    unit: f64,
}

impl Tangents {
    fn at(foot: Foot, sheet: &Sheet) -> Self {
        // The anchor's side, so that its outline runs anticlockwise.
        let normal = foot.normal * foot.normal.dot(&sheet.point(foot.anchor).normal).signum();
        let first = normal.cross(&Normal::ith(normal.iamin(), 1.0)).normalize();
        let axes = [first, normal.cross(&first)];
        Self { origin: foot.position, axes, unit: sheet.spacing(foot.anchor) }
    }

    fn offset(&self, point: Point) -> Point {
        (point - self.origin) * self.unit.recip()
    }

    fn flat(&self, point: Point) -> Flat {
        let offset = self.offset(point);
        Flat::from(self.axes.map(|axis| axis.dot(&offset)))
    }

    fn raised(&self, place: Flat) -> Point {
        self.origin + (self.axes[0] * place.x + self.axes[1] * place.y) * self.unit
    }
}

/// The hull of an input point's neighbours on its own face.
struct Outline {
    corners: Box<[u32]>,
    is_inside: bool,
}

impl Outline {
    fn of(sheet: &Sheet, point: usize) -> Self {
        let tangents = Tangents::at(sheet.point(point), sheet);
        let (others, places): (Vec<u32>, Vec<Flat>) =
            sheet.face(point).map(|own| (own.anchor as u32, tangents.flat(own.position))).unzip();
        let (corners, hull): (Vec<u32>, Vec<Flat>) =
            polygon::hull(&places).into_iter().map(|at| (others[at], places[at])).unzip();
        let is_inside = others.len() >= FEWEST && polygon::depth(&hull, Flat::zeros()) > RIM;
        Self { corners: corners.into(), is_inside }
    }
}

/// The foot after one step towards the centroid of its cell.
fn relaxed(
    foot: Foot,
    others: impl Iterator<Item = Point>,
    sheet: &Sheet,
    outline: &Outline,
) -> Option<Foot> {
    thread_local!(static POLYGONS: RefCell<[Vec<Flat>; 3]> = RefCell::default());
    let tangents = Tangents::at(foot, sheet);
    let step = POLYGONS.with_borrow_mut(|[hull, cell, scratch]| {
        let corner = |&corner: &u32| tangents.flat(sheet.point(corner as usize).position);
        hull.clear();
        hull.extend(outline.corners.iter().map(corner));
        cell.clone_from(hull);
        for other in others {
            let limit = tangents.offset(other).norm_squared() / 2.0;
            polygon::clip(cell, tangents.flat(other), limit, scratch);
        }
        let centre = polygon::centroid(cell)?;
        [centre * OVERSHOOT, centre].into_iter().find(|&step| polygon::depth(hull, step) >= 0.0)
    })?;
    Some(sheet.project(tangents.raised(step), foot.anchor))
}
