//! The embedded firmware's register writes, against what the gateware, the FX2 model and the host
//! assume. Addresses and bits are restated here, so that a slip in the firmware's header shows.

mod image;
mod s51;

use std::sync::LazyLock;

use spikelink_boards::Board;
use spikelink_hardware::firmware;
use spikelink_sim::chips::fx2::{Fx2, Inputs};

use crate::s51::Write;

const CPUCS: u16 = 0xe600;
const IFCONFIG: u16 = 0xe601;
const PINFLAGSAB: u16 = 0xe602;
const FIFORESET: u16 = 0xe604;
const FIFOPINPOLAR: u16 = 0xe609;
const REVCTL: u16 = 0xe60b;
/// For endpoints 2, 4, 6 and 8, which are also FIFOADR 0 to 3.
const EPCFG: [u16; 4] = [0xe612, 0xe613, 0xe614, 0xe615];
const EPFIFOCFG: [u16; 4] = [0xe618, 0xe619, 0xe61a, 0xe61b];
const EP6AUTOINLEN: [u16; 2] = [0xe624, 0xe625];
const OUTPKTEND: u16 = 0xe649;
const PORTACFG: u16 = 0xe670;
const TOGCTL: u16 = 0xe683;

const CPU_HZ: f64 = 48e6;
const CYCLE_S: f64 = 4.0 / CPU_HZ;

static WRITES: LazyLock<Vec<Write>> = LazyLock::new(|| s51::run(firmware::IMAGE));

fn history(address: u16) -> Vec<u8> {
    let writes = WRITES.iter().filter(|write| write.address == address);
    writes.map(|write| write.value).collect()
}

fn last(address: u16) -> u8 {
    *history(address).last().expect("it is never written")
}

/// The cycle in which this value is first written.
fn when(address: u16, value: u8) -> u64 {
    let write = WRITES
        .iter()
        .find(|w| (w.address, w.value) == (address, value));
    write
        .unwrap_or_else(|| panic!("{address:#x} is never {value:#x}"))
        .cycle
}

fn buffers(configuration: u16) -> usize {
    [4, 0, 2, 3][usize::from(last(configuration) & 3)]
}

#[test]
fn the_bus_is_the_one_that_the_gateware_drives() {
    assert_eq!(
        history(IFCONFIG),
        [0x03],
        "a synchronous slave on an outside clock's rising edge"
    );
    assert_eq!(history(FIFOPINPOLAR), [0], "everything active low");
    assert_eq!(history(PORTACFG), [0], "no chip select");
    assert_eq!(
        last(PINFLAGSAB),
        0xe8,
        "FLAGB is EP6 full, and FLAGA is EP2 empty"
    );
    assert_eq!(
        EPFIFOCFG.map(last),
        [0x10, 0, 0x0c, 0],
        "8 bits, automatic, and empty packets"
    );
}

#[test]
fn the_endpoints_are_those_that_the_host_opens() {
    let valid = [2, 4, 6, 8]
        .into_iter()
        .zip(EPCFG.map(last))
        .filter(|(_, bits)| bits & 0x80 != 0);
    let addresses = valid.map(|(number, bits)| {
        assert_eq!(bits & 0x38, 0x20, "bulk, with buffers of 512 bytes");
        number | (bits & 0x40) << 1
    });
    assert!(addresses.eq([firmware::COMMAND_ENDPOINT, firmware::STREAM_ENDPOINT]));
    assert_eq!(
        history(TOGCTL),
        [0x02, 0x22, 0x16, 0x36],
        "both toggles are reset"
    );
}

#[test]
fn the_stream_fifo_is_where_and_as_deep_as_the_model_has_it() {
    let packet_bytes = usize::from(u16::from_be_bytes(EP6AUTOINLEN.map(last)));
    assert_eq!(packet_bytes, firmware::PACKET_BYTES);
    let fifo = EPCFG
        .iter()
        .position(|&endpoint| last(endpoint) & 0xc0 == 0xc0)
        .unwrap();

    let mut model = Fx2::default();
    model.stalled = true;
    let mut inputs = Inputs {
        address: fifo as u8,
        data: Some(0),
        ..Inputs::default()
    };
    model.clock(0, inputs).unwrap();
    inputs.write = true;
    let depth = (1..).find(|_| !model.clock(0, inputs).unwrap().has_room);
    assert_eq!(depth, Some(buffers(EPCFG[fifo]) * packet_bytes));
}

#[test]
fn the_fifos_are_reset_and_armed_in_order_while_the_host_is_refused() {
    assert_eq!(history(FIFORESET), [0x80, 0x82, 0x86, 0]);
    assert_eq!(history(OUTPKTEND), vec![0x82; buffers(EPCFG[0])]);
    let laid_out = EPCFG
        .map(|endpoint| when(endpoint, last(endpoint)))
        .into_iter()
        .max()
        .unwrap();
    let start = [when(REVCTL, 3), when(FIFORESET, 0x80), laid_out];
    let commands = [
        when(EPFIFOCFG[0], 0),
        when(FIFORESET, 0x82),
        WRITES
            .iter()
            .rfind(|write| write.address == OUTPKTEND)
            .unwrap()
            .cycle,
        when(EPFIFOCFG[0], 0x10),
    ];
    let stream = [
        when(EPFIFOCFG[2], 0),
        when(FIFORESET, 0x86),
        when(EPFIFOCFG[2], 0x0c),
    ];
    for steps in [&commands[..], &stream] {
        let order = [&start, steps, &[when(FIFORESET, 0)]].concat();
        assert!(order.is_sorted(), "{order:?}");
    }
}

#[test]
fn the_fpga_is_held_between_packets_while_its_fifo_changes() {
    assert_eq!(
        history(PINFLAGSAB),
        [0x88, 0xe8],
        "FLAGB first shows an empty FIFO, so is low"
    );
    let held = when(PINFLAGSAB, 0x88)
        .max(when(FIFOPINPOLAR, 0))
        .max(when(IFCONFIG, 3));
    assert_eq!(
        held,
        when(IFCONFIG, 3),
        "the flags must be right when they reach the pins"
    );
    // The gateware ends a packet 2^15 clocks after its first byte.
    let flush_s = 32768.0 / Board::CuFx2.transport_hz() as f64;
    let quiet = held + (2.0 * flush_s / CYCLE_S) as u64..when(PINFLAGSAB, 0xe8);
    let changes = WRITES.iter().filter(|write| {
        (EPCFG[0]..=OUTPKTEND).contains(&write.address)
            || write.address == FIFORESET && write.value & 0x0f != 0
    });
    for write in changes {
        assert!(
            quiet.contains(&write.cycle),
            "{write:x?} is outside {quiet:x?}"
        );
    }
}

#[test]
fn every_write_has_its_synchronisation_delay() {
    const MOVX_CYCLES: u64 = 2;
    assert_eq!(history(CPUCS), [0x10], "48 MHz");
    // The chip starts on a clock of its own.
    let slowest_hz = (Board::CuFx2.transport_hz() as f64).min(30e6);
    let delay = (1.5 * (CPU_HZ / slowest_hz + 1.0)).ceil() as u64;
    for pair in WRITES.windows(2) {
        assert!(
            pair[1].cycle - pair[0].cycle >= MOVX_CYCLES + delay,
            "{pair:x?}"
        );
    }
}

#[test]
fn it_is_ready_well_before_the_host_speaks() {
    // The CPU runs at a quarter of the speed until CPUCS is written.
    let cycles = when(FIFORESET, 0) + 3 * when(CPUCS, 0x10);
    let longest_s = 2.0 * cycles as f64 * CYCLE_S;
    assert!(
        2.0 * longest_s < firmware::START_UP.as_secs_f64(),
        "{longest_s} s"
    );
}
