//! Finding the face across each side.

use crate::{Fans, SortNumbers, parallel::*};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// What a side's entry holds when more than two faces meet there.
pub(crate) const MANY: u32 = NONE - 1;

/// What lies across the sides of each face.
pub(crate) struct Sides {
    pub(crate) across: Vec<[u32; 3]>,
    /// The faces that have the same corners as an earlier one, in rising order.
    pub(crate) repeated: Vec<u32>,
    /// Whether any two adjoining faces are wound against each other.
    pub(crate) clash: bool,
}

/// A face seen from one of its corners.
#[derive(Clone, Copy)]
pub(crate) struct Wedge {
    face: u32,
    corner: usize,
    pub(crate) next: u32,
    pub(crate) previous: u32,
}

impl Sides {
    /// Works vertex by vertex, each settling the sides that leave it, so that a face is fetched
    /// three times in all.
    pub(crate) fn find(faces: &[[u32; 3]], fans: &Fans) -> Self {
        const CHUNK: usize = 4096;
        const AHEAD: usize = 64;
        let unset = |_| [const { AtomicU32::new(NONE) }; 3];
        let across: Vec<_> = faces.par_iter().map(unset).collect();
        let chunk = |start: usize| {
            let (mut wedges, mut repeated, mut clash) = (Vec::new(), Vec::new(), false);
            let mut spokes = Vec::new();
            for vertex in start..fans.vertex_count().min(start + CHUNK) {
                if vertex % AHEAD == 0 {
                    // Reads that wait on nothing overlap, so these bring the next faces into the cache together.
                    let soon = fans.of_range(vertex..fans.vertex_count().min(vertex + AHEAD));
                    let read = |&face: &u32| {
                        faces[face as usize][1] ^ across[face as usize][1].load(Relaxed)
                    };
                    std::hint::black_box(soon.iter().map(read).fold(0, u32::wrapping_add));
                }
                if let Some(fan) = SmallFan::of(faces, fans.of(vertex), vertex) {
                    for place in 0..fans.of(vertex).len().min(SMALL) {
                        across[fan.faces[place] as usize][fan.corners[place]]
                            .store(fan.across[place], Relaxed);
                    }
                    continue;
                }
                wedges.clear();
                wedges.extend(fans.of(vertex).iter().map(|&face| Wedge::at(faces, face, vertex)));
                let mut settle = |own: &Wedge, found: Found| {
                    across[own.face as usize][own.corner].store(found.across, Relaxed);
                    repeated.extend(found.repeated.then_some(own.face));
                    clash |= found.clash;
                };
                if wedges.len() <= 24 {
                    wedges.iter().for_each(|own| settle(own, own.search(wedges.iter())));
                } else {
                    search_hub(&wedges, &mut spokes, settle);
                }
            }
            (repeated, clash)
        };
        let chunks: Vec<_> =
            (0..fans.vertex_count()).into_par_iter().step_by(CHUNK).map(chunk).collect();
        let clash = chunks.iter().any(|(_, clash)| *clash);
        let mut repeated: Vec<u32> = chunks.into_iter().flat_map(|(faces, _)| faces).collect();
        repeated.sort_rising();
        let across = across.into_iter().map(|sides| sides.map(AtomicU32::into_inner)).collect();
        Self { across, repeated, clash }
    }
}

/// The most faces in a [`SmallFan`].
const SMALL: usize = 8;

/// The wedges of a usual vertex, which are compared all at once.
struct SmallFan {
    faces: [u32; SMALL],
    corners: [usize; SMALL],
    across: [u32; SMALL],
}

impl SmallFan {
    /// None unless each side that leaves the vertex has at most one other face, which is wound alike and is no repeat.
    #[inline]
    fn of(faces: &[[u32; 3]], fan: &[u32], vertex: usize) -> Option<Self> {
        (fan.len() <= SMALL).then_some(())?;
        let mut own = Self { faces: [0; SMALL], corners: [0; SMALL], across: [NONE; SMALL] };
        let (mut nexts, mut previouses) = ([NONE; SMALL], [NONE; SMALL]);
        for (place, &face) in fan.iter().enumerate() {
            let wedge = Wedge::at(faces, face, vertex);
            (own.faces[place], own.corners[place]) = (face, wedge.corner);
            (nexts[place], previouses[place]) = (wedge.next, wedge.previous);
        }
        // In a plain fan each wedge shares its spokes, the same way round, with itself alone.
        let mut alike = [0; SMALL];
        for other in 0..fan.len() {
            let (face, next, previous) = (own.faces[other], nexts[other], previouses[other]);
            for place in 0..SMALL {
                let meets = nexts[place] == previous;
                own.across[place] = if meets { face } else { own.across[place] };
                alike[place] += u32::from(
                    (nexts[place] == next)
                        | (previouses[place] == previous)
                        | (meets & (previouses[place] == next)),
                );
            }
        }
        (alike.iter().sum::<u32>() as usize == fan.len()).then_some(own)
    }
}

struct Found {
    across: u32,
    repeated: bool,
    clash: bool,
}

impl Wedge {
    #[inline]
    pub(crate) fn at(faces: &[[u32; 3]], face: u32, vertex: usize) -> Self {
        let [a, b, c] = faces[face as usize];
        let corner = usize::from(b as usize == vertex) + 2 * usize::from(c as usize == vertex);
        Self { face, corner, next: [b, c, a][corner], previous: [c, a, b][corner] }
    }

    /// Looks among other wedges of the same vertex for those on the side that leaves it.
    #[inline]
    fn search<'a>(&self, others: impl Iterator<Item = &'a Self>) -> Found {
        let (mut count, mut last, mut repeated, mut clash) = (0, NONE, false, false);
        for other in others {
            let along = (other.next == self.next) & (other.face != self.face);
            let meets = along | (other.previous == self.next);
            let closes = (other.next == self.previous) | (other.previous == self.previous);
            count += u32::from(meets);
            last = std::hint::select_unpredictable(meets, other.face, last);
            repeated |= meets & closes & (other.face < self.face);
            clash |= along;
        }
        Found { across: if count > 1 { MANY } else { last }, repeated, clash }
    }
}

/// Sorts a large fan by its edges, so that it does not cost the square of its size.
fn search_hub(wedges: &[Wedge], spokes: &mut Vec<Spoke>, mut settle: impl FnMut(&Wedge, Found)) {
    spokes.clear();
    for (index, wedge) in wedges.iter().enumerate() {
        spokes.extend([(wedge.next, wedge.previous, index), (wedge.previous, wedge.next, index)]);
    }
    spokes.sort_unstable();
    for edge in spokes.chunk_by(|a, b| a.0 == b.0) {
        for (at, &(end, _, index)) in edge.iter().enumerate() {
            // A repeat sorts just after its original, and two others are enough to make many.
            let nearby = &edge[at.saturating_sub(2)..edge.len().min(at + 3)];
            if wedges[index].next == end {
                settle(&wedges[index], wedges[index].search(nearby.iter().map(|s| &wedges[s.2])));
            }
        }
    }
}

/// The far end of one of a wedge's edges, its third vertex, and its index in the fan.
type Spoke = (u32, u32, usize);

pub(crate) const NONE: u32 = u32::MAX;
