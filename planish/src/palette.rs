//! Colours that tell neighbouring regions apart.

use cluster_quickshift::Border;
use geom_core::sort_by_number;

/// Each differs plainly from all the others, also when shaded.
const PALETTE: [[u8; 3]; 12] = [
    [222, 72, 66],
    [62, 118, 214],
    [248, 214, 72],
    [52, 156, 84],
    [146, 84, 196],
    [246, 146, 48],
    [104, 214, 228],
    [248, 160, 204],
    [176, 224, 104],
    [140, 96, 60],
    [24, 112, 124],
    [236, 230, 214],
];

/// One colour for each cluster. No two that share a border have the same.
pub(crate) fn distinct(count: usize, borders: &[Border]) -> Vec<[u8; 3]> {
    let mut neighbors = vec![Vec::new(); count];
    for &Border { clusters: [a, b], .. } in borders {
        neighbors[a as usize].push(b as usize);
        neighbors[b as usize].push(a as usize);
    }
    // Those with most neighbours choose first, while there is still a choice.
    let mut order: Vec<usize> = (0..count).collect();
    sort_by_number(&mut order, |&cluster| -(neighbors[cluster].len() as f64));
    let mut chosen = vec![usize::MAX; count];
    for (turn, cluster) in order.into_iter().enumerate() {
        let is_free =
            |&shade: &usize| neighbors[cluster].iter().all(|&other| chosen[other] != shade);
        // Starting further on each turn brings the whole palette into use.
        let shades = (0..PALETTE.len()).map(|step| (turn + step) % PALETTE.len());
        chosen[cluster] = shades.chain(PALETTE.len()..).find(is_free).unwrap_or_default();
    }
    chosen.into_iter().map(colour).collect()
}

/// Past the palette, an odd multiplier scatters the numbers over all 24-bit colours.
pub(crate) fn colour(shade: usize) -> [u8; 3] {
    let [_, scattered @ ..] = (shade as u32).wrapping_mul(0x9e_3779).to_be_bytes();
    PALETTE.get(shade).copied().unwrap_or(scattered)
}
