//! What the server answers to each form of message, lawful or not.

use super::*;

#[test]
fn a_call_may_keep_its_token_or_leave_it_out() {
    let peer = Peer::adder();
    peer.assert_b_works();
    let whole = peer.send(&[&[0x20 | A, 1, 5, 0, 1], &token(), &words(&[1])]);
    assert_eq!(whole, [[0x80, 5, 2, 0, 0, 0]]);
}

#[test]
fn a_handler_sees_the_credentials_of_its_session() {
    let peer = Peer::new(object(|call| {
        let ids = [call.caller().uid().unwrap(), call.caller().pid().unwrap()];
        call.reply(&mut |reply| reply.write_padded(&words(&ids)))
    }));
    let reply = [&[0x80, 0], &*words(&[1000, 7])].concat();
    assert_eq!(peer.send(&[&[A, 0, 0, 1]]), [reply]);
}

#[test]
fn a_peer_that_breaks_the_protocol_loses_its_own_session_only() {
    let faults: [(&str, &[u8]); 7] = [
        ("another session's object", &[A, 0, 1, 1]),
        ("an object that does not exist", &[A, 0, 100, 1]),
        ("a reply to no call", &[0x80 | A, 0]),
        ("half a header", &[A, 0]),
        (
            "an endless number",
            &[A, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 1],
        ),
        (
            "a table longer than the message",
            &[0x10 | A, 0, 0, 1, 9, 0],
        ),
        (
            "an object past the parcel",
            &[0x10 | A, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0],
        ),
    ];
    for (fault, message) in faults {
        let peer = Peer::adder();
        assert_eq!(peer.send(&[message]), closed(A), "{fault}");
        peer.assert_b_works();
        assert_eq!((peer.1.usage().sessions, peer.1.usage().objects), (1, 1));
    }
}

#[test]
fn a_stale_id_never_reaches_the_next_object_in_its_entry() {
    let peer = Peer::adder();
    assert!(peer.send(&[&[0xc0 | A, 4, 0, 1, 1]]).is_empty());
    let reply = &peer.send(&[&[0x20 | A, 8, 0, 0, 0]])[0];
    assert_ne!(reply[11..15], [0; 4]);
    assert_eq!(peer.send(&[&[A, 0, 0, 1]]), closed(A));
}

#[test]
fn a_forged_binder_reaches_nothing() {
    let peer = Peer::new(object(|call| binder_argument(call).map(drop)));
    let bad_value = [0xa0, 4, 0, 0xea, 0xff, 0xff, 0xff, 0x0f];
    let of_session_b = words(&[1, 3, 1, 12]);
    let listed = peer.send(&[&[0x10 | A, 0, 0, 1], &of_session_b, &[0, 0, 1, 0]]);
    assert_eq!(listed, [bad_value]);
    let bad_type = [0xa0, 4, 0, 0x81, 0x80, 0x80, 0x80, 0x08];
    assert_eq!(
        peer.send(&[&[A, 0, 0, 1], &words(&[1, 3, 0, 12])]),
        [bad_type]
    );
}

#[test]
fn a_restart_is_told_apart_from_a_failure() {
    let peer = Peer::adder();
    peer.1.restart();
    assert_eq!(peer.1.link_error(), Some(LinkError::Restarted));
    assert_eq!(peer.1.usage().sessions, 0);
}

#[test]
fn keys_on_both_sides_of_the_long_form_are_answered_in_their_own() {
    let first = |kind: u8, key: u8| match key {
        ..15 => vec![kind | key],
        _ => vec![kind | 15, key],
    };
    for key in [13, 15, 17, 255] {
        let peer = Peer::adder();
        let accepted = [first(0xc0, key ^ 1), vec![1, 0, 0, 0]].concat();
        assert_eq!(peer.send(&[&first(0xc0, key), &[0; 4]]), [accepted]);
        peer.send(&[&first(0x20, key), &[8, 0, 0, 0]]);
        peer.send(&[&first(0xc0, key), &[6, 2, 0, 0], &token()]);
        let sum = [first(0x80, key ^ 1), vec![9, 42, 0, 0, 0]].concat();
        assert_eq!(
            peer.send(&[&first(0, key), &[9, 2, 1, 41, 0, 0, 0]]),
            [sum],
            "key {key}"
        );
    }
}

#[test]
fn only_the_exact_token_passes() {
    let peer = Peer::adder();
    let bad_type = [0xa0, 4, 5, 0x81, 0x80, 0x80, 0x80, 0x08];
    let token = token();
    // The last two bytes are padding.
    for position in 0..token.len() - 2 {
        let mut wrong = token.clone();
        wrong[position] ^= 1;
        let reply = peer.send(&[&[0x20 | A, 1, 5, 0, 1], &wrong, &words(&[1])]);
        assert_eq!(reply, [bad_type], "byte {position} changed");
    }
    for len in 0..token.len() {
        let reply = peer.send(&[&[0x20 | A, 1, 5, 0, 1], &token[..len]]);
        assert_eq!(reply, [bad_type], "cut to {len} bytes");
    }
}
