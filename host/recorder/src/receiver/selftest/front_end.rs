//! Records from the implant on the chip, through the real front end.

use std::ops::ControlFlow;

use anyhow::{Result, bail, ensure};
use spikelink_protocol::fsk::{Frame, registers::ADC_LINES};
use spikelink_protocol::registers::{LINK, TEST};
use spikelink_protocol::selftest::{self, bit};
use spikelink_protocol::stream::{Packet, Parser, kind};
use spikelink_protocol::{Link, pwm};

use super::{Finding, Outcome, stuck};
use crate::{PwmSettings, Receiver, Settings, Transport};

const PACKETS: usize = 8;
const LONGEST_WAIT_S: f64 = 0.02;
/// A width may be out by this much, of the test implant's 1,600 ns slot. The pin's own path delays
/// the two edges differently, and no calibration sees that.
const WIDTH_TOLERANCE_NS: f64 = 2.0;

pub fn test<T: Transport>(receiver: &mut Receiver<T>) -> Finding {
    match link(receiver)? {
        Some(Link::Pwm) => test_pwm(receiver),
        _ => test_fsk(receiver),
    }
}

fn link<T: Transport>(receiver: &mut Receiver<T>) -> Result<Option<Link>> {
    Ok(Link::from_code(receiver.status()?.get(LINK)))
}

/// Gives `check` the first few packets. Too few for any buffer to fill, however slow the line.
fn listen<T: Transport>(
    receiver: &mut Receiver<T>,
    settings: &Settings,
    mut check: impl FnMut(&Packet) -> Result<()>,
) -> Result<()> {
    receiver.apply(settings)?;
    let (mut parser, mut packets) = (Parser::default(), 0);
    receiver.record(|bytes| {
        parser.push(bytes);
        while let Some(packet) = parser.next_packet() {
            if packet.kind != kind::STATUS {
                check(&packet)?;
                packets += 1;
            }
            ensure!(
                packets >= PACKETS || packet.time_s() < LONGEST_WAIT_S,
                "it does not lock to the implant on the chip"
            );
        }
        Ok(if packets < PACKETS {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        })
    })
}

fn test_pwm<T: Transport>(receiver: &mut Receiver<T>) -> Finding {
    use selftest::pwm::{ELECTRODES, FIRST_WIDTH, MONITOR_WIDTHS, SLOT_CLOCKS};
    let widths = (FIRST_WIDTH..FIRST_WIDTH + ELECTRODES).chain(MONITOR_WIDTHS);
    let mut worst_ns = 0f64;
    let settings = PwmSettings {
        test_implant: true,
        ..Default::default()
    };
    listen(receiver, &Settings::Pwm(settings), |packet| {
        let mut duties = Vec::new();
        pwm::Frames::from_packet(packet).inspect(|frames| frames.unpack(&mut duties));
        ensure!(!duties.is_empty(), "a packet holds no frames");
        for (duty, width) in duties.into_iter().zip(widths.clone().cycle()) {
            let clocks = f64::from(duty) / 65536.0 * SLOT_CLOCKS as f64;
            worst_ns = worst_ns.max(20.0 * (clocks - width as f64).abs());
        }
        Ok(())
    })?;
    ensure!(
        worst_ns < WIDTH_TOLERANCE_NS,
        "a width is out by {worst_ns:.2} ns"
    );
    Ok((
        Outcome::Passed,
        format!("calibrated and locked, widths within {worst_ns:.2} ns"),
    ))
}

fn test_fsk<T: Transport>(receiver: &mut Receiver<T>) -> Finding {
    receiver.write(TEST, 1 << bit::IMPLANT)?;
    listen(receiver, &Settings::Fsk(Default::default()), |packet| {
        let received = Frame::from_payload(packet.payload).and_then(|frame| frame.packet());
        ensure!(received == Some(selftest::fsk::PACKET), "a packet is wrong");
        Ok(())
    })?;
    Ok((Outcome::Passed, "locked, every packet exact".into()))
}

/// The radio's noise alone moves every line, because mid-scale is where all ten change.
pub fn test_adc<T: Transport>(receiver: &mut Receiver<T>) -> Finding {
    if link(receiver)? != Some(Link::Fsk) {
        return Ok((Outcome::Skipped, "this link has no ADC".into()));
    }
    let seen = receiver.status()?.get(ADC_LINES);
    let (high, low) = (seen & 0x3ff, seen >> 10);
    if (high & low) >> 8 == 0 {
        return Ok((
            Outcome::Skipped,
            "no ADC is wired, or its input does not cross mid-scale".into(),
        ));
    }
    if let Some(stuck) = stuck("D", high & !low, low & !high) {
        bail!(stuck);
    }
    Ok((Outcome::Passed, "all ten lines move".into()))
}
