//! The `planish` command: arguments, progress and messages. It holds no geometry.
//!
//! This library is for the program and for the Python package, and has no stable API. Rust programs
//! use the crate `planish`.

mod args;
mod commands;
mod console;
mod devices;
mod failure;
mod job;
mod stages;
mod timings;

#[doc(hidden)]
pub use {failure::status, job::Task};

use anyhow::Context as _;
use clap::Parser;
use console::Console;
use std::ffi::OsString;

/// Runs a command line, whose first word is the program's name, and gives the exit status.
#[doc(hidden)]
pub fn run(words: Vec<OsString>) -> u8 {
    let cli = match args::Cli::try_parse_from(&words) {
        Ok(cli) => cli,
        Err(error) => {
            // There is nowhere to report that the help could not be printed.
            _ = error.print();
            return error.exit_code() as u8;
        }
    };
    let mut console = Console::new(cli.quiet, cli.force, &words);
    let timings = cli.timings.then(|| timings::Timings::of(&mut console.cx));
    let threads = cli.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    // Inside the pool, each parallel loop starts at once instead of waking a sleeping thread.
    let run = |pool: rayon::ThreadPool| pool.install(|| commands::run(cli.command, &console));
    match pool.context("cannot start the threads; ask for fewer with --threads").and_then(run) {
        Ok(()) => {
            timings.iter().flat_map(timings::Timings::table).for_each(|line| console.say(&line));
            0
        }
        Err(error) => {
            console.error(&format!("{error:#}"));
            status(&error)
        }
    }
}
