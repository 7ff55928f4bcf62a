//! The binary, run as a user would, on files that the tests make.
#![allow(clippy::unwrap_used)]

mod commands;
mod devices;
mod failures;
mod folders;
mod inspection;
mod mending;
mod outputs;
mod surveys;

use planish::{
    Surface, geom_io,
    geom_shapes::{Noise, add_noise, cube, sample, without_normals},
};
use std::{path::PathBuf, process::Command};

/// A folder that holds `truth.ply`, and the noisy `mesh.ply` and `cloud.xyz`.
struct Desk(tempfile::TempDir);

struct Outcome {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        let (desk, truth) = (Self(tempfile::tempdir().unwrap()), cube(16));
        let cloud = without_normals(&sample(&truth, 6000, 1));
        desk.save("mesh.ply", &add_noise(&truth, Noise::AlongNormals(0.2), 1));
        desk.save("cloud.xyz", &add_noise(&cloud, Noise::Isotropic(0.3), 1));
        desk.save("truth.ply", &truth);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn save(&self, name: &str, surface: &Surface) {
        geom_io::write(surface, self.path(name)).unwrap();
    }

    fn load(&self, name: &str) -> Surface {
        geom_io::read(self.path(name)).unwrap()
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_planish"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn attempt(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Outcome { status: output.status.code(), out, err }
    }

    fn run(&self, line: &str) -> Outcome {
        let outcome = self.attempt(line);
        assert_eq!(outcome.status, Some(0), "{line}: {}", outcome.err);
        outcome
    }

    fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{line} --json")).out).unwrap()
    }

    /// The RMS distance from a file to the true cube.
    fn error(&self, name: &str) -> f64 {
        self.json(&format!("compare {name} truth.ply"))["to_truth"]["rms"].as_f64().unwrap()
    }
}
