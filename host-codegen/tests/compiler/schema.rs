//! The compact form of an interface, which comes from a device and so cannot be trusted.

use std::fs;

use host_codegen::model::{Decl, Model};
use host_codegen::{Builder, schema};

use crate::support::model;

const SOURCE: &str = r#"
    @Descriptor("other.Name") @SensitiveData
    interface T {
        const String NAME = "a" + "b";
        @Backing(type="long") enum Mode { OFF, ON = 1L << 40 }
        union Either { int number = 4; @nullable String[] words; }
        parcelable Pair<A> { A first; Mode mode = Mode.ON; float[2] gains = {1.5f, 2.0f}; }
        parcelable Node { @nullable(heap=true) Node next; ParcelableHolder more; }
        Pair<Either> get(in List<Node> nodes, out byte[2][3] grid, T peer) = 7;
        oneway void fire() = 0;
    }"#;

/// All that decides the bytes of a call, or how a tool shows them.
fn meaning(model: &Model, decl: &Decl) -> Vec<String> {
    let ty = |ty: &host_codegen::model::Type| (ty.spelling(model, &decl.type_params), ty.nullable);
    let interface = decl.as_interface().map(|it| (&it.descriptor, it.sensitive));
    let mut lines = vec![format!(
        "{} {interface:?} {}",
        decl.kind.keyword(),
        decl.vintf
    )];
    for method in decl.methods() {
        let args: Vec<_> = method
            .args
            .iter()
            .map(|arg| (&arg.name, arg.direction, ty(&arg.ty)))
            .collect();
        let result = method.result.as_ref().map(ty);
        lines.push(format!(
            "{:?}",
            (&method.name, method.code, method.oneway, args, result)
        ));
    }
    for field in decl.fields() {
        let default = field.default.as_ref().map(|value| value.spelling(model));
        lines.push(format!("{:?}", (&field.name, ty(&field.ty), default)));
    }
    let enumerators = decl.as_enum().into_iter().flat_map(|it| &it.enumerators);
    lines.extend(enumerators.map(|it| format!("{} {}", it.name, it.value)));
    lines.extend(
        decl.constants
            .iter()
            .map(|it| format!("{} {:?}", it.name, it.value)),
    );
    lines
}

pub(crate) fn assert_same_meaning(source: &Model, decoded: &Model) {
    for decl in &decoded.decls {
        let original = source.find(&decl.qualified_name).unwrap();
        assert_eq!(meaning(decoded, decl), meaning(source, original));
    }
}

#[test]
fn a_schema_keeps_the_meaning() {
    let source = model(SOURCE);
    let decoded = schema::decode(&schema::encode(&source, source.decls[0].id)).unwrap();
    assert_eq!(decoded.decls.len(), source.decls.len());
    assert_same_meaning(&source, &decoded);
}

#[test]
fn a_schema_that_was_flashed_in_format_1_still_opens() {
    let stored = harness::root().join("tests/data/stored");
    let text = fs::read_to_string(stored.join("schema-1.aidl")).unwrap();
    let checked = Builder::new().source("stored/T.aidl", text).check();
    let source = checked.unwrap().into_model();
    let decoded = schema::decode(&fs::read(stored.join("schema-1.bin")).unwrap()).unwrap();
    assert_eq!(decoded.decls.len(), 7);
    assert_same_meaning(&source, &decoded);
}

#[test]
fn a_damaged_schema_is_refused_or_still_sound() {
    let source = model(SOURCE);
    let bytes = schema::encode(&source, source.decls[0].id);
    for at in 0..bytes.len() {
        assert!(schema::decode(&bytes[..at]).is_err());
        for byte in [0, 1, 2, 5, 14, 16, 0x1b, 0x7f, 0xff] {
            let mut damaged = bytes.clone();
            damaged[at] = byte;
            if let Ok(decoded) = schema::decode(&damaged) {
                // Follows every id in the model.
                assert_same_meaning(&decoded, &decoded.clone());
            }
        }
    }
}
