//! Each crate depends only on what its layer allows.
#![allow(clippy::unwrap_used)]

use serde_json::Value;
use std::process::Command;

/// Crates for files, pictures and command lines.
const INPUT_OUTPUT: [&str; 12] = [
    "anyhow",
    "clap",
    "clap_complete",
    "ctrlc",
    "encoding_rs",
    "image",
    "indicatif",
    "las",
    "png",
    "serde_json",
    "tempfile",
    "toml",
];

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Layer {
    Core,
    Neighbors,
    Noise,
    Algorithm,
    Application,
    Support,
    Job,
    Library,
    Program,
    Caller,
}

fn layer(name: &str) -> Layer {
    match name {
        "geom-cholesky" | "geom-core" => Layer::Core,
        "geom-neighbors" => Layer::Neighbors,
        "scan-noise" => Layer::Noise,
        "planish-job" => Layer::Job,
        "planish" => Layer::Library,
        "planish-cli" => Layer::Program,
        "planish-python" | "xtask" => Layer::Caller,
        "geom-gpu" | "point-resample" | "sd-detail" => Layer::Application,
        "geom-align" | "geom-blocks" | "geom-primitives" => Layer::Algorithm,
        _ if name.starts_with("geom-") => Layer::Support,
        // A new crate gets the strictest rule until it is placed elsewhere.
        _ => Layer::Algorithm,
    }
}

fn allowed(user: &str, used: &str, in_workspace: bool) -> bool {
    if !in_workspace {
        // An application takes images as values.
        let in_memory = layer(user) == Layer::Application && used == "image";
        return layer(user) >= Layer::Support || in_memory || !INPUT_OUTPUT.contains(&used);
    }
    match (layer(user), layer(used)) {
        (Layer::Support, Layer::Noise | Layer::Algorithm | Layer::Application) => false,
        (Layer::Support, Layer::Support) => true,
        (above, below) => above > below,
    }
}

#[test]
fn the_rules_refuse_what_they_should() {
    assert!(allowed("filter-sd", "geom-neighbors", true) && allowed("planish", "filter-sd", true));
    for used in ["filter-quadric", "geom-io", "geom-render", "planish", "planish-cli"] {
        assert!(!allowed("filter-sd", used, true), "{used}");
    }
    assert!(
        !allowed("geom-core", "geom-neighbors", true)
            && !allowed("geom-render", "normals-pca", true)
    );
    assert!(!allowed("filter-sd", "image", false) && !allowed("geom-core", "clap", false));
}

#[test]
fn the_workspace_keeps_its_layers() {
    let arguments = ["metadata", "--format-version=1", "--no-deps", "--offline"];
    let output = Command::new(env!("CARGO")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    assert!(packages.iter().any(|package| package["name"] == "filter-sd"));
    let mut faults = Vec::new();
    for package in packages {
        let dependencies = package["dependencies"].as_array().unwrap();
        for dependency in dependencies.iter().filter(|dependency| dependency["kind"] != "dev") {
            let [user, used] = [package, dependency].map(|item| item["name"].as_str().unwrap());
            if !allowed(user, used, packages.iter().any(|package| package["name"] == used)) {
                faults.push(format!("{user} ({:?}) must not depend on {used}", layer(user)));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
