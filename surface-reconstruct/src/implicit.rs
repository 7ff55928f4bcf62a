//! The signed distance to the surface, from the points that reach a place.

use geom_core::{Normal, Point};

/// The width of the weight on normals: the paper's sigma_n.
const NORMAL_WIDTH: f64 = 0.75;

const REFITS: usize = 3;

/// A point of the cloud, in the grid's units.
#[derive(Clone, Copy)]
pub(crate) struct Splat {
    pub(crate) position: Point,
    pub(crate) normal: Normal,
    /// One over the square of its reach.
    pub(crate) falloff: f64,
    /// Whether its neighbours bear out its normal. If not, it counts for little and starts no sheet.
    pub(crate) backed: bool,
    /// Towards the middle of its face. Points on an edge do not show by themselves which way it bends.
    pub(crate) inward: Point,
}

impl Splat {
    /// Its weight at its own position. Dense points know their part of the surface better than sparse ones do.
    pub(crate) fn weight(&self) -> f64 {
        self.falloff * if self.backed { 1.0 } else { 0.2 }
    }
}

/// The splats that reach the place in question.
pub(crate) trait Terms {
    /// Their weighted mean. Round a sheet, each also counts by how well it agrees with that.
    fn mean(&self, round: Option<(&Sheet, Widths)>) -> Option<Sheet>;

    /// The plane of the heaviest that is backed.
    fn heaviest(&self) -> Option<Sheet>;

    /// Keeps those whose agreement with the sheet is below `most`.
    fn keep_unlike(&mut self, sheet: &Sheet, widths: Widths, most: f64);

    fn is_empty(&self) -> bool;
}

/// Of the paper's robust weights. That on heights is a share of a splat's reach.
#[derive(Clone, Copy)]
pub(crate) struct Widths {
    pub(crate) height: f64,
    pub(crate) normal: f64,
}

/// A smooth piece of the surface near a place.
#[derive(Clone, Copy)]
pub(crate) struct Sheet {
    /// The place's signed distance, positive outside.
    pub(crate) distance: f64,
    pub(crate) normal: Normal,
    /// From the weighted mean of the sheet's points to the place.
    offset: Point,
    /// The weighted means of the terms' heights, normals and so on.
    inward: Point,
    pub(crate) height: f64,
    pub(crate) gradient: Normal,
    falloff: f64,
}

/// How two sheets meet.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Convex,
    Concave,
}

impl Edge {
    /// The sheet that bounds the solid at this place.
    fn pick(self, first: Sheet, second: Sheet) -> Sheet {
        if (second.distance > first.distance) == (self == Self::Convex) { second } else { first }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Implicit {
    /// As a share of the reach.
    pub(crate) noise: f64,
    /// The usual 1 - cosine between neighbours' normals.
    pub(crate) spread: f64,
    pub(crate) sharp: bool,
}

impl Implicit {
    /// Whether normals with this weighted mean are those of one sheet.
    #[inline]
    pub(crate) fn is_smooth(&self, mean: Normal) -> bool {
        1.0 - mean.norm_squared() < (3.0 * self.spread).clamp(0.005, 0.15)
    }

    /// The sheet that bounds the solid at a place, if any splat reaches it.
    pub(crate) fn at(&self, terms: &mut impl Terms) -> Option<Sheet> {
        let plain = terms.mean(None)?;
        if self.is_smooth(plain.gradient) {
            return Some(plain);
        }
        if !self.sharp {
            return Some(self.refit(terms, plain));
        }
        let Some(first) = self.take_sheet(terms) else { return Some(plain) };
        let Some(second) = self.take_sheet(terms) else {
            return Some(if terms.is_empty() { first } else { plain });
        };
        // With no edge to end it, the first sheet would run on into the air.
        if self.edge(&first, &second).is_none() && first.normal.dot(&second.normal) < 0.9 {
            return Some(plain);
        }
        Some(self.intersect(first, second, self.take_sheet(terms)))
    }

    fn widths(&self) -> Widths {
        match self.sharp {
            true => {
                Widths { height: (4.0 * self.noise).clamp(0.2, 0.5), normal: NORMAL_WIDTH / 2.0 }
            }
            false => Widths { height: 0.5, normal: NORMAL_WIDTH },
        }
    }

    fn refit(&self, terms: &impl Terms, start: Sheet) -> Sheet {
        (0..REFITS - usize::from(self.sharp))
            .fold(start, |sheet, _| terms.mean(Some((&sheet, self.widths()))).unwrap_or(sheet))
    }

    /// Fits a sheet round the heaviest term, and takes out the terms that it explains.
    fn take_sheet(&self, terms: &mut impl Terms) -> Option<Sheet> {
        let sheet = self.refit(terms, terms.heaviest()?);
        terms.keep_unlike(&sheet, self.widths(), 0.15);
        Some(sheet)
    }

    /// How two sheets meet, if each clearly lies to one side of the other.
    fn edge(&self, first: &Sheet, second: &Sheet) -> Option<Edge> {
        let between = first.offset - second.offset + 2.0 * (second.inward - first.inward);
        let (rise, back) = (between.dot(&first.normal), -between.dot(&second.normal));
        let least = (2.0 * self.noise).max(0.02) / first.falloff.max(second.falloff).sqrt();
        let one_side = rise.min(back) > -least || rise.max(back) < least;
        let clear = one_side && (rise + back).abs() > 2.0 * least;
        clear.then_some(if rise + back < 0.0 { Edge::Convex } else { Edge::Concave })
    }

    fn intersect(&self, a: Sheet, b: Sheet, c: Option<Sheet>) -> Sheet {
        let ab = self.edge(&a, &b);
        let pair = ab.map_or(a, |edge| edge.pick(a, b));
        let Some((c, ac)) = c.and_then(|c| Some((c, self.edge(&a, &c)?))) else { return pair };
        // Of three edges at a corner, the one that is unlike the others binds first.
        match (ab, self.edge(&b, &c)) {
            (Some(ab), Some(bc)) if ab == ac => ab.pick(a, bc.pick(b, c)),
            (Some(ab), Some(bc)) if ab == bc => ab.pick(ac.pick(a, c), b),
            _ => ac.pick(pair, c),
        }
    }
}

impl Sheet {
    /// From the means of the terms' heights and falloffs, normals, offsets and inward vectors.
    #[inline(always)]
    pub(crate) fn new([height, falloff, u, v, w, x, y, z, p, q, r]: [f64; 11]) -> Self {
        let (gradient, offset, inward) =
            (Normal::new(u, v, w), Point::new(x, y, z), Point::new(p, q, r));
        let normal = gradient.try_normalize(1e-9).unwrap_or(Normal::z());
        // A curved surface lies halfway between its chords and its tangent planes.
        let distance = (height + offset.dot(&gradient)) / 2.0;
        Self { distance, normal, offset, inward, height, gradient, falloff }
    }
}
