//! Points divided into clusters.

use geom_core::{SortNumbers, paired, parallel::*};

/// The cluster of each point. Clusters are numbered from 0, in the order of their first points.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Partition {
    labels: Vec<u32>,
    sizes: Vec<usize>,
}

/// Where two clusters meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Border {
    /// The two clusters, the lower first.
    pub clusters: [u32; 2],
    /// How many edges run from one to the other.
    pub edges: usize,
}

impl Partition {
    /// Points of equal group form a cluster. Every group is below the number of points.
    pub(crate) fn from_groups(mut groups: Vec<u32>) -> Self {
        let (mut label_of, mut sizes) = (vec![u32::MAX; groups.len()], Vec::new());
        for group in &mut groups {
            let label = &mut label_of[*group as usize];
            if *label == u32::MAX {
                *label = sizes.len() as u32;
                sizes.push(0);
            }
            sizes[*label as usize] += 1;
            *group = *label;
        }
        Self { labels: groups, sizes }
    }

    /// The cluster of each point.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// The number of clusters.
    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    /// The number of points in each cluster, which is never 0.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// Each pair of clusters that `edges` join, in rising order. Edges to missing points join none.
    pub fn borders(&self, edges: &[[u32; 2]]) -> Vec<Border> {
        let crossing = |&[from, to]: &[u32; 2]| {
            let (a, b) = (*self.labels.get(from as usize)?, *self.labels.get(to as usize)?);
            (a != b).then_some(paired(a.min(b), a.max(b)))
        };
        let mut pairs: Vec<_> = edges.par_iter().filter_map(crossing).collect();
        pairs.sort_rising();
        pairs
            .chunk_by(|a, b| a == b)
            .map(|run| Border {
                clusters: [(run[0] >> 32) as u32, run[0] as u32],
                edges: run.len(),
            })
            .collect()
    }
}
