use rust_hdl::prelude::*;

use super::Hit;
use crate::ice40::Ram;
use crate::stream::Sink;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    Clear,
    FetchCount,
    AddHit,
    FetchBin,
    AddBin,
    Calibrated,
}

/// Measures the width of every code's bin, and looks hits up in the result.
///
/// Edges that know nothing of the clock fall into each bin in proportion to its width. After
/// 32,768 of each polarity from the ring oscillator, the hits below a code, plus half of its own,
/// are the middle of its bin in 1/32,768 of a clock.
///
/// A ring that has locked to the clock would crowd a few bins. So the measurement starts again if
/// one bin takes a sixteenth of the hits, five times its due, or if any hit is suspect.
#[derive(Default, LogicBlock)]
pub struct CodeDensity {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Starts a new measurement.
    pub restart: Signal<In, Bit>,
    /// The delay line must time the ring oscillator.
    pub collecting: Signal<Out, Bit>,
    /// The table is ready.
    pub calibrated: Signal<Out, Bit>,
    /// Until `calibrated`, hits to count or to discard. After it, only `data` is used.
    pub hits: Sink<Hit>,
    /// Looks up `hits.data`.
    pub look_up: Signal<In, Bit>,
    /// A clock later: how long before its clock that edge came, in 1/1024 of a clock.
    pub age: Signal<Out, Bits<10>>,
    phase: DFF<Phase>,
    ring_running: DFF<Bit>,
    counts: Ram<Bits<12>, 9>,
    ages: Ram<Bits<10>, 9>,
    /// The polarity above the code.
    bin: DFF<Bits<9>>,
    /// Hits so far while collecting; hits below `bin` while summing.
    total: DFF<Bits<16>>,
    hit_bin: Signal<Local, Bits<9>>,
    middle: Signal<Local, Bits<16>>,
}

impl Logic for CodeDensity {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, ring_running, bin, total);
        self.collecting.next = self.ring_running.q.val();
        self.calibrated.next = self.phase.q.val() == Phase::Calibrated;
        // Outside the counting, hits are thrown away: those from switching the source among them.
        self.hits.ready.next = self.phase.q.val() != Phase::FetchCount;
        self.hit_bin.next = (bit_cast::<9, 1>(self.hits.data.val().rising.into()) << 8)
            | bit_cast::<9, 8>(self.hits.data.val().code);

        self.counts.read_clock.next = self.clock.val();
        self.counts.read.next = true;
        self.counts.read_address.next = self.bin.q.val();
        self.counts.write_clock.next = self.clock.val();
        self.counts.write.next = false;
        self.counts.write_address.next = self.bin.q.val();
        self.counts.write_data.next = 0.into();

        self.middle.next =
            self.total.q.val() + bit_cast::<16, 12>(self.counts.read_data.val() >> 1);
        self.ages.write_clock.next = self.clock.val();
        self.ages.write.next = self.phase.q.val() == Phase::AddBin;
        self.ages.write_address.next = self.bin.q.val();
        self.ages.write_data.next = self.middle.val().get_bits::<10>(5);
        if self.middle.val().get_bit(15) {
            self.ages.write_data.next = 1023.into();
        }
        self.ages.read_clock.next = self.clock.val();
        self.ages.read.next = self.look_up.val();
        self.ages.read_address.next = self.hit_bin.val();
        self.age.next = self.ages.read_data.val();

        match self.phase.q.val() {
            Phase::Clear => {
                self.ring_running.d.next = true;
                self.counts.write.next = true;
                self.bin.d.next = self.bin.q.val() + 1;
                self.total.d.next = 0.into();
                if self.bin.q.val().all() {
                    self.phase.d.next = Phase::FetchCount;
                }
            }
            Phase::FetchCount => {
                self.counts.read_address.next = self.hit_bin.val();
                if self.hits.valid.val() {
                    self.phase.d.next = Phase::AddHit;
                }
            }
            Phase::AddHit => {
                self.counts.write.next = true;
                self.counts.write_address.next = self.hit_bin.val();
                self.counts.write_data.next = self.counts.read_data.val() + 1;
                // Polarities alternate, so when this wraps each has had exactly half.
                self.total.d.next = self.total.q.val() + 1;
                if self.hits.data.val().suspect || self.counts.read_data.val().get_bit(11) {
                    self.phase.d.next = Phase::Clear;
                } else if self.total.q.val().all() {
                    self.phase.d.next = Phase::FetchBin;
                } else {
                    self.phase.d.next = Phase::FetchCount;
                }
            }
            Phase::FetchBin => {
                self.ring_running.d.next = false;
                self.phase.d.next = Phase::AddBin;
            }
            Phase::AddBin => {
                self.bin.d.next = self.bin.q.val() + 1;
                self.total.d.next =
                    self.total.q.val() + bit_cast::<16, 12>(self.counts.read_data.val());
                if self.bin.q.val().get_bits::<8>(0).all() {
                    self.total.d.next = 0.into();
                }
                if self.bin.q.val().all() {
                    self.phase.d.next = Phase::Calibrated;
                } else {
                    self.phase.d.next = Phase::FetchBin;
                }
            }
            Phase::Calibrated => {}
            _ => self.phase.d.next = Phase::Clear,
        }

        if self.restart.val() {
            self.phase.d.next = Phase::Clear;
            self.bin.d.next = 0.into();
        }
    }
}
