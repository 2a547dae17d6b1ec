//! Checks a delay chain in the routed netlist. The tools break one without a warning.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use spikelink_gateware::OSCILLATOR_HZ;
use spikelink_gateware::ice40::{ENTRY_CELLS, FOOT_TILES, TAPS};
use yosys_netlist_json::{AttributeVal, Cell, Module};

use super::cells::{net, parameter};
use crate::tap_delays::{CELLS_PER_TILE, Corner};

/// A delay chain that passed the checks.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ChainReport {
    /// Taps, each with its own flip-flop.
    pub taps: usize,
    /// The column of tiles that holds them all.
    pub column: usize,
    /// From the first tap to the last, for the faster polarity at the fast corner.
    pub shortest_span_ps: u32,
}

impl ChainReport {
    /// Follows the carry from the first tap of one chain in the top module that nextpnr wrote.
    pub fn check(routed: &Module, chain: usize) -> Result<ChainReport> {
        let by_lut_input: HashMap<_, _> = routed
            .cells
            .values()
            .filter_map(|cell| Some((net(cell, "I3")?, cell)))
            .collect();
        let first = routed
            .cells
            .iter()
            .find_map(|(name, cell)| {
                name.contains(&format!(".chain{chain}_tap0_"))
                    .then_some(cell)
            })
            .context("its first tap was optimised away")?;
        let (column, first_place) = site(first)?;

        let (x, y) = FOOT_TILES[chain];
        ensure!(
            (column, first_place) == (x, y * CELLS_PER_TILE + ENTRY_CELLS[chain] + 1),
            "it does not start beside the gate that feeds it"
        );

        let mut cell = first;
        for tap in 0..TAPS {
            if tap > 0 {
                cell = net(cell, "COUT")
                    .and_then(|carry| by_lut_input.get(&carry))
                    .with_context(|| format!("it ends after {tap} of {TAPS} taps"))?;
            }
            ensure!(
                tap + 1 == TAPS || net(cell, "CIN") == net(cell, "I3"),
                "tap {tap} does not pass the carry on"
            );
            ensure!(
                parameter(cell, "LUT_INIT") == Some(0xff00),
                "tap {tap} does not pass the carry to its flip-flop"
            );
            ensure!(
                parameter(cell, "DFF_ENABLE") == Some(1) && net(cell, "CLK") == net(first, "CLK"),
                "tap {tap} has no flip-flop of its own on the sampling clock"
            );
            ensure!(
                site(cell)? == (column, first_place + tap),
                "tap {tap} is not next in column {column}"
            );
        }

        let places = first_place + 1..first_place + TAPS;
        Ok(ChainReport {
            taps: TAPS,
            column,
            shortest_span_ps: shortest_span_ps(places)?,
        })
    }
}

/// A chain shorter than a clock period would lose the edges that run off its end.
fn shortest_span_ps(places: std::ops::Range<usize>) -> Result<u32> {
    let span = |rising| {
        places
            .clone()
            .map(|at| Corner::Fast.delay_ps(rising, at))
            .sum()
    };
    let span_ps = u32::min(span(true), span(false));
    let period_ps = 1_000_000_000_000 / OSCILLATOR_HZ;
    ensure!(
        u64::from(span_ps) > period_ps,
        "it spans {span_ps} ps at the fast corner, less than the clock's {period_ps} ps"
    );
    Ok(span_ps)
}

/// The column, and the place in it, from a name such as `X18/Y20/lc3`.
fn site(cell: &Cell) -> Result<(usize, usize)> {
    let parse = || {
        let AttributeVal::S(name) = cell.attributes.get("NEXTPNR_BEL")? else {
            return None;
        };
        let (column, rest) = name.strip_prefix('X')?.split_once("/Y")?;
        let (tile, cell) = rest.split_once("/lc")?;
        let number = |text: &str| text.trim().parse::<usize>().ok();
        Some((
            number(column)?,
            number(tile)? * CELLS_PER_TILE + number(cell)?,
        ))
    };
    parse().context("a tap is not placed in a logic cell")
}

#[cfg(test)]
mod tests {
    use super::shortest_span_ps;

    #[test]
    fn a_clock_period_takes_98_taps_at_the_fast_corner() {
        assert_eq!(shortest_span_ps(1..99).unwrap(), 98 * 85 + 12 * 141);
        assert!(shortest_span_ps(1..98).is_err());
    }
}
