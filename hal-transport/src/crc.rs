//! CRC-32, and the choice between flash and speed in computing it.

use crate::buffer::keep_rolled;

/// Computes the CRC-32 of Ethernet and zlib (CRC-32/ISO-HDLC). Implement it for a chip's CRC unit.
///
/// The CRC of `b"123456789"` is `0xCBF4_3926`.
pub trait Crc32 {
    /// The CRC of `bytes`, which may have any length and alignment.
    fn checksum(&mut self, bytes: &[u8]) -> u32;
}

/// A 1 KiB table and one look-up for each byte. The default.
#[derive(Clone, Copy, Debug, Default)]
pub struct LargeTable;

/// A 64-byte table and two look-ups for each byte.
#[derive(Clone, Copy, Debug, Default)]
pub struct SmallTable;

impl Crc32 for LargeTable {
    #[inline(never)]
    fn checksum(&mut self, bytes: &[u8]) -> u32 {
        static TABLE: [u32; 256] = table();
        let step = |crc: u32| TABLE[crc as u8 as usize] ^ (crc >> 8);
        let mut crc = !0;
        let (head, words) = bytes.as_rchunks();
        for &byte in head {
            crc = step(crc ^ u32::from(byte));
            keep_rolled();
        }
        for word in words {
            crc = step(step(step(step(crc ^ u32::from_le_bytes(*word)))));
            keep_rolled();
        }
        !crc
    }
}

impl Crc32 for SmallTable {
    #[inline(never)]
    fn checksum(&mut self, bytes: &[u8]) -> u32 {
        static TABLE: [u32; 16] = table();
        let step = |crc: u32| TABLE[crc as usize & 15] ^ (crc >> 4);
        !bytes
            .iter()
            .fold(!0, |crc, &byte| step(step(crc ^ u32::from(byte))))
    }
}

/// The remainder of every value of `log2(N)` bits.
const fn table<const N: usize>() -> [u32; N] {
    const POLYNOMIAL: u32 = 0xEDB8_8320;
    let mut table = [0; N];
    let mut index = 0;
    while index < N {
        let mut crc = index as u32;
        let mut bit = 0;
        while bit < N.ilog2() {
            crc = (crc >> 1) ^ (POLYNOMIAL * (crc & 1));
            bit += 1;
        }
        table[index] = crc;
        index += 1;
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_tables_give_the_standard_check_value() {
        assert_eq!(LargeTable.checksum(b"123456789"), 0xCBF4_3926);
        assert_eq!(SmallTable.checksum(b"123456789"), 0xCBF4_3926);
    }

    #[test]
    fn the_tables_agree_at_every_length_and_alignment() {
        let bytes: [u8; 40] = core::array::from_fn(|i| (i * 73 + 5) as u8);
        for start in 0..4 {
            for end in start..bytes.len() {
                let part = &bytes[start..end];
                assert_eq!(LargeTable.checksum(part), SmallTable.checksum(part));
            }
        }
    }
}
