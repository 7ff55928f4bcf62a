//! Prints the seconds that `denoise` takes from Rust on the cloud in a file; see `overhead.py`.
#![allow(clippy::print_stdout)]

use planish::{Context, Denoise, DenoiseParams, geom_io, job::Job};
use std::time::Instant;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> anyhow::Result<()> {
    let Some(path) = std::env::args().skip(1).find(|word| !word.starts_with("--")) else {
        return Ok(());
    };
    let (cloud, stage) = (geom_io::read(path)?, Denoise::new(DenoiseParams::default())?);
    let timed = || {
        let (start, pool) = (Instant::now(), rayon::ThreadPoolBuilder::new().build()?);
        pool.install(|| Job::default().apply(&stage, &mut cloud.clone(), &Context::default()))?;
        anyhow::Ok(start.elapsed().as_secs_f64())
    };
    // A first run pays for fresh memory, which the long-lived Python process does only once.
    timed()?;
    println!("{}", timed()?);
    Ok(())
}
