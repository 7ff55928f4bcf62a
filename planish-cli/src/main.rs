//! The `planish` command: arguments, progress and messages. It holds no geometry.

mod args;
mod commands;
mod console;
mod failure;
mod job;

use anyhow::Context as _;
use clap::Parser;
use console::Console;
use std::process::ExitCode;

/// It keeps freed memory for the next step and asks for huge pages, which spares most page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = args::Cli::parse();
    let console = Console::new(cli.quiet);
    let threads = cli.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    // Inside the pool, each parallel loop starts at once instead of waking a sleeping thread.
    let run = |pool: rayon::ThreadPool| pool.install(|| commands::run(cli.command, &console));
    match pool.context("cannot start the threads; ask for fewer with --threads").and_then(run) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&format!("{error:#}"));
            ExitCode::from(failure::status(&error))
        }
    }
}
