//! Emulated implants.
