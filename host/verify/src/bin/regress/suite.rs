//! The board tests, run on variants of the models.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use spikelink_sim::verilated::environment;
use spikelink_sim_builder::{Compiler, Model};
use spikelink_verify::parallel;

/// Tests that differ from others only in being long.
const LONG: [&str; 6] = [
    "million",
    "ten_seconds",
    "stall_of_1200",
    "longer_stall",
    "across_dropouts",
    "error_rate",
];

pub struct Suite {
    program: PathBuf,
    variants: PathBuf,
}

impl Suite {
    /// Builds the tests, and these models in `folder`.
    pub fn build(folder: &Path, models: &[Model], options: &[&str]) -> Result<Suite> {
        let compiler = Compiler::new(folder)?;
        for library in parallel(models, |model| {
            compiler.shared_library(&model.name, model, options)
        }) {
            library?;
        }
        let cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
            .args([
                "test",
                "--release",
                "--workspace",
                "--test",
                "board",
                "--no-run",
            ])
            .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
            .output()?;
        let log = String::from_utf8_lossy(&cargo.stderr);
        ensure!(cargo.status.success(), "{log}");
        let program = log.lines().find_map(|line| {
            line.trim()
                .strip_prefix("Executable ")?
                .split_once(" (")?
                .1
                .strip_suffix(')')
        });
        let program = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../..")
            .join(program.context("cargo built no test")?);
        Ok(Suite {
            program,
            variants: folder.into(),
        })
    }

    /// The command for the tests whose names contain any of `filters`, or for all.
    pub fn command(&self, filters: &[&str], argument: &str) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(filters)
            .args(LONG.iter().flat_map(|name| ["--skip", name]));
        command
            .env(environment::VARIANTS, &self.variants)
            .env(environment::ARGUMENT, argument);
        command.stdin(Stdio::null());
        command
    }
}
