//! The value layer by itself. Its bytes are compared with Android's in `tests/conformance-service`,
//! and with rsbinder's in `tests/differential`.

mod arrays;
mod containers;
mod hostile;
mod shortcuts;
mod status;
mod strings;

use aidl_core_nostd::{Encode, Reader, StatusCode, Value, Writer};
use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run, so that a failure is never a surprise.
fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// What `write` puts in a dirty buffer of `room` bytes.
fn written(room: usize, write: impl FnOnce(&mut Writer<'_>)) -> Result<Vec<u8>, StatusCode> {
    let mut buffer = vec![0xaa; room];
    let mut writer = Writer::new(&mut buffer);
    write(&mut writer);
    writer
        .error()
        .map_or_else(|| Ok(writer.written().to_vec()), Err)
}

fn encode<T>(value: impl Encode<T>) -> Vec<u8> {
    written(1 << 16, |writer| value.encode(writer)).unwrap()
}

/// Reads a value that must be all of `bytes`.
fn decode<'a, T: Value<'a>>(bytes: &'a [u8]) -> Result<T, StatusCode> {
    let mut reader = Reader::new(bytes);
    let value = reader.read()?;
    assert_eq!(reader.rest(), []);
    Ok(value)
}

fn words(words: &[i32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}
