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
    let (mut cloud, stage) = (geom_io::read(path)?, Denoise::new(DenoiseParams::default())?);
    let start = Instant::now();
    let pool = rayon::ThreadPoolBuilder::new().build()?;
    pool.install(|| Job::default().apply(&stage, &mut cloud, &Context::default()))?;
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}
