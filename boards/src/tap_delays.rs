//! The delays of the iCE40 HX's carry chain, from icestorm's `timings_hx8k.txt`.

/// Logic cells in a tile. The carry takes longer from one tile to the next.
pub const CELLS_PER_TILE: usize = 8;

/// A combination of process, voltage and temperature.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Corner {
    /// The shortest delays: the chain covers least time.
    Fast,
    /// Typical delays.
    Typical,
    /// The longest delays: the chain resolves least.
    #[default]
    Slow,
}

impl Corner {
    /// Every corner.
    pub const ALL: &[Corner] = &[Corner::Fast, Corner::Typical, Corner::Slow];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        ["fast", "typical", "slow"][self as usize]
    }

    /// The delay in picoseconds from the carry input of the cell before to that of the cell at
    /// `place` in its column.
    pub fn delay_ps(self, rising: bool, place: usize) -> u32 {
        let (cell, crossing) = match rising {
            true => ([101, 112, 126], [158, 175, 196]),
            false => ([85, 94, 105], [141, 156, 175]),
        };
        let corner = self as usize;
        cell[corner] + u32::from(place.is_multiple_of(CELLS_PER_TILE)) * crossing[corner]
    }
}
