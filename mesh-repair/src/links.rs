//! Which face lies across each side, and one winding for each piece.

use crate::mesh::{Mesh, NONE, edge};
use geom_core::parallel::*;
use petgraph::unionfind::UnionFind;

/// What lies across a side that has other faces, but none to go with.
pub(crate) const UNPAIRED: u32 = NONE - 1;
/// The faces of an edge that has more than this are not paired.
const MOST_PAIRED: usize = 16;

/// A side: its edge, and three times its face plus its index there.
type Side = ([u32; 2], u32);

pub(crate) struct Links {
    /// For each side of each face: a face, [`NONE`] at a border, or [`UNPAIRED`].
    pub across: Vec<[u32; 3]>,
    /// The edges that have over two faces, or two that no winding reconciles; and each such face.
    pub singular: Vec<([u32; 2], u32)>,
}

impl Links {
    /// Links the faces, and turns the fewer of each piece to agree with the rest.
    pub fn of(mesh: &mut Mesh) -> Self {
        let side = |at: usize| (edge(mesh.side(at / 3, at % 3)), at as u32);
        let mut sides: Vec<Side> = (0..3 * mesh.faces.len()).into_par_iter().map(side).collect();
        sides.par_sort_unstable();
        let mut links = Self { across: vec![[NONE; 3]; mesh.faces.len()], singular: Vec::new() };
        let mut crowded = Vec::new();
        for group in sides.chunk_by(|a, b| a.0 == b.0) {
            match *group {
                [_] => {}
                [(_, first), (_, second)] => links.pair(first, second),
                _ => crowded.push(group),
            }
        }
        if !crowded.is_empty() {
            let sheets = links.pieces(&[]);
            crowded.into_iter().for_each(|group| links.pair_crowded(mesh, &sheets, group));
        }
        links.orient(mesh);
        links
    }

    pub fn neighbors(&self, face: usize) -> impl Iterator<Item = usize> + use<> {
        self.across[face].into_iter().filter(|&other| other < UNPAIRED).map(|other| other as usize)
    }

    /// The sets of faces that edges join, if those that are removed join none.
    pub fn pieces(&self, is_removed: &[bool]) -> Pieces {
        let count = self.across.len();
        let (mut sets, stays) =
            (UnionFind::<u32>::new(count), |face: &usize| is_removed.get(*face) != Some(&true));
        for face in (0..count).filter(stays) {
            self.neighbors(face)
                .filter(stays)
                .for_each(|other| _ = sets.union(face as u32, other as u32));
        }
        let (mut numbers, mut pieces) =
            (vec![NONE; count], Pieces { of: vec![NONE; count], faces: Vec::new() });
        for face in (0..count).filter(stays) {
            let number = &mut numbers[sets.find_mut(face as u32) as usize];
            if *number == NONE {
                *number = pieces.faces.len() as u32;
                pieces.faces.push(Vec::new());
            }
            pieces.of[face] = *number;
            pieces.faces[*number as usize].push(face as u32);
        }
        pieces
    }

    fn pair(&mut self, first: u32, second: u32) {
        self.across.as_flattened_mut()[first as usize] = second / 3;
        self.across.as_flattened_mut()[second as usize] = first / 3;
    }

    /// Pairs faces of one sheet first, then those of the largest sheets, then the most nearly flat.
    /// So a fin comes off, and solids that touch come apart.
    fn pair_crowded(&mut self, mesh: &Mesh, sheets: &Pieces, group: &[Side]) {
        for &(edge, side) in group {
            self.across.as_flattened_mut()[side as usize] = UNPAIRED;
            self.singular.push((edge, side / 3));
        }
        let group = if group.len() <= MOST_PAIRED { group } else { &[] };
        let merit = |sides: [u32; 2]| {
            let faces = sides.map(|side| side as usize / 3);
            let starts = sides.map(|side| mesh.faces.as_flattened()[side as usize]);
            let (agree, cosine) =
                (starts[0] != starts[1], mesh.normal(faces[0]).dot(&mesh.normal(faces[1])));
            let [first, second] = faces.map(|face| sheets.of[face] as usize);
            let size = sheets.faces[first].len().min(sheets.faces[second].len());
            (
                first == second && agree,
                size,
                agree,
                (1e6 * if agree { cosine } else { -cosine }) as i64,
            )
        };
        let pairs = (0..group.len())
            .flat_map(|last| (0..last).map(move |first| [group[first].1, group[last].1]));
        let mut pairs: Vec<[u32; 2]> = pairs.collect();
        pairs.sort_by_cached_key(|&pair| std::cmp::Reverse(merit(pair)));
        for pair in pairs {
            if pair.iter().all(|&side| self.across.as_flattened()[side as usize] == UNPAIRED) {
                self.pair(pair[0], pair[1]);
            }
        }
    }

    fn orient(&mut self, mesh: &mut Mesh) {
        let mut is_turned: Vec<Option<bool>> = vec![None; mesh.faces.len()];
        let mut piece = Vec::new();
        for seed in 0..mesh.faces.len() {
            if is_turned[seed].is_some() {
                continue;
            }
            is_turned[seed] = Some(false);
            piece.clear();
            piece.push(seed);
            for next in 0.. {
                let Some(&face) = piece.get(next) else { break };
                for side in 0..3 {
                    let (other, ends) = (self.across[face][side] as usize, mesh.side(face, side));
                    let Some(&known) = is_turned.get(other) else { continue };
                    let wanted = (is_turned[face] == Some(true))
                        != (0..3).any(|theirs| mesh.side(other, theirs) == ends);
                    if known.is_none() {
                        is_turned[other] = Some(wanted);
                        piece.push(other);
                    } else if known != Some(wanted) {
                        self.across[face][side] = UNPAIRED;
                        self.singular.push((edge(ends), face as u32));
                    }
                }
            }
            let majority = 2 * piece.iter().filter(|&&face| is_turned[face] == Some(true)).count()
                > piece.len();
            piece
                .iter()
                .filter(|&&face| is_turned[face] != Some(majority))
                .for_each(|&face| self.turn(mesh, face));
        }
    }

    pub fn turn(&mut self, mesh: &mut Mesh, face: usize) {
        mesh.faces[face].swap(0, 2);
        self.across[face].swap(0, 1);
    }
}

pub(crate) struct Pieces {
    /// The piece of each face, or [`NONE`] if it is removed.
    pub of: Vec<u32>,
    /// The faces of each piece.
    pub faces: Vec<Vec<u32>>,
}

impl Pieces {
    pub fn areas(&self, mesh: &Mesh) -> Vec<f64> {
        self.faces
            .iter()
            .map(|faces| faces.iter().map(|&face| mesh.area(face as usize)).sum())
            .collect()
    }
}
