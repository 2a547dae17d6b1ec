use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};

/// An outside program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tool {
    /// Its name on the path.
    pub program: &'static str,
    /// The Debian package that has it.
    pub package: &'static str,
}

impl Tool {
    /// Synthesis.
    pub const YOSYS: Tool = Tool::new("yosys", "yosys");
    /// Placing and routing.
    pub const NEXTPNR: Tool = Tool::new("nextpnr-ice40", "nextpnr-ice40");
    /// Packing a bitstream.
    pub const ICEPACK: Tool = Tool::new("icepack", "fpga-icestorm");

    /// Names a tool.
    pub const fn new(program: &'static str, package: &'static str) -> Tool {
        Tool { program, package }
    }

    /// Runs it in `folder`, with its output in a log there. A failure quotes the log.
    pub fn run(self, arguments: &[&str], folder: &Path) -> Result<()> {
        let Tool { program, package } = self;
        let log_path = folder.join(format!("{program}.log"));
        let log = File::create(&log_path)
            .with_context(|| format!("cannot write {}", log_path.display()))?;
        let status = Command::new(program)
            .args(arguments)
            .current_dir(folder)
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log)
            .status()
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound => {
                    anyhow!("{program} is not installed; on Debian, install the package {package}")
                }
                _ => anyhow!("cannot start {program}: {error}"),
            })?;
        if !status.success() {
            let log = String::from_utf8_lossy(&fs::read(&log_path)?).into_owned();
            let error = log.lines().find(|line| line.contains("ERROR"));
            let reason = error.or(log.lines().last()).unwrap_or("it printed nothing");
            bail!(
                "{program} failed ({status}): {reason}; see {}",
                log_path.display()
            );
        }
        Ok(())
    }
}
