//! Conversion between UTF-8 and the little-endian UTF-16 of a parcel.
//!
//! `core` has these too, but its versions validate again, cost more flash and can panic.

use core::slice::Iter;

use crate::copy::keep_rolled;

const HIGH_SURROGATES: u32 = 0xd800;
const LOW_SURROGATES: u32 = 0xdc00;
/// How many there are of each kind.
const SURROGATES: u32 = 0x400;
/// The first character that takes a pair of them.
const FIRST_PAIRED: u32 = 0x1_0000;

/// Writes `utf8`, which must be valid, to `out` as UTF-16. Returns the number of bytes written.
pub(crate) fn widen(utf8: &[u8], out: &mut [u8]) -> Option<usize> {
    let slots = out.as_chunks_mut::<2>().0;
    let mut len = widen_ascii(utf8, slots);
    let mut bytes = utf8.get(len..)?.iter();
    while let Some(&first) = bytes.next() {
        let mut code = u32::from(first & 0x7f);
        if !first.is_ascii() {
            // Each further one at the top of the first byte announces a byte.
            let mut announcer = 0x40;
            while code & announcer != 0 {
                code = (code ^ announcer) << 6 | u32::from(bytes.next()? & 0x3f);
                announcer <<= 5;
            }
            if let Some(offset) = code.checked_sub(FIRST_PAIRED) {
                *slots.get_mut(len)? =
                    ((HIGH_SURROGATES + offset / SURROGATES) as u16).to_le_bytes();
                len += 1;
                code = LOW_SURROGATES + offset % SURROGATES;
            }
        }
        *slots.get_mut(len)? = (code as u16).to_le_bytes();
        len += 1;
    }
    Some(2 * len)
}

/// Converts leading ASCII, which most text is throughout, in pairs. Returns how many characters.
#[inline(always)]
fn widen_ascii(utf8: &[u8], slots: &mut [[u8; 2]]) -> usize {
    let slots = slots.as_flattened_mut().as_chunks_mut::<4>().0;
    let mut pairs = 0;
    for (slot, pair) in slots.iter_mut().zip(utf8.as_chunks().0) {
        let pair = u32::from(u16::from_le_bytes(*pair));
        if pair & 0x8080 != 0 {
            break;
        }
        *slot = ((pair | pair << 8) & 0x00ff_00ff).to_le_bytes();
        pairs += 1;
        keep_rolled();
    }
    2 * pairs
}

/// Takes one character from the front of `units`. Half a surrogate pair becomes U+FFFD.
#[inline]
pub(crate) fn next_char(units: &mut &[[u8; 2]]) -> Option<char> {
    let mut rest = units.iter();
    let code = next_code(&mut rest)?;
    *units = rest.as_slice();
    char::from_u32(code)
}

/// The same, as a number.
#[inline(always)]
fn next_code(units: &mut Iter<'_, [u8; 2]>) -> Option<u32> {
    let first = u32::from(u16::from_le_bytes(*units.next()?));
    let high = first ^ HIGH_SURROGATES;
    if high >= 2 * SURROGATES {
        return Some(first);
    }
    let mut rest = units.clone();
    if let Some(second) = rest.next() {
        let low = u32::from(u16::from_le_bytes(*second)) ^ LOW_SURROGATES;
        if high | low < SURROGATES {
            *units = rest;
            return Some(FIRST_PAIRED + high * SURROGATES + low);
        }
    }
    Some(char::REPLACEMENT_CHARACTER.into())
}

/// Writes `units` to `out` as UTF-8. Returns the number of bytes written.
pub(crate) fn narrow(units: &[[u8; 2]], out: &mut [u8]) -> Option<usize> {
    // Most text is ASCII throughout. Other text is longer, and so covers what this leaves.
    if let Some(out) = out.get_mut(..units.len())
        && narrow_as_ascii(units, out)
    {
        return Some(units.len());
    }
    narrow_any(units, out)
}

/// Writes a byte for each unit, two at a time. They mean nothing unless it returns true.
#[inline(always)]
fn narrow_as_ascii(units: &[[u8; 2]], out: &mut [u8]) -> bool {
    let mut seen = 0;
    // The last unit may have no partner.
    let last = units.len().wrapping_sub(1);
    if let (Some(slot), Some(unit)) = (out.get_mut(last), units.get(last)) {
        seen = u32::from(u16::from_le_bytes(*unit));
        *slot = seen as u8;
    }
    let (slots, pairs) = (out.as_chunks_mut::<2>().0, units.as_chunks::<2>().0);
    for (slot, pair) in slots.iter_mut().zip(pairs).rev() {
        let pair = u32::from_le_bytes(pair.as_flattened().try_into().unwrap_or_default());
        *slot = ((pair | pair >> 8) as u16).to_le_bytes();
        seen |= pair;
        keep_rolled();
    }
    seen & 0xff80_ff80 == 0
}

#[inline(always)]
fn narrow_any(units: &[[u8; 2]], out: &mut [u8]) -> Option<usize> {
    let capacity = out.len();
    let (mut units, mut slots) = (units.iter(), out.iter_mut());
    while let Some(code) = next_code(&mut units) {
        let mut bytes = utf8_of(code);
        loop {
            *slots.next()? = bytes as u8;
            bytes >>= 8;
            keep_rolled();
            if bytes == 0 {
                break;
            }
        }
    }
    Some(capacity - slots.len())
}

/// The UTF-8 of a character, with its first byte lowest. Only the first can be zero.
#[inline(always)]
fn utf8_of(mut code: u32) -> u32 {
    if code < 0x80 {
        return code;
    }
    // The bits that the first byte cannot hold. Each byte that follows takes one more from it.
    let (mut taken, mut following) = (!0x3f_i32, 0);
    loop {
        following = (following | 0x80 | code & 0x3f) << 8;
        code >>= 6;
        let marker = taken as u8;
        taken >>= 1;
        keep_rolled();
        if code & taken.cast_unsigned() == 0 {
            return following | u32::from(marker) | code;
        }
    }
}
