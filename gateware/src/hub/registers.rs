use rust_hdl::prelude::*;
use spikelink_protocol::registers;
use spikelink_protocol::selftest::{WALKING_ONES, bit};

use super::Identity;
use crate::control::{Counter, Fixed, Reading, RegisterBus, Setting};
use crate::selftest::BufferTest;

const _: () = assert!(bit::IMPLANT == 0 && bit::PATTERN == 1 && bit::BUFFER == 2 && bit::FILL == 3);

/// The [registers](spikelink_protocol::registers) that the hub owns.
#[derive(LogicBlock)]
pub struct CommonRegisters {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, RegisterBus>,
    /// The token is not among them: the status reporter echoes it.
    pub readback: Signal<Out, Bits<32>>,
    pub token: Signal<Out, Bits<8>>,
    pub token_written: Signal<Out, Bit>,
    pub run: Signal<Out, Bit>,
    pub run_written: Signal<Out, Bit>,
    pub drop: Signal<In, Bit>,
    pub dropped: Signal<Out, Bits<16>>,
    pub buffer_level: Signal<In, Bits<21>>,
    pub implant: Signal<Out, Bit>,
    pub pattern: Signal<Out, Bit>,
    pub buffer_test: Signal<Out, BufferTest>,
    pub buffer_test_result: Signal<In, Bits<17>>,
    fixed: [Fixed; 5],
    token_setting: Setting<8>,
    run_setting: Setting<1>,
    test: Setting<5>,
    drops: Counter<32>,
    level: Reading<21>,
    result: Reading<17>,
}

impl CommonRegisters {
    pub fn new(identity: Identity) -> Self {
        let walking_ones = u64::from_le_bytes(WALKING_ONES);
        Self {
            clock: Default::default(),
            bus: Default::default(),
            readback: Default::default(),
            token: Default::default(),
            token_written: Default::default(),
            run: Default::default(),
            run_written: Default::default(),
            drop: Default::default(),
            dropped: Default::default(),
            buffer_level: Default::default(),
            implant: Default::default(),
            pattern: Default::default(),
            buffer_test: Default::default(),
            buffer_test_result: Default::default(),
            fixed: [
                Fixed::new(registers::BUILD_ID, identity.build_id),
                Fixed::new(registers::LINK, identity.link as u32),
                Fixed::new(registers::BUFFER_CAPACITY, 1 << identity.buffer_words_log2),
                Fixed::new(registers::WIRE_TEST_LOW, walking_ones as u32),
                Fixed::new(registers::WIRE_TEST_HIGH, (walking_ones >> 32) as u32),
            ],
            token_setting: Setting::new(registers::TOKEN),
            run_setting: Setting::new(registers::RUN),
            test: Setting::new(registers::TEST),
            drops: Counter::new(registers::DROPPED_PACKETS),
            level: Reading::new(registers::BUFFER_LEVEL),
            result: Reading::new(registers::BUFFER_TEST),
        }
    }
}

impl Logic for CommonRegisters {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, token_setting, run_setting, test, drops);
        self.token.next = self.token_setting.value.val();
        self.token_written.next = self.token_setting.written.val();
        self.run.next = self.run_setting.value.val().any();
        self.run_written.next = self.run_setting.written.val();
        self.drops.increment.next = self.drop.val();
        self.dropped.next = self.drops.value.val().get_bits::<16>(0);
        self.level.value.next = self.buffer_level.val();
        self.implant.next = self.test.value.val().get_bit(0);
        self.pattern.next = self.test.value.val().get_bit(1);
        self.buffer_test.next.on = self.test.value.val().get_bit(2);
        self.buffer_test.next.fill = self.test.value.val().get_bits::<2>(3);
        self.buffer_test.next.restart = self.test.written.val();
        self.result.value.next = self.buffer_test_result.val();

        self.token_setting.bus.next = self.bus.val();
        self.run_setting.bus.next = self.bus.val();
        self.test.bus.next = self.bus.val();
        self.drops.bus.next = self.bus.val();
        self.level.bus.next = self.bus.val();
        self.result.bus.next = self.bus.val();
        self.readback.next = self.run_setting.readback.val()
            | self.test.readback.val()
            | self.drops.readback.val()
            | self.level.readback.val()
            | self.result.readback.val();
        for i in 0..5 {
            self.fixed[i].bus.next = self.bus.val();
            self.readback.next = self.readback.val() | self.fixed[i].readback.val();
        }
    }
}
