//! Turns a block into Verilog, and lists its ports.

mod ports;
mod wires;

pub use ports::{Port, PortDirection, ports};

use rust_hdl::prelude::*;

/// The Verilog of a block whose `connect_all` has been called, as a module called `name`.
///
/// # Panics
///
/// If a signal is undriven, or is read before it is assigned.
pub fn generate(block: &dyn Block, name: &str) -> String {
    check_all(block).expect("the block is malformed");
    let mut modules = ModuleDefines::default();
    block.accept(name, &mut modules);
    wires::separate(&modules.defines())
}
