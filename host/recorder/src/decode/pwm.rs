use anyhow::{Context, Result};
use spikelink_protocol::pwm::air::{MONITORS, NOMINAL_SLOT_RATE_HZ};
use spikelink_protocol::pwm::{Frames, registers};
use spikelink_protocol::registers::Status;
use spikelink_protocol::stream::Packet;

use super::timeline::{Arrival, Timeline};
use super::{End, LinkDecoder};
use crate::{Cause, Event, PwmSettings, Samples, Sink, Summary};

pub struct PwmDecoder {
    slots: usize,
    test_implant: bool,
    timeline: Timeline,
    /// The lock count and frame number that the next packet has if nothing goes wrong.
    expected: Option<(u8, u32)>,
    /// The first packet of a lock, until the second tells its frames' period precisely.
    held: Option<Arrival>,
    duties: Vec<u16>,
    counts: Vec<i16>,
}

impl PwmDecoder {
    pub fn new(settings: &PwmSettings) -> PwmDecoder {
        let slots = settings.electrodes + MONITORS.len();
        PwmDecoder {
            slots,
            test_implant: settings.test_implant,
            timeline: Timeline::new(slots as f64 / NOMINAL_SLOT_RATE_HZ),
            expected: None,
            held: None,
            duties: Vec::new(),
            counts: Vec::new(),
        }
    }

    /// Places the frames that are in `counts`.
    fn deliver(&mut self, arrival: &Arrival, sink: &mut dyn Sink) -> Result<()> {
        let place = self.timeline.place(arrival);
        if let Some(gap) = place.gap_before {
            sink.accept(Event::Gap(gap))?;
        }
        sink.accept(Event::Samples(Samples {
            start_sample: place.start_sample,
            start_s: place.start_s,
            period_s: place.period_s,
            counts: &self.counts,
        }))
    }

    fn why_empty(&self, status: &Status) -> String {
        let electrodes = self.slots - MONITORS.len();
        if status.get(registers::PULSES) == 0 {
            "no pulses reached the receiver; check the implant and the radio".into()
        } else if status.flag(registers::STATE, registers::state::AMBIGUOUS) {
            "more than one place in the frame looks like the monitors; check --electrodes, or give \
             the duties of VBG and VT with --monitor-duties"
                .into()
        } else {
            format!(
                "pulses arrived, but no steady frame of {electrodes} electrodes and four monitors; \
                 check --electrodes, and that pulses are high"
            )
        }
    }
}

impl LinkDecoder for PwmDecoder {
    fn packet(&mut self, packet: &Packet, loss: Option<Cause>, sink: &mut dyn Sink) -> Result<()> {
        let frames = Frames::from_packet(packet)
            .filter(|frames| frames.slots == self.slots)
            .with_context(|| format!("a packet does not hold frames of {} slots", self.slots))?;
        let number_after = frames.number.wrapping_add(frames.count() as u32);
        let missing = match self.expected.replace((frames.lock, number_after)) {
            Some((lock, number)) if lock == frames.lock => Some(frames.number.wrapping_sub(number)),
            _ => None,
        };
        if let Some(mut held) = self.held.take() {
            if missing == Some(0) && packet.time_s() > held.time_s {
                held.period_hint_s = (packet.time_s() - held.time_s) / held.frames as f64;
            }
            self.deliver(&held, sink)?;
        }

        let relocked = missing.is_none() && !self.timeline.is_empty();
        let arrival = Arrival {
            time_s: packet.time_s(),
            frames: frames.count() as u64,
            period_hint_s: frames.slot_period_s * self.slots as f64,
            missing: missing.map(u64::from),
            cause: loss
                .filter(|&cause| !relocked || cause == Cause::ReceiverReset)
                .unwrap_or(Cause::SignalLost),
        };
        self.duties.clear();
        frames.unpack(&mut self.duties);
        self.counts.clear();
        // A duty of one half is zero volts.
        self.counts
            .extend(self.duties.iter().map(|&duty| (duty ^ 0x8000) as i16));
        match missing {
            Some(_) => self.deliver(&arrival, sink)?,
            None => self.held = Some(arrival),
        }
        Ok(())
    }

    fn finish(&mut self, end: &End, summary: &mut Summary, sink: &mut dyn Sink) -> Result<()> {
        if let Some(held) = self.held.take() {
            self.deliver(&held, sink)?;
        }
        if let Some(gap) = self
            .timeline
            .finish(end.time_s, end.loss.unwrap_or(Cause::SignalLost))
        {
            sink.accept(Event::Gap(gap))?;
        }
        summary.samples = self.timeline.samples();
        summary.sample_rate_hz = self.timeline.sample_rate_hz();
        summary.start_time_s = self.timeline.origin_s();

        if self.test_implant {
            summary
                .warnings
                .push("this is the self-test's implant, not a real one".into());
        }
        let (slowest, fastest) = self.timeline.rate_range_hz();
        if self.timeline.is_empty() {
            let reason = self.why_empty(&end.status);
            summary
                .warnings
                .push(format!("the recording holds no signal: {reason}"));
        } else if fastest > 1.02 * slowest {
            summary.warnings.push(format!(
                "the sample rate went from {slowest:.0} to {fastest:.0} Hz; take times from \
                 timestamps.npy, not from the mean rate"
            ));
        }
        Ok(())
    }
}
