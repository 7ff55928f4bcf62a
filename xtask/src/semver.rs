//! The public API against an earlier commit's.

use anyhow::{Context, Result, ensure};
use std::process::Command;

pub fn check(rev: &str) -> Result<()> {
    let succeeds = |program: &str, arguments: &[&str]| {
        let output =
            Command::new(program).args(arguments).current_dir(crate::repository()).output();
        output.is_ok_and(|output| output.status.success())
    };
    let commit = format!("{rev}^{{commit}}");
    ensure!(succeeds("git", &["rev-parse", "--verify", &commit]), "there is no commit {rev:?}");
    ensure!(
        succeeds("cargo", &["semver-checks", "--version"]),
        "this needs cargo-semver-checks: cargo install --locked cargo-semver-checks"
    );
    // Naming the release type makes a break fail whatever the version numbers would allow.
    let status = Command::new("cargo")
        .args(["semver-checks", "--workspace", "--release-type", "minor", "--baseline-rev", rev])
        .current_dir(crate::repository())
        .status()
        .context("cannot run cargo")?;
    ensure!(status.success(), "the API does not keep all that it had at {rev}, or does not build");
    Ok(())
}
