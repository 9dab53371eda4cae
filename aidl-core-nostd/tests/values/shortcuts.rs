//! The short ways to write a value give the bytes of the general one.

use aidl_core_nostd::{StatusCode, Value};
use proptest::prelude::*;

use crate::{seeded, words, written};

fn assert_word<'a>(value: impl Value<'a>) {
    let word = value.as_word().unwrap().to_le_bytes().to_vec();
    assert_eq!(Ok(word), written(4, |writer| value.write(writer)));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_value_as_a_word(truth: bool, unit: u16, int: i32, bits: u32) {
        assert_word(truth);
        assert_word(unit);
        assert_word(int);
        assert_word(f32::from_bits(bits));
    }

    #[test]
    fn a_run_of_fixed_fields(
        numbers: (bool, i8, u16, i32, i64, f32, f64),
        arrays: ([u8; 5], [[i8; 3]; 2], [bool; 2], [u16; 3], [[i64; 2]; 2], [u8; 4]),
    ) {
        let one_by_one = written(256, |writer| {
            writer.write_fields(|writer| {
                let (a, b, c, d, e, f, g) = &numbers;
                let (h, i, j, k, l, m) = &arrays;
                macro_rules! each {
                    ($($field:ident)*) => { $(writer.write($field);)* };
                }
                each!(a b c d e f g h i j k l m);
            });
        });
        let len = one_by_one.as_ref().unwrap().len();
        let at_once = |room| written(room, |writer| writer.write_fixed_fields((&numbers, &arrays)));
        prop_assert_eq!(at_once(len), one_by_one);
        prop_assert_eq!(at_once(len - 1), Err(StatusCode::FAILED_TRANSACTION));
    }
}

#[test]
fn a_lone_byte_is_sign_extended_and_an_array_of_them_is_padded_with_zeros() {
    let run = written(12, |writer| writer.write_fixed((0x80_u8, [0x80_u8])));
    assert_eq!(run, Ok(words(&[-128, 1, 0x80])));
}
