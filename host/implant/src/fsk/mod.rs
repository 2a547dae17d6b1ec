//! The spike-snippet implant (Bonfanti et al., 2012) and its Manchester-coded FSK transmitter.
//!
//! [`Implant`] makes packets, [`Modulator`] makes I/Q samples, and [`Link`] joins the two to a
//! [radio channel](crate::radio).

mod config;
mod detector;
pub mod figures;
mod implant;
mod link;
mod modulator;
pub mod theory;

pub use config::Config;
pub use implant::{Implant, Sent};
pub use link::{Link, LinkConfig};
pub use modulator::{Chip, Modulation, Modulator, manchester};
