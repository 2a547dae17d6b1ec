//! A FIFO over the whole of a 16 Mbit SDRAM: 2 banks of 2,048 rows of 256 words.

mod controller;
mod fifo;
mod phy;

pub use controller::{Access, SdramController};
pub use fifo::SdramFifo;
pub use phy::SdramPins;

/// Bits in a word's address: bank, row, column.
pub const ADDRESS_BITS: usize = 20;

/// A chip's limits, from its data sheet.
#[derive(Clone, Copy, Debug)]
pub struct SdramTiming {
    /// The pause before the first command.
    pub power_up_ns: u64,
    /// tRCD: from opening a row to using it.
    pub open_to_access_ns: u64,
    /// tRAS: from opening a row to closing it.
    pub open_to_close_ns: u64,
    /// tRP: from closing a row to opening one.
    pub close_to_open_ns: u64,
    /// tRC: from opening a row, or refreshing, to doing either again.
    pub cycle_ns: u64,
    /// The longest time between refreshes.
    pub refresh_interval_ns: u64,
}

/// The Winbond W9816G6JH-7.
pub const W9816G6JH_7: SdramTiming = SdramTiming {
    power_up_ns: 200_000,
    open_to_access_ns: 20,
    open_to_close_ns: 45,
    close_to_open_ns: 18,
    cycle_ns: 65,
    refresh_interval_ns: 15_600,
};
