//! Makes every cluster one piece.

use crate::{Border, Partition};
use geom_core::{Error, Result, sort_by_number};
use petgraph::unionfind::UnionFind;

/// Keeps one piece of each cluster as a seed, and gives the other pieces to their neighbours.
pub(crate) fn connect(
    clusters: &Partition,
    edges: &[[u32; 2]],
    keep_count: bool,
) -> Result<Partition> {
    let labels = clusters.labels();
    let inside = edges.iter().copied().filter(|&[a, b]| labels[a as usize] == labels[b as usize]);
    let pieces = components(labels.len(), inside);
    let borders = pieces.borders(edges);
    let parts = components(pieces.count(), borders.iter().map(|border| border.clusters));
    if keep_count && parts.count() > clusters.count() {
        let (count, parts) = (clusters.count(), parts.count());
        let reason = format!(
            "is {count}, but the surface is in {parts} separate parts: \
             connected clusters need a count of at least {parts}"
        );
        return Err(Error::parameter("count", reason));
    }
    let seeds = choose_seeds(clusters, &pieces, &parts, keep_count);
    let owners = absorb(seeds, borders);
    Ok(Partition::from_groups(
        pieces.labels().iter().map(|&piece| owners[piece as usize]).collect(),
    ))
}

fn components(count: usize, edges: impl Iterator<Item = [u32; 2]>) -> Partition {
    let mut sets = UnionFind::new(count);
    for [a, b] in edges {
        sets.union(a, b);
    }
    Partition::from_groups(sets.into_labeling())
}

/// Marks the largest piece of each separate part, and then that of each cluster.
fn choose_seeds(
    clusters: &Partition,
    pieces: &Partition,
    parts: &Partition,
    keep_count: bool,
) -> Vec<bool> {
    let mut cluster_of = vec![0; pieces.count()];
    for (&piece, &cluster) in pieces.labels().iter().zip(clusters.labels()) {
        cluster_of[piece as usize] = cluster;
    }
    let mut by_size: Vec<usize> = (0..pieces.count()).collect();
    sort_by_number(&mut by_size, |&piece| -(pieces.sizes()[piece] as f64));
    let largest_of = |group_of: &[u32], groups: usize| -> Vec<usize> {
        let mut seen = vec![false; groups];
        let first = |piece: &usize| !std::mem::replace(&mut seen[group_of[*piece] as usize], true);
        by_size.iter().copied().filter(first).collect()
    };
    let mut seeds = vec![false; pieces.count()];
    largest_of(parts.labels(), parts.count()).into_iter().for_each(|piece| seeds[piece] = true);
    let mut others = largest_of(&cluster_of, clusters.count());
    others.retain(|&piece| !seeds[piece]);
    if keep_count {
        others.truncate(clusters.count() - parts.count());
    }
    others.into_iter().for_each(|piece| seeds[piece] = true);
    seeds
}

/// Joins pieces across their longest borders first, but never two seeds. Returns each one's group.
fn absorb(mut seeded: Vec<bool>, mut borders: Vec<Border>) -> Vec<u32> {
    sort_by_number(&mut borders, |border| -(border.edges as f64));
    let mut sets = UnionFind::new(seeded.len());
    for border in borders {
        let [a, b] = border.clusters.map(|piece| sets.find_mut(piece));
        let sides = [a, b].map(|set| seeded[set as usize]);
        if sides != [true, true] {
            sets.union(a, b);
            seeded[sets.find_mut(a) as usize] = sides.contains(&true);
        }
    }
    sets.into_labeling()
}
