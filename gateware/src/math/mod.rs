//! Arithmetic for a chip with no multipliers.

mod divider;
mod near;

pub use divider::Divider;
pub use near::Near;
