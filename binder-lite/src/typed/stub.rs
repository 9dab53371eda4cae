//! The steps of a generated stub: take the arguments, check permissions, answer.
//!
//! What is generic over a method's types alone is shared by all methods with those types. What
//! looks at a handler's `Result` is inlined, so one that cannot fail links no exception code.

use aidl_core_nostd::{Encode, Result, Sequence, Status, StatusCode};

use super::dump::Dump;
use super::proxy::once;
use crate::{Binder, Caller, Transaction};

/// What a stub returns.
type Outcome = Result<(), StatusCode>;

/// Reads arguments that borrow from the message.
#[inline]
pub fn borrow_args<'a, A: Sequence<'a>>(call: &'a Transaction) -> Result<A, StatusCode> {
    let mut reader = call.args();
    let args = A::read_all(&mut reader)?;
    call.end_args(&reader)?;
    Ok(args)
}

/// Reads arguments that borrow nothing, and frees their buffer.
pub fn take_args<A: for<'a> Sequence<'a>>(call: &mut Transaction) -> Result<A, StatusCode> {
    let args = borrow_args(call)?;
    call.release_args();
    Ok(args)
}

/// Answers with a result that may borrow from the arguments or the service.
#[inline(always)]
pub fn reply<R>(call: &Transaction, result: Result<impl Encode<R>>) -> Outcome {
    match result {
        Ok(value) => call.reply(&mut once(value)),
        Err(status) => fail(call, &status),
    }
}

/// Answers with a result that borrows nothing. The service is let go first, as other calls may
/// have to run before the link has room.
#[inline(always)]
pub fn reply_plain<R: Sequence<'static>>(
    result: Result<R>,
    service: impl Sized,
    call: &mut Transaction,
) -> Outcome {
    drop(service);
    match result {
        Ok(value) => send_plain(call, &value),
        Err(status) => fail(call, &status),
    }
}

fn send_plain<R: Sequence<'static>>(call: &mut Transaction, value: &R) -> Outcome {
    call.release_args();
    match value.as_lone_word() {
        None => call.reply_last(&mut move |writer| value.write_all(writer)),
        Some(word) => call.answer.send_word(word, 4),
    }
}

/// Answers a `void` method. The core sends "no exception" for a stub that has said nothing.
#[inline(always)]
pub fn reply_void(result: Result<()>, call: &Transaction) -> Outcome {
    result.or_else(|status| fail(call, &status))
}

/// Ends a oneway method, whose error has nowhere to go. A caller that waits for it all the same
/// gets an empty parcel, as on Android.
#[inline(always)]
pub fn reply_oneway(_: Result<()>, call: &Transaction) -> Outcome {
    match call.is_oneway() {
        true => Ok(()),
        false => reply_empty(call),
    }
}

fn reply_empty(call: &Transaction) -> Outcome {
    call.reply_raw(&mut crate::engine::write_nothing)
}

/// Answers with an exception, or leaves a transport status to the core.
#[inline(always)]
pub fn fail(call: &Transaction, status: &Status) -> Outcome {
    match status.transport_error() {
        Some(code) => Err(code),
        None => call.throw(status),
    }
}

/// Whether `check` grants the caller every one of `permissions`.
pub fn holds_all<T>(
    call: &Transaction,
    permissions: &[&'static str],
    service: &mut T,
    check: impl Fn(&mut T, Caller, &'static str) -> bool,
) -> bool {
    (permissions.iter()).all(|permission| check(service, call.caller(), permission))
}

/// Whether `check` grants the caller any one of `permissions`.
pub fn holds_any<T>(
    call: &Transaction,
    permissions: &[&'static str],
    service: &mut T,
    check: impl Fn(&mut T, Caller, &'static str) -> bool,
) -> bool {
    (permissions.iter()).any(|permission| check(service, call.caller(), permission))
}

/// Answers the built-in transaction that asks for the extension.
#[inline]
pub fn reply_extension(extension: Option<Binder>, call: &Transaction) -> Outcome {
    call.reply_raw(&mut |writer| writer.write(&extension))
}

/// The arguments of the built-in `dump` transaction.
#[inline]
pub fn dump_args(call: &Transaction) -> Dump<'_> {
    Dump(call.args())
}

/// Answers the built-in `dump` transaction, which can fail only with a transport status.
#[inline(always)]
pub fn reply_dump(result: Result<()>, call: &Transaction) -> Outcome {
    match result {
        Ok(()) => reply_empty(call),
        Err(status) => Err((status.transport_error()).unwrap_or(StatusCode::UNKNOWN_ERROR)),
    }
}

/// Answers with the schema's length, and as much of it from the offset asked for as fits.
pub fn reply_schema(schema: &[u8], call: &Transaction) -> Outcome {
    let offset = usize::try_from(borrow_args::<i32>(call)?).ok();
    let rest = offset.and_then(|offset| schema.get(offset..));
    let rest = rest.ok_or(StatusCode::BAD_INDEX)?;
    call.reply_raw(&mut |writer| {
        writer.write_u32(schema.len() as u32);
        writer.write_bytes_with(|room| {
            // Whole words, so that the padding fits too.
            let len = rest.len().min(room.len() & !3);
            (room.iter_mut().zip(rest).take(len)).for_each(|(to, from)| *to = *from);
            Ok(len)
        });
    })
}
