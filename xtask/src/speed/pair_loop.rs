//! The pair loop beside what the CPU can do at best, on one thread.

use crate::{
    data,
    recipe::clocked,
    report::{Report, Section},
};
use anyhow::Result;
use geom_core::{Context, Samples};
use geom_neighbors::{Field, Pair, PairKernel, Pairs, simd::*};
use std::hint::black_box;

/// Of the loop and [`Bilateral`], with a multiply-add as two: the offset 3, its length 5, the
/// cosine 5, the exponent 4, `exp2` 13, the weight 1, and the sums 6.
const OPERATIONS_PER_PAIR: f64 = 37.0;

/// The weighted mean of normals that most of the filters come down to.
struct Bilateral;

impl PairKernel<3, 4, 3> for Bilateral {
    const GAUSSIAN: bool = true;

    #[inline(always)]
    fn exponent<S: Simd>(&self, pair: &Pair<S>, own: &[S::f32s; 3], other: &[f32; 4]) -> S::f32s {
        let likeness = dot_shared::<S>(*own, [other[0], other[1], other[2]]).mul_add(20.0, -20.0);
        pair.distance_squared.mul_add(-6.5, likeness)
    }

    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        _: &[S::f32s; 3],
        other: &[f32; 4],
        sums: &mut [S::f32s; 3],
    ) {
        let weight = pair.gaussian * other[3];
        for axis in 0..3 {
            sums[axis] = weight.mul_add(other[axis], sums[axis]);
        }
    }
}

/// Counts the pairs within the radius, and all that are worked out to get those.
struct Count;

impl PairKernel<0, 0, 2> for Count {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        _: &[S::f32s; 0],
        _: &[f32; 0],
        sums: &mut [S::f32s; 2],
    ) {
        sums[0] += pair.weight(pair.splat(1.0));
        sums[1] += pair.splat(1.0);
    }
}

/// Runs enough independent chains of multiply-adds to hide their latency, and gives the count of
/// operations.
#[inline(always)]
fn multiply_adds<S: Simd>(simd: S) -> f64 {
    const CHAINS: usize = 12;
    const STEPS: usize = 200_000;
    let [factor, term] =
        [S::f32s::splat(simd, black_box(0.999)), S::f32s::splat(simd, black_box(0.5))];
    let mut chains = black_box([term; CHAINS]);
    for _ in 0..STEPS {
        for chain in &mut chains {
            *chain = chain.mul_add(factor, term);
        }
    }
    black_box(chains);
    (2 * STEPS * CHAINS * S::f32s::LEN) as f64
}

/// The highest rate of a few runs of work that gives its own size.
fn best_rate(mut work: impl FnMut() -> Result<f64>) -> Result<f64> {
    (0..12).try_fold(0.0, |best: f64, _| {
        let (size, seconds) = clocked(&mut work);
        Ok(best.max(size? / seconds))
    })
}

pub fn run(quick: bool, report: &mut Report) -> Result<()> {
    let samples = Samples::new(&data::mesh_of(if quick { 12_000 } else { 70_000 }))?;
    let radius = 7.5 * geom_neighbors::spacing(&samples)?;
    let pairs = Pairs::new(geom_neighbors::tiles(&samples)?, radius, usize::MAX)?;
    let (tiles, cx) = (pairs.tiles(), Context::default());
    let own = Field::from_fn(tiles, |i| samples.normals()[i].cast::<f32>().into());
    let other = Field::from_fn(tiles, |i| samples.normals()[i].push(1.0).cast::<f32>().into());
    let about = format!(
        "A bilateral weight over {:.0} neighbours of each of {} faces, on one thread. The loop works \
         out whole tiles, so only some of its pairs are near ones. The peak is that of a loop of f32 \
         multiply-adds alone; a pair takes {OPERATIONS_PER_PAIR} operations, many of them not \
         multiply-adds.",
        pairs.mean_neighbors(),
        samples.len()
    );
    let columns = [
        "million near pairs a second",
        "% of pairs that are near",
        "GFLOP/s",
        "peak GFLOP/s",
        "% of the peak",
    ];
    let mut section = Section::new("The pair loop", &about, &columns);
    let (one_thread, mut bars) =
        (rayon::ThreadPoolBuilder::new().num_threads(1).build()?, Vec::new());
    for (name, level) in levels() {
        let measure = || {
            let counts = pairs.sum(&Count, &Field::zeros(tiles), &Field::zeros(tiles), &cx)?;
            let total = |which: usize| {
                counts.map_rows(tiles, |_, row| f64::from(row[which])).iter().sum::<f64>()
            };
            let (near, all) = (total(0), total(1));
            let rate =
                best_rate(
                    || Ok(black_box(pairs.sum(&Bilateral, &own, &other, &cx)).map(|_| all)?),
                )?;
            let peak = best_rate(|| Ok(dispatch!(level, simd => multiply_adds(simd))))?;
            let reached = rate * OPERATIONS_PER_PAIR;
            anyhow::Ok([
                rate * near / all / 1e6,
                100.0 * near / all,
                reached / 1e9,
                peak / 1e9,
                100.0 * reached / peak,
            ])
        };
        let values = one_thread.install(|| with_level(level, measure))?;
        bars.push((name, values[0]));
        section.row(name, values);
    }
    report.add(section);
    report.bars("Million near pairs a second", &bars)
}
