//! Register writes, from the host to the gateware.
//!
//! Only a command's first byte has its top bit set, so a lost byte spoils one command and no more.

use crate::registers::Register;

/// Bytes in a command: the address, five groups of seven bits of the value, and a check.
pub const BYTES: usize = 7;

/// The bytes that write `value` to `register`.
pub fn write(register: Register, value: u32) -> [u8; BYTES] {
    let mut bytes = [0; BYTES];
    bytes[0] = 0x80 | register.address;
    for group in 0..5 {
        bytes[1 + group] = (value >> (7 * group)) as u8 & 0x7f;
    }
    bytes[6] = bytes.iter().fold(0, |check, byte| check ^ byte) & 0x7f;
    bytes
}

#[cfg(test)]
mod tests {
    use crate::pwm::registers::MONITOR_HINT;

    #[test]
    fn matches_the_example_in_the_manual() {
        assert_eq!(
            super::write(MONITOR_HINT, 0x648c),
            [0x91, 0x0c, 0x49, 0x01, 0, 0, 0x55]
        );
    }
}
