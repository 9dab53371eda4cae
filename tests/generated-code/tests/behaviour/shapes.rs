//! Generic, recursive and hand-written types, defaults, and binders as fields.

use aidl::features::shapes::*;
use aidl::features::{BnShapes, BnVault, BpShapes, IShapes, i_lamp};
use aidl::{Label, Settings};
use binder_lite::{
    Array, Binder, Encode, Indirect, MAX_DEPTH, MissingRustType, Object, Postcard, Required,
    Result, StatusCode, Str,
};

use crate::annotations::Vault;
use crate::{connect, words};

struct Echo;

impl IShapes for Echo {
    fn boxed(&mut self, value: Box<i64>) -> Result<Box<i64>> {
        Ok(value)
    }

    fn page<'a>(&'a mut self, value: Page<'a, Str<'a>>) -> Result<impl Encode<Page<'a, Str<'a>>>> {
        Ok(value)
    }

    fn either<'a>(
        &'a mut self,
        value: Either<'a, Box<Required<Binder>>, i8>,
    ) -> Result<impl Encode<Either<'a, Box<Required<Binder>>, i8>>> {
        Ok(value)
    }

    fn chain<'a>(&'a mut self, value: Chain<'a>) -> Result<impl Encode<Chain<'a>>> {
        Ok(value)
    }

    fn peers<'a>(&'a mut self, value: Peers<'a>) -> Result<impl Encode<Peers<'a>>> {
        Ok(value)
    }

    fn custom<'a>(&'a mut self, value: Custom<'a>) -> Result<impl Encode<Custom<'a>>> {
        Ok(value)
    }
}

fn echo() -> BpShapes {
    connect(Object::leak(BnShapes::new(Echo)).binder()).1
}

#[test]
fn generic_types_carry_their_arguments() -> Result<()> {
    let echo = echo();
    let boxed = Box {
        value: -2,
        ..Box::default()
    };
    assert_eq!(words(&boxed), [1, 16, -2, -1, 2]);
    assert_eq!(echo.boxed(&boxed)?, boxed);

    let items = ["a".into(), "b".into()];
    let page = Page {
        items: Array::new(&items),
        title: Some("t".into()),
        first: Box::default(),
    };
    assert_eq!(echo.page(&page)?.get()?, page);
    assert_ne!(page, Page::default());
    assert_eq!(
        format!("{page:?}"),
        r#"Page { items: ["a", "b"], title: Some("t"), first: Box { value: "", version: 2 } }"#
    );

    let left = Either::Left(Box {
        value: echo.as_binder().clone().into(),
        version: 1,
    });
    let right = Either::Right(Array::new(&[1, 2, -1]));
    assert_eq!(words(&right), [1, 1, 3, 0xff_0201]);
    assert_ne!(left, right);
    for value in [left, right] {
        assert_eq!(echo.either(&value)?.get()?, value);
    }
    Ok(())
}

#[test]
fn many_fields_of_a_fixed_size_keep_their_order() {
    let expected = [
        84, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, -13, 1, 0x78, 14, 0, 3, 0x03_0201, 1,
    ];
    assert_eq!(words(&Wide::default()), [&[1][..], &expected].concat());
}

#[test]
fn a_recursive_type_nests_up_to_the_limit() -> Result<()> {
    let (echo, mut chain) = (echo(), Chain::default());
    for value in 1..=i32::from(MAX_DEPTH) + 1 {
        assert_eq!(echo.chain(&chain)?.get()?, chain);
        chain = Chain {
            value,
            next: Indirect::new(std::boxed::Box::leak(chain.into())),
        };
    }
    assert_eq!(echo.chain(&chain).unwrap_err(), StatusCode::TOO_DEEP);
    Ok(())
}

#[test]
fn a_binder_field_must_be_set_before_it_is_sent() -> Result<()> {
    let echo = echo();
    assert_eq!(
        echo.peers(&Peers::default()).unwrap_err(),
        StatusCode::UNEXPECTED_NULL
    );

    let vaults = [Object::leak(BnVault::new(Vault::default())).proxy()];
    let pair = [echo.as_binder().clone(), vaults[0].as_binder().clone()];
    let peers = Peers {
        binder: pair[0].clone().into(),
        vault: vaults[0].clone().into(),
        pair: pair.clone().map(Required::from),
        maybe: Some([None, Some(pair[1].clone())]),
        all: Array::new(&vaults),
    };
    assert_eq!(echo.peers(&peers)?.get()?, peers);
    Ok(())
}

#[test]
fn hand_written_parcelables_travel_unless_they_have_no_rust_type() -> Result<()> {
    let settings = Postcard(Settings {
        rate: 300,
        offset: Some(-1),
    });
    assert_eq!(
        words(&settings),
        [1, 4, i32::from_le_bytes([0xac, 0x02, 1, 0xff])]
    );

    let (echo, labels) = (echo(), [Label("one".into())]);
    let mut custom = Custom {
        settings,
        labels: Array::new(&labels),
        unknown: None,
    };
    assert_eq!(echo.custom(&custom)?.get()?, custom);
    custom.unknown = Some(MissingRustType);
    assert_eq!(
        echo.custom(&custom).unwrap_err(),
        StatusCode::INVALID_OPERATION
    );
    Ok(())
}

#[test]
fn defaults_are_those_written() {
    let defaults = Defaults::default();
    assert_eq!(
        (defaults.bytes, defaults.fixed),
        (&[255, 2][..], [128, 127])
    );
    assert_eq!(
        (defaults.text, defaults.none),
        (Some("text".into()), Some(&[][..]))
    );
    assert_eq!(defaults.texts.unwrap(), [Some("a".into())]);
    assert_eq!(
        (defaults.matrix, defaults.lowest),
        ([[1, 2], [3, 4]], i64::MIN)
    );
    assert_eq!(
        format!("{:?} {:?}", defaults.reals, defaults.huge),
        "[1e300, -0.0] 3e38"
    );
    assert_eq!(defaults.large, [[0; 34]; 33]);
}

#[test]
fn enums_are_open_and_unions_have_tags() {
    use i_lamp::{Change, Mode, change::Tag};

    assert_eq!(Mode::enum_values(), [Mode::OFF, Mode::ON]);
    assert_eq!(format!("{:?} {:?}", Mode::ON, Mode(9)), "ON Mode(9)");
    assert_eq!(
        (Mode::default().name(), Mode(9).name()),
        (Some("OFF"), None)
    );
    assert_eq!(Change::default().tag(), Tag::level);
    assert_eq!(Change::Name("".into()).tag(), Tag(1));
}
