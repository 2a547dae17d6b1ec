//! What is plugged in, and which of it the user means.

use anyhow::{Context, Result, bail, ensure};
use spikelink_boards::Board;

use crate::{serial, usb};

/// One way to reach a receiver. A `cu-fx2` board shows as two: its FX2, and its Alchitry Cu.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Device {
    /// The board whose stream comes this way.
    pub board: Board,
    /// `usb:BUS-PORT` for an FX2, or the path of a serial port.
    pub name: String,
    /// An Alchitry Cu's serial number, if it is known.
    pub serial_number: Option<String>,
}

impl Device {
    /// The device of this name, whether or not it is there.
    pub fn named(name: &str) -> Device {
        Device {
            board: match name.starts_with(usb::PREFIX) {
                true => Board::CuFx2,
                false => Board::Cu,
            },
            name: name.into(),
            serial_number: None,
        }
    }
}

/// Every device that is plugged in. None is opened.
pub fn discover() -> Result<Vec<Device>> {
    let mut devices = usb::discover().context("cannot list the USB devices")?;
    devices.extend(serial::discover().context("cannot list the serial ports")?);
    devices.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(devices)
}

/// The device of this name, or else the only one of this board, or else the only board.
pub fn choose(board: Option<Board>, name: Option<&str>) -> Result<Device> {
    match name {
        Some(name) => Ok(Device::named(name)),
        None => choose_among(&discover()?, board).cloned(),
    }
}

/// What iceprog calls the Alchitry Cu on this serial port, or else the only one.
///
/// A name that is in iceprog's terms already is passed on.
pub fn choose_programmer(name: Option<&str>) -> Result<String> {
    match name {
        Some(name) if name.get(1..2) == Some(":") => Ok(name.into()),
        _ => programmer_among(&discover()?, name),
    }
}

fn choose_among(devices: &[Device], board: Option<Board>) -> Result<&Device> {
    let of = |board| devices.iter().filter(move |device| device.board == board);
    let candidates: Vec<_> = match board {
        Some(board) => of(board).collect(),
        // An FX2 has an Alchitry Cu behind it, which is not a second board.
        None if of(Board::CuFx2).count() >= of(Board::Cu).count() => of(Board::CuFx2).collect(),
        None => devices.iter().collect(),
    };
    match (&candidates[..], board) {
        ([device], _) => Ok(device),
        ([], Some(Board::CuFx2)) => bail!(
            "no FX2 is plugged in; connect its own USB cable and disable its EEPROM, or use \
             --board cu"
        ),
        ([], _) => bail!(
            "no Alchitry Cu is plugged in; connect it with a cable that carries data, or name it \
             with --device"
        ),
        _ => {
            let names: Vec<_> = candidates.iter().map(|device| &*device.name).collect();
            bail!(
                "several boards are plugged in; choose with --device {}",
                names.join(" or ")
            )
        }
    }
}

fn programmer_among(devices: &[Device], name: Option<&str>) -> Result<String> {
    let bridges = || devices.iter().filter(|device| device.board == Board::Cu);
    let bridge = match name {
        None => choose_among(devices, Some(Board::Cu))?,
        Some(name) => bridges()
            .find(|bridge| bridge.name == name)
            .with_context(|| {
                format!(
                    "{name} is not an Alchitry Cu's serial port; `spikelink devices` lists them"
                )
            })?,
    };
    let id = format!("{:#06x}:{:#06x}", serial::BRIDGE_ID.0, serial::BRIDGE_ID.1);
    if let Some(number) = &bridge.serial_number {
        return Ok(format!("s:{id}:{number}"));
    }
    ensure!(
        bridges().count() == 1,
        "{} has no serial number for iceprog to find it by; unplug the other boards",
        bridge.name
    );
    Ok(format!("i:{id}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plugged(names: &str) -> Vec<Device> {
        names.split_whitespace().map(Device::named).collect()
    }

    #[test]
    fn a_board_is_chosen_only_if_there_is_no_doubt() {
        for (names, board, expected) in [
            ("tty1", None, Ok("tty1")),
            ("usb:1", None, Ok("usb:1")),
            ("tty1 usb:1", None, Ok("usb:1")),
            ("tty1 usb:1", Some(Board::Cu), Ok("tty1")),
            ("tty1 tty3 usb:1", Some(Board::CuFx2), Ok("usb:1")),
            (
                "tty1 tty3 usb:1",
                None,
                Err("--device tty1 or tty3 or usb:1"),
            ),
            ("tty1 usb:1 usb:2", None, Err("--device usb:1 or usb:2")),
            ("tty1", Some(Board::CuFx2), Err("no FX2")),
            ("", None, Err("no Alchitry Cu")),
        ] {
            match (choose_among(&plugged(names), board), expected) {
                (Ok(device), Ok(name)) => assert_eq!(device.name, name),
                (Err(error), Err(cause)) => assert!(error.to_string().contains(cause), "{error}"),
                (outcome, _) => panic!("{names}: {outcome:?}"),
            }
        }
    }

    #[test]
    fn iceprog_is_never_left_to_pick_among_boards() {
        let mut devices = plugged("usb:1 tty1 tty3");
        devices[2].serial_number = Some("FT42".into());
        let programmer = |count, name| programmer_among(&devices[..count], name).ok();
        assert_eq!(programmer(2, None).unwrap(), "i:0x0403:0x6010");
        assert_eq!(programmer(3, Some("tty3")).unwrap(), "s:0x0403:0x6010:FT42");
        for name in [None, Some("tty1"), Some("usb:1")] {
            assert_eq!(programmer(3, name), None);
        }
    }
}
