//! The `fsk` link: spike snippets over Manchester-coded FSK (Bonfanti et al., 2012).

pub mod air;
mod frame;
pub mod registers;

pub use frame::Frame;
