//! The other programs, in a Python environment of their own.

use crate::{recipe::clocked, repository};
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use std::{
    ffi::OsStr,
    fs,
    io::{BufRead, BufReader, Lines, Write},
    path::{Path, PathBuf},
    process::{Child, ChildStdout, Command, Stdio},
};

/// A filter of another program, as `peers/serve.py` lists it.
#[derive(Clone, serde::Deserialize)]
pub struct Peer {
    pub name: String,
    pub takes_meshes: bool,
    pub settings: Vec<Value>,
    pub command: String,
}

pub struct Programs {
    pub peers: Vec<Peer>,
    server: Child,
    answers: Lines<BufReader<ChildStdout>>,
    planish: PathBuf,
}

impl Programs {
    /// Installs the pinned packages if need be, and builds the `planish` command.
    pub fn start() -> Result<Self> {
        let (folder, venv) = (repository().join("xtask/peers"), repository().join("target/peers"));
        let python = venv.join(if cfg!(windows) { "Scripts/python" } else { "bin/python" });
        let (pins, installed) = (folder.join("requirements.txt"), venv.join("requirements.txt"));
        if fs::read(&installed).ok() != Some(fs::read(&pins)?) {
            run(Command::new("python3").args(["-m", "venv"]).arg(&venv))?;
            run(Command::new(&python).args(["-m", "pip", "install", "--quiet", "-r"]).arg(&pins))?;
            fs::copy(pins, installed)?;
        }
        run(Command::new("cargo").args(["build", "--release"]).current_dir(repository()))?;
        let planish = std::env::current_exe()?.with_file_name("planish");

        let mut command = Command::new(python);
        command.arg(folder.join("serve.py")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().context("cannot start Python")?;
        let mut answers = BufReader::new(server.stdout.take().context("no pipe")?).lines();
        let peers = serde_json::from_str(&answers.next().context("the peers did not start")??)?;
        Ok(Self { peers, server, answers, planish })
    }

    /// The seconds that a peer's filter takes, without its files.
    pub fn peer(
        &mut self,
        peer: usize,
        setting: usize,
        input: &Path,
        output: &Path,
    ) -> Result<f64> {
        let request = json!([peer, setting, input, output]);
        writeln!(self.server.stdin.as_ref().context("no pipe")?, "{request}")?;
        let fault = || {
            format!("{} failed; on Linux it needs libGL, libEGL and libusb", self.peers[peer].name)
        };
        Ok(self.answers.next().with_context(fault)??.parse()?)
    }

    /// The seconds that the whole command takes. `more` comes between the input and the output.
    pub fn ours(&self, name: &str, input: &Path, more: &[&OsStr], output: &Path) -> Result<f64> {
        // An earlier result would be refused, and replacing it would add a flush to the time.
        _ = fs::remove_file(output);
        let mut command = Command::new(&self.planish);
        let (outcome, seconds) =
            clocked(|| run(command.args([name, "-q"]).arg(input).args(more).arg(output)));
        outcome.map(|()| seconds)
    }
}

impl Drop for Programs {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        _ = self.server.wait();
    }
}

fn run(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {name}"))?;
    ensure!(status.success(), "{name} failed");
    Ok(())
}
