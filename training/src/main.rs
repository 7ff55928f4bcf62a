//! Trains the networks of `filter-learned`. See the README.

mod backward;
mod case;
mod examples;
mod random;
mod shapes;
mod soap;
#[cfg(test)]
mod tests;

use examples::{Example, cloud::CloudExample, mesh::MeshExample};
use fearless_simd::{Level, Simd, dispatch};
use filter_learned::network::weights::{SHAPES, decode};
use random::Random;
use shapes::Library;
use std::{
    collections::BTreeMap,
    error::Error,
    fs,
    path::Path,
    sync::{Arc, mpsc},
    time::Instant,
};

type Vector = nalgebra::Vector3<f64>;
type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

const USAGE: &str =
    "usage: planish-training mesh|cloud SHAPES OUT SEED STEPS FIRST_RATE LAST_RATE [START]
       planish-training case MESH_WEIGHTS CLOUD_WEIGHTS OUT";
/// The examples in one step, each on a thread of its own.
const BATCH: usize = 4;
/// The steps between lines of the log, and between trials.
const REPORT: usize = 5000;
/// The examples in a trial.
const TRIAL: usize = 200;

/// A stretch of training over which the rate changes evenly.
struct Plan {
    seed: u64,
    steps: usize,
    rates: [f32; 2],
    start: Option<Vec<f32>>,
}

fn first_weights<E: Example>(random: &mut Random) -> Vec<f32> {
    const GAINS: [f64; SHAPES.len()] = [0.8, 0.1, 0.4, 0.4, 0.05, 1.0, 0.25, 0.05];
    let mut weights = Vec::new();
    for _ in 0..E::LAYERS {
        for ((rows, columns), gain) in SHAPES.into_iter().zip(GAINS) {
            let size = gain / (rows as f64).sqrt();
            weights.extend((0..rows * columns).map(|_| (random.gaussian() * size) as f32));
        }
        weights.truncate(weights.len() - E::FIRST_GAINS.len());
        weights.extend(E::FIRST_GAINS);
    }
    weights
}

/// The geometric mean of the error over the noise, on the same examples each time.
fn trial<E: Example, S: Simd>(simd: S, unseen: &Library, weights: &[f32]) -> f64 {
    let mut random = Random::new(0);
    let losses = (0..TRIAL).map(|_| E::draw(unseen, &mut random).learn(simd, weights).0);
    (losses.sum::<f64>() / TRIAL as f64).exp()
}

/// Keeps a running average of the weights, which does better than the latest. `save` gets each that is the
/// best so far on the `unseen` shapes.
fn train<E: Example, S: Simd>(
    simd: S,
    (library, unseen): (Arc<Library>, Library),
    plan: Plan,
    mut save: impl FnMut(&[f32]) -> Outcome,
) -> Outcome {
    let (mut random, began) = (Random::new(plan.seed), Instant::now());
    let mut weights = plan.start.unwrap_or_else(|| first_weights::<E>(&mut random));
    let mut best = f64::INFINITY;
    let mut optimiser = soap::Soap::new((0..E::LAYERS).flat_map(|_| SHAPES));
    let (mut average, mut usual_size, mut losses) = (weights.clone(), 1.0, BTreeMap::new());
    // A patch is too small to share among threads, so each has a pool of one.
    let pools = (0..BATCH).map(|_| rayon::ThreadPoolBuilder::new().num_threads(1).build());
    let pools = pools.collect::<Result<Vec<_>, _>>()?;
    for step in 1..=plan.steps {
        let start = |pool: &rayon::ThreadPool| {
            let (sender, receiver) = mpsc::channel();
            let (library, weights, mut random) = (library.clone(), weights.clone(), random.split());
            pool.spawn(move || {
                let example = E::draw(&library, &mut random);
                sender.send((example.label(), example.learn(simd, &weights))).ok();
            });
            receiver
        };
        let mut total = vec![0.0; weights.len()];
        for receiver in pools.iter().map(start).collect::<Vec<_>>() {
            let (label, (loss, gradient)) = receiver.recv()?;
            let size = gradient.iter().map(|slope| slope * slope).sum::<f32>().sqrt();
            if !(size.is_finite() && loss.is_finite()) {
                continue;
            }
            // No one patch may outweigh the others: slivers give huge gradients.
            let allowed = size.min(1.5 * usual_size);
            usual_size += 0.02 * (allowed - usual_size);
            let factor = allowed / (size * usual_size + 1e-12);
            total.iter_mut().zip(gradient).for_each(|(sum, slope)| *sum += factor * slope);
            let (sum, count) = losses.entry(label).or_insert((0.0, 0.0));
            (*sum, *count) = (*sum + loss, *count + 1.0);
        }
        let [first, last] = plan.rates;
        let rate = first + (last - first) * step as f32 / plan.steps as f32;
        let rate = rate * (step as f32 / 200.0).min(1.0);
        optimiser.step(&mut weights, &total, rate);
        let share = (20.0 / step as f32).clamp(0.002, 1.0);
        for (mean, weight) in average.iter_mut().zip(&mut weights) {
            *weight *= 1.0 - 0.01 * rate;
            *mean += share * (*weight - *mean);
        }
        if step % REPORT == 0 || step == plan.steps {
            print!("step {step} after {:.0} s:", began.elapsed().as_secs_f64());
            for (label, (sum, count)) in std::mem::take(&mut losses) {
                print!(" {label} {:.4}", f64::exp(sum / count));
            }
            let error = pools[0].install(|| trial::<E, S>(simd, &unseen, &average));
            println!("; unseen {error:.4}");
            if error < best {
                best = error;
                save(&average)?;
            }
        }
    }
    Ok(())
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [command, mesh, cloud, out] = &arguments[..]
        && command == "case"
    {
        let (mesh, cloud) = (decode(&fs::read(mesh)?), decode(&fs::read(cloud)?));
        return Ok(fs::write(
            out,
            dispatch!(Level::new(), simd => case::describe(simd, &mesh, &cloud)),
        )?);
    }
    let [kind, shapes, out, seed, steps, first, last, start @ ..] = &arguments[..] else {
        return Err(USAGE.into());
    };
    let start = start.first().map(fs::read).transpose()?.map(|bytes| decode(&bytes));
    let plan = Plan {
        seed: seed.parse()?,
        steps: steps.parse()?,
        rates: [first.parse()?, last.parse()?],
        start,
    };
    let shapes = Path::new(shapes);
    let library = (Arc::new(Library::read(shapes)?), Library::read(&shapes.join("unseen"))?);
    let save = |weights: &[f32]| {
        let bytes: Vec<u8> = weights.iter().flat_map(|weight| weight.to_le_bytes()).collect();
        Ok(fs::write(out, bytes)?)
    };
    dispatch!(Level::new(), simd => match kind.as_str() {
        "mesh" => train::<MeshExample, _>(simd, library, plan, save),
        "cloud" => train::<CloudExample, _>(simd, library, plan, save),
        _ => Err(USAGE.into()),
    })
}
