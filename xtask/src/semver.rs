//! The public API against an earlier commit's.
//!
//! Left to itself cargo-semver-checks builds all dependencies twice for each crate. So we make
//! the rustdoc files that it compares, in one build folder.

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::{
    fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

const RUSTDOC_FLAGS: &str = "-Z unstable-options --output-format=json --cap-lints=allow \
                             --document-private-items --document-hidden-items";

/// What `planish` once held and now re-exports from another crate, which the tool takes for a loss.
/// `planish/tests/it/released.rs` uses each.
const MOVED: [&str; 13] = [
    "AttributeFilter",
    "AttributeParams",
    "BlockParams",
    "Blocks",
    "Detail",
    "DetailParams",
    "Enhance",
    "EnhanceParams",
    "FilterGuidance",
    "Limits",
    "TextureParams",
    "filter_texture",
    "mask",
];

/// Checks the named crates, or with no names every library that `rev` published.
pub fn check(rev: &str, names: &[String]) -> Result<()> {
    let root = crate::repository();
    output(
        Command::new("git")
            .args(["rev-parse", "--verify", "--quiet", &format!("{rev}^{{commit}}")])
            .current_dir(root),
    )
    .with_context(|| format!("there is no commit {rev:?}"))?;
    output(cargo(root).args(["semver-checks", "--version"]).stderr(Stdio::null()))
        .context("this needs `cargo install --locked cargo-semver-checks`")?;

    let scratch = tempfile::tempdir()?;
    let (archive, earlier) = (scratch.path().join("earlier.tar"), scratch.path().join("earlier"));
    fs::create_dir(&earlier)?;
    output(
        Command::new("git").args(["archive", "--output"]).arg(&archive).arg(rev).current_dir(root),
    )?;
    output(Command::new("tar").arg("-xf").arg(&archive).current_dir(&earlier))?;

    let (then, now) = (libraries(&earlier)?, libraries(root)?);
    let names = if names.is_empty() { &then } else { names };
    for name in names {
        ensure!(then.contains(name), "{rev} has no library named {name:?}");
        ensure!(now.contains(name), "the library {name} has gone since {rev}");
    }
    let before = document(&earlier, &then, names, &scratch.path().join("before"))?;
    let after = document(root, &now, names, &scratch.path().join("after"))?;
    let mut failed = Vec::new();
    for ((name, before), after) in names.iter().zip(before).zip(after) {
        if name == "planish" {
            leave_out_moved(&before)?;
        }
        // Naming the release type makes a break fail whatever the version numbers would allow.
        let mut command = cargo(root);
        command.args(["semver-checks", "--release-type", "minor"]);
        command.arg("--baseline-rustdoc").arg(before).arg("--current-rustdoc").arg(after);
        if !command.status()?.success() {
            failed.push(name.as_str());
        }
    }
    ensure!(failed.is_empty(), "the comparison with {rev} fails for {}", failed.join(", "));
    Ok(())
}

/// Takes the [`MOVED`] names out of the crate's root, in a rustdoc file.
fn leave_out_moved(file: &Path) -> Result<()> {
    let mut doc: Value = serde_json::from_slice(&fs::read(file)?)?;
    let items = format!("/index/{}/inner/module/items", doc["root"]);
    let is_kept = |id: &&Value| {
        let name = &doc["index"][id.to_string()]["inner"]["use"]["name"];
        !MOVED.iter().any(|moved| name == moved)
    };
    let all = doc.pointer(&items).and_then(Value::as_array).context("rustdoc lists no root")?;
    let kept = all.iter().filter(is_kept).cloned().collect();
    if let Some(items) = doc.pointer_mut(&items) {
        *items = kept;
    }
    Ok(fs::write(file, serde_json::to_vec(&doc)?)?)
}

/// The workspace's libraries that may be published.
fn libraries(workspace: &Path) -> Result<Vec<String>> {
    let text = output(cargo(workspace).args(["metadata", "--format-version=1", "--no-deps"]))?;
    let metadata: Value = serde_json::from_slice(&text)?;
    let is_library = |package: &&Value| {
        let mut targets = package["targets"].as_array().into_iter().flatten();
        package["publish"].is_null() && targets.any(|target| target["kind"][0] == "lib")
    };
    let packages = metadata["packages"].as_array().into_iter().flatten().filter(is_library);
    Ok(packages.filter_map(|package| Some(package["name"].as_str()?.into())).collect())
}

/// Puts the rustdoc files of `names` in `folder`, and gives their paths.
fn document(
    workspace: &Path,
    all: &[String],
    names: &[String],
    folder: &Path,
) -> Result<Vec<PathBuf>> {
    let target = crate::repository().join("target/semver");
    let for_packages = |arguments: &[&str], packages: &[String]| {
        let mut command = cargo(workspace);
        command.args(arguments).args(packages.iter().map(|name| format!("--package={name}")));
        command.env("CARGO_TARGET_DIR", &target).env("RUSTC_BOOTSTRAP", "1");
        // With the same flags, both checkouts share what they can of the libraries.
        output(command.env("RUSTFLAGS", "").env("RUSTDOCFLAGS", RUSTDOC_FLAGS))
    };
    // Cargo goes by file times, and would take one checkout's build for the other's.
    for_packages(&["clean", "--quiet"], all)?;
    for_packages(&["doc", "--lib", "--no-deps"], names)?;
    fs::create_dir(folder)?;
    let keep = |name: &String| {
        let file = format!("{}.json", name.replace('-', "_"));
        let (made, kept) = (target.join("doc").join(&file), folder.join(&file));
        fs::copy(&made, &kept).with_context(|| format!("rustdoc made no {file}"))?;
        fs::remove_file(made)?;
        Ok(kept)
    };
    names.iter().map(keep).collect()
}

fn cargo(workspace: &Path) -> Command {
    let mut command = Command::new("cargo");
    command.current_dir(workspace).stderr(Stdio::inherit());
    command
}

/// What a command prints, if it succeeds.
fn output(command: &mut Command) -> Result<Vec<u8>> {
    let words = [command.get_program()].into_iter().chain(command.get_args().take(1));
    let name = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
    let output = command.output().with_context(|| format!("cannot run `{name}`"))?;
    let fault = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "`{name}` failed {}", fault.trim());
    Ok(output.stdout)
}
