//! The USB and serial transports.
