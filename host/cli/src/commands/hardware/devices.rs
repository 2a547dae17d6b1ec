use anyhow::Result;
use spikelink_boards::Board;
use spikelink_hardware::{Device, discover};

use crate::console::{complain, say};

pub fn run() -> Result<()> {
    let devices = discover()?;
    if devices.is_empty() {
        complain("no board is plugged in; check that its cable carries data");
    }
    devices.iter().map(describe).for_each(say);
    Ok(())
}

fn describe(device: &Device) -> String {
    let chip = match device.board {
        Board::Cu => "Alchitry Cu",
        Board::CuFx2 => "FX2",
    };
    let number = device.serial_number.as_deref().unwrap_or_default();
    let line = format!(
        "{:<16} {:<7} {chip} {number}",
        device.name,
        device.board.name()
    );
    line.trim_end().into()
}
