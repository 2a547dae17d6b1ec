//! Reads the cells of a netlist.

use yosys_netlist_json::{BitVal, Cell};

pub fn net(cell: &Cell, port: &str) -> Option<BitVal> {
    cell.connections.get(port)?.first().copied()
}

pub fn parameter(cell: &Cell, name: &str) -> Option<usize> {
    cell.parameters.get(name)?.to_number()
}
