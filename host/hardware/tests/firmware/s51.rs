//! Runs an image in sdcc's 8051 simulator.

use std::fmt::Write as _;
use std::process::Command;

/// More than the firmware makes.
const MOST_WRITES: usize = 64;
/// s51 counts the clocks of the original 8051.
const TICKS_PER_CYCLE: u64 = 12;

/// A write to one of the FX2's registers.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub address: u16,
    pub value: u8,
    /// Instruction cycles from reset to its end. The FX2 takes no fewer, and up to twice as many.
    pub cycle: u64,
}

/// Runs a tool, and returns what it printed.
pub fn output_of(command: &mut Command) -> String {
    let output = command.output().expect("`make firmware-tools` installs it");
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// Every write to the registers, until the program has settled.
pub fn run(image: &[u8]) -> Vec<Write> {
    let mut script = String::new();
    for (address, byte) in image.iter().enumerate() {
        writeln!(script, "set memory rom {address} {byte}").unwrap();
    }
    for address in 0xe600..0xe700 {
        writeln!(script, "break xram w {address}").unwrap();
    }
    // After each stop: DPTR, the accumulator and the time, each alone on a line.
    let stop = "step 100000\nexpr DPH*256+DPL\nexpr ACC\nexpr sim_ticks\n";
    script += &(stop.repeat(MOST_WRITES) + "quit\n");

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    // On standard input, the script's echo would be mixed into the answers.
    let mut s51 = Command::new("s51");
    let log = output_of(s51.args(["-b", "-t", "8052", "-C"]).arg(file.path()));
    let stops: Vec<_> = log.split("Stop at").skip(1).collect();
    let writes = stops.iter().filter(|stop| stop.contains("Event break"));
    let writes: Vec<_> = writes.map(|stop| parse(stop)).collect();
    assert_eq!(stops.len(), MOST_WRITES, "{log}");
    assert!(writes.len() < MOST_WRITES, "it never settles");
    writes
}

fn parse(stop: &str) -> Write {
    let mut numbers = stop
        .lines()
        .filter_map(|line| line.trim().parse::<u64>().ok());
    let mut next = || numbers.next().expect(stop);
    Write {
        address: next() as u16,
        value: next() as u8,
        cycle: next() / TICKS_PER_CYCLE,
    }
}
