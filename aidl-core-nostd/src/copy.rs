//! Copying that is small in flash and assumes no alignment.

/// Whether the core loads words from any address, as Cortex-M3 and up do. Loops are then faster
/// than `memcpy`, which takes 900 bytes of flash.
const PREFERS_LOOPS: bool = cfg!(all(target_arch = "arm", target_has_atomic = "32"));

/// Keeps the compiler from unrolling a loop, or making it a call to `memcpy`, where loops are best.
#[inline(always)]
pub(crate) fn keep_rolled() {
    if PREFERS_LOOPS {
        core::hint::black_box(());
    }
}

/// Fills `room` with `bytes`, and the rest of their last word with zeros.
#[inline(always)]
pub(crate) fn copy_padded(room: &mut [u8], bytes: &[u8]) {
    if let Some(last) = room.last_chunk_mut() {
        *last = [0; 4];
    }
    let Some(room) = room.get_mut(..bytes.len()) else {
        return;
    };
    if !PREFERS_LOOPS {
        return room.copy_from_slice(bytes);
    }
    copy_in_blocks(room, bytes);
}

/// Copies between slices of one length.
#[inline(always)]
fn copy_in_blocks(to: &mut [u8], from: &[u8]) {
    // As a number, a block is copied in registers. As an array it would go to `memcpy`.
    let rest = copy_each((to, from), |block| u128::from_ne_bytes(block).to_ne_bytes());
    let rest = copy_each::<4>(rest, |word| word);
    copy_each::<1>(rest, |byte| byte);
}

/// Copies whole blocks of `N` bytes, and returns what is left of both slices.
#[inline(always)]
fn copy_each<'t, 'f, const N: usize>(
    (mut to, mut from): (&'t mut [u8], &'f [u8]),
    copy: impl Fn([u8; N]) -> [u8; N],
) -> (&'t mut [u8], &'f [u8]) {
    while let Some((block, rest)) = from.split_first_chunk() {
        let Some((room, after)) = to.split_first_chunk_mut() else {
            return (&mut [], &[]);
        };
        *room = copy(*block);
        (to, from) = (after, rest);
        keep_rolled();
    }
    (to, from)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Hosts never take this path by themselves.
    #[test]
    fn blocks_copy_every_length_at_every_alignment() {
        let from: [u8; 64] = core::array::from_fn(|index| index as u8 + 1);
        for start in 0..4 {
            for end in start..from.len() {
                let (mut to, mut expected) = ([0; 64], [0; 64]);
                copy_in_blocks(&mut to[start..end], &from[..end - start]);
                expected[start..end].copy_from_slice(&from[..end - start]);
                assert_eq!(to, expected);
            }
        }
    }
}
