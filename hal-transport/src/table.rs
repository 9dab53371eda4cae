//! Fills a table where it lies. It is here so that `binder-lite` itself needs no unsafe code.

use core::mem::MaybeUninit;

use crate::buffer::keep_rolled;

/// Fills `table` with what `make` makes, one value at a time.
///
/// Writing a whole array may build it on the stack first, and it can be most of the RAM.
#[inline(always)]
pub fn fill_table<T, const N: usize>(
    table: &mut MaybeUninit<[T; N]>,
    mut make: impl FnMut() -> T,
) -> &mut [T; N] {
    let first = table.as_mut_ptr().cast::<T>();
    for index in 0..N {
        // SAFETY: `index` is within the array, which is borrowed exclusively.
        unsafe { first.add(index).write(make()) };
        keep_rolled();
    }
    // SAFETY: every element has been written.
    unsafe { table.assume_init_mut() }
}
