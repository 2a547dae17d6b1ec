//! Whether a link's stream fits through a slow transport.

use anyhow::{Result, bail};
use spikelink_protocol::fsk::air::{BIT_RATE_HZ, PACKET_BITS, SYNC_BITS};
use spikelink_protocol::pwm::Frames;
use spikelink_protocol::pwm::air::MONITORS;
use spikelink_protocol::registers::Status;
use spikelink_protocol::stream::{OVERHEAD_BYTES, STATUS_INTERVAL_LOG2, TICK_HZ};

/// An implant may speed up by this much after it was measured.
const DRIFT_ALLOWANCE: f64 = 1.02;

const STATUS_BYTES_PER_S: f64 = (OVERHEAD_BYTES + 2 * Status::WORDS) as f64 * TICK_HZ as f64
    / (1 << STATUS_INTERVAL_LOG2) as f64;

/// Whether duties must be packed into 12 bits. Fails if even that is too much.
pub fn pwm_needs_packing(electrodes: usize, slot_rate_hz: f64, capacity: f64) -> Result<bool> {
    let slots = electrodes + MONITORS.len();
    let fits = |packed| {
        let what = format!(
            "frames/s of {slots} slots at {}",
            if packed { "12 bits" } else { "16 bits" }
        );
        check(
            slot_rate_hz / slots as f64,
            &what,
            Frames::bytes_per_frame(slots, packed),
            capacity,
        )
    };
    match fits(false) {
        Ok(()) => Ok(false),
        Err(_) => fits(true).map(|()| true),
    }
}

/// Fails unless the implant's packets fit.
pub fn check_fsk(capacity: f64) -> Result<()> {
    let words = 2 + (PACKET_BITS - SYNC_BITS).div_ceil(16);
    check(
        BIT_RATE_HZ / PACKET_BITS as f64,
        "packets/s",
        (OVERHEAD_BYTES + 2 * words) as f64,
        capacity,
    )
}

fn check(rate_hz: f64, what: &str, bytes: f64, capacity: f64) -> Result<()> {
    let needed = rate_hz * bytes * DRIFT_ALLOWANCE + STATUS_BYTES_PER_S;
    if needed > capacity {
        bail!(
            "the stream does not fit: {rate_hz:.0} {what} × {bytes:.1} bytes, with 2% for drift and \
             {STATUS_BYTES_PER_S:.0} bytes/s of status, is {needed:.0} bytes/s, and the line carries \
             {capacity:.0}; that takes {:.1} Mbaud, so raise --baud if it can be, or use --board cu-fx2",
            needed / 1e5
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nominal_implant_fits_12_mbaud_at_12_bits_only() {
        assert!(pwm_needs_packing(32, 640e3, 1.2e6).unwrap());
        assert!(!pwm_needs_packing(32, 400e3, 1.2e6).unwrap());
        let refusal = pwm_needs_packing(32, 1.1e6, 1.2e6).unwrap_err().to_string();
        assert!(
            refusal.contains("30556 frames/s of 36 slots at 12 bits × 57.1 bytes"),
            "{refusal}"
        );
        assert!(check_fsk(400e3).is_ok() && check_fsk(300e3).is_err());
    }
}
