//! The `planish` program.

use std::process::ExitCode;

/// It keeps freed memory for the next step and asks for huge pages, which spares most page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(planish_cli::run(std::env::args_os().collect()))
}
