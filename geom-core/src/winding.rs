//! One winding for each connected piece of a mesh.

/// Whether the face has the side that runs from `from` to `to`.
#[inline]
fn runs_along([a, b, c]: [u32; 3], from: u32, to: u32) -> bool {
    ((a == from) & (b == to)) | ((b == from) & (c == to)) | ((c == from) & (a == to))
}

/// Turns the fewer faces of each piece to agree with the rest. A Möbius strip keeps one clash.
pub(crate) fn unify(faces: &mut [[u32; 3]], across: &mut [[u32; 3]]) {
    let mut against_seed: Vec<Option<bool>> = vec![None; faces.len()];
    let mut piece = Vec::new();
    for seed in 0..faces.len() {
        if against_seed[seed].is_some() {
            continue;
        }
        against_seed[seed] = Some(false);
        piece.clear();
        piece.push((seed, false));
        let mut next = 0;
        while let Some(&(face, against)) = piece.get(next) {
            next += 1;
            for side in 0..3 {
                let other = across[face][side] as usize;
                if against_seed.get(other) == Some(&None) {
                    let (from, to) = (faces[face][side], faces[face][(side + 1) % 3]);
                    let against = against != runs_along(faces[other], from, to);
                    against_seed[other] = Some(against);
                    piece.push((other, against));
                }
            }
        }
        let majority = 2 * piece.iter().filter(|(_, against)| *against).count() > piece.len();
        for &(face, _) in piece.iter().filter(|(_, against)| *against != majority) {
            faces[face].swap(0, 2);
            across[face].swap(0, 1);
        }
    }
}
