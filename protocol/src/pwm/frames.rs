use super::TDC_UNIT_S;
use super::air::{CHANNELS, MONITORS};

/// The payload of a [`PWM_FRAMES`](crate::stream::kind::PWM_FRAMES) packet: consecutive frames
/// whose timing and monitors were all verified.
///
/// The packet's time stamp is the end of its first pulse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frames<'a> {
    /// Slots in a frame, monitors included. The low byte of word 0.
    pub slots: usize,
    /// Counts the times that the receiver has locked. The high byte of word 0.
    pub lock: u8,
    /// The length of the first slot. Word 1, in 64 TDC units.
    pub slot_period_s: f64,
    /// How many frames were verified before the first one here. Words 2 and 3.
    pub number: u32,
    /// Each slot's duty in 65,536ths, frame after frame.
    pub duties: &'a [u16],
}

impl<'a> Frames<'a> {
    /// Words before the duties.
    pub const HEADER_WORDS: usize = 4;

    /// Reads a payload, unless it is not a whole number of frames.
    pub fn from_payload(payload: &'a [u16]) -> Option<Frames<'a>> {
        let (&[shape, period, low, high], duties) = payload.split_first_chunk()?;
        let [slots, lock] = shape.to_le_bytes();
        let slots = usize::from(slots);
        let whole = CHANNELS.contains(&slots.saturating_sub(MONITORS.len()))
            && period != 0
            && !duties.is_empty()
            && duties.len() % slots == 0;
        whole.then_some(Frames {
            slots,
            lock,
            slot_period_s: f64::from(period) * 64.0 * TDC_UNIT_S,
            number: u32::from(low) | u32::from(high) << 16,
            duties,
        })
    }

    /// How many frames it holds.
    pub fn count(&self) -> usize {
        self.duties.len() / self.slots
    }
}
