//! What the implant transmits.
