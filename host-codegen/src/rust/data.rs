//! Enums, parcelables and unions.

use super::Generator;
use super::facts::TRAIT_NAMES;
use super::method::tuple;
use super::names::{self, Scope, literal};
use super::types::{self, Place, angled};
use crate::model::{Decl, Enum, Field, Type, TypeKind, Union, Unstructured};

/// The fields of a parcelable or union, each with its Rust name.
type Members<'a> = [(String, &'a Field)];

fn members<'a>(
    decl: &'a Decl,
    scope: &mut Scope,
    style: fn(&str) -> String,
) -> Vec<(String, &'a Field)> {
    let member = |field: &'a Field| (scope.claim_styled(&field.name, style), field);
    decl.fields().iter().map(member).collect()
}

/// Whether `ty` is a primitive, or a fixed array of them in any number of dimensions.
fn is_numbers(ty: &Type) -> bool {
    match &ty.kind {
        TypeKind::Primitive(_) => true,
        TypeKind::FixedArray(element, _) => !ty.nullable && is_numbers(element),
        _ => false,
    }
}

impl Generator<'_> {
    pub(super) fn enumeration(&mut self, decl: &Decl, enumeration: &Enum) {
        let (name, names) = (self.layout.name(decl.id), self.layout.enumerators(decl.id));
        let backing = types::primitive(enumeration.backing);
        self.docs(&decl.docs);
        self.line(format!(
            "#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
            #[repr(transparent)]
            pub struct {name}(pub {backing});

            impl {name} {{"
        ));
        let mut labels = Vec::new();
        for (own, enumerator) in names.iter().zip(&enumeration.enumerators) {
            self.docs(&enumerator.docs);
            self.line(format!(
                "pub const {own}: Self = Self({});",
                enumerator.value
            ));
            labels.push(format!("{own} = {}", literal(&enumerator.name)));
        }
        let (count, labels) = (labels.len(), labels.join(", "));
        self.line(format!(
            "}}\n\nenumeration!({name}({backing}), {count}, [{labels}]);"
        ));
    }

    pub(super) fn hand_written(&mut self, decl: &Decl, written: &Unstructured) {
        let target = match &written.rust_type {
            Some(path) => path.clone() + &angled(self.params.iter().cloned()),
            None => "$MissingRustType".into(),
        };
        self.docs(&decl.docs);
        self.line(format!("pub type {} = {target};", self.own_type(decl)));
    }

    pub(super) fn parcelable(&mut self, decl: &Decl) {
        let members = members(decl, &mut Scope::default(), names::snake);
        let is_plain = |field: &Field| field.default.is_none() && types::has_default(&field.ty);
        let derives_default = decl.fields().iter().all(is_plain);
        self.open_type(decl, "struct", derives_default);
        for (name, field) in &members {
            let ty = match field.ty.kind {
                TypeKind::ParcelableHolder if decl.vintf => "$ParcelableHolder<'a, true>".into(),
                _ => self.ty(&field.ty, "'a", Place::Defaulted),
            };
            self.docs(&field.docs);
            self.line(format!("pub {name}: {ty},"));
        }
        self.line("}");
        if !decl.constants.is_empty() {
            self.open_inherent(decl, Scope::default());
            self.line("}");
        }
        if !derives_default {
            self.open_impl(decl, "$Default", "$Default");
            self.line("fn default() -> Self {\nSelf {");
            for (name, field) in &members {
                self.line(format!("{name}: {},", self.initial(field)));
            }
            self.line("}\n}\n}");
        }
        self.open_parcelable(decl);
        if members.is_empty() {
            self.line("reader.read_fields()?.finish().map(|()| Self {})\n}");
            self.line(
                "\nfn write_to(&self, writer: &mut $Writer<'_>) {\nwriter.write_fields(|_| {});",
            );
        } else {
            self.line("let mut value: Self = $Default::default();");
            self.line("let mut fields = reader.read_fields()?;");
            for (name, _) in &members {
                self.line(format!("fields.read(&mut value.{name})?;"));
            }
            self.line("fields.finish().map(|()| value)\n}");
            self.line("\nfn write_to(&self, writer: &mut $Writer<'_>) {");
            self.write_members(&members);
        }
        self.line("}\n}");
        self.struct_formats(decl, &members);
    }

    /// The body of `write_to`. Neighbours of a fixed size share one check for room.
    fn write_members(&mut self, members: &Members<'_>) {
        let fields: Vec<_> = (members.iter())
            .map(|(name, field)| (name, self.as_fixed(name, &field.ty)))
            .collect();
        let run_of = |run: &[(_, Option<String>)]| {
            let items: Option<Vec<_>> = run.iter().map(|(_, fixed)| fixed.clone()).collect();
            items.map(tuple)
        };
        if let Some(all) = run_of(&fields) {
            return self.line(format!("writer.write_fixed_fields({all});"));
        }
        self.line("writer.write_fields(|writer| {");
        for run in fields.chunk_by(|(_, a), (_, b)| a.is_some() && b.is_some()) {
            self.line(match run_of(run) {
                Some(run) => format!("writer.write_fixed({run});"),
                None => format!("writer.write(&self.{});", run[0].0),
            });
        }
        self.line("});");
    }

    /// The field `name` as a value that `write_fixed` takes, if it has such a form.
    fn as_fixed(&self, name: &str, ty: &Type) -> Option<String> {
        match ty.kind {
            TypeKind::Named(id, _) => self.model[id].as_enum().map(|_| format!("&self.{name}.0")),
            _ => is_numbers(ty).then(|| format!("&self.{name}")),
        }
    }

    pub(super) fn union(&mut self, decl: &Decl, union: &Union) {
        let mut scope = Scope::reserving(&["tag"]);
        let members = members(decl, &mut scope, names::camel);
        self.open_type(decl, "enum", false);
        for (index, (name, field)) in members.iter().enumerate() {
            let place = if index == 0 {
                Place::Defaulted
            } else {
                Place::Given
            };
            self.docs(&field.docs);
            self.line(format!("{name}({}),", self.ty(&field.ty, "'a", place)));
        }
        self.line("}");

        let tag = self.layout.path(self.module, union.tag);
        self.open_inherent(decl, scope);
        self.line(format!(
            "\n/// Which field it holds.\npub const fn tag(&self) -> {tag} {{\nmatch self {{"
        ));
        for ((name, _), own) in members.iter().zip(self.layout.enumerators(union.tag)) {
            self.line(format!("Self::{name}(_) => {tag}::{own},"));
        }
        self.line("}\n}\n}");

        let (first, field) = &members[0];
        self.open_impl(decl, "$Default", "$Default");
        self.line(format!(
            "fn default() -> Self {{\nSelf::{first}({})\n}}\n}}",
            self.initial(field)
        ));

        self.open_parcelable(decl);
        self.line("match reader.read_i32()? {");
        for (tag, (name, _)) in members.iter().enumerate() {
            self.line(format!("{tag} => reader.read().map(Self::{name}),"));
        }
        self.line("_ => $Err($StatusCode::BAD_VALUE),\n}\n}");
        self.line("\nfn write_to(&self, writer: &mut $Writer<'_>) {\nmatch self {");
        for (tag, (name, _)) in members.iter().enumerate() {
            self.line(format!(
                "Self::{name}(value) => writer.write_variant({tag}, value),"
            ));
        }
        self.line("}\n}\n}");
        self.union_formats(decl, &members);
    }

    fn initial(&self, field: &Field) -> String {
        match &field.default {
            Some(value) => self.value(value, &field.ty),
            None => types::zero(&field.ty),
        }
    }

    /// The type parameters of its Rust form.
    fn kept_params(&self, decl: &Decl) -> impl Iterator<Item = &String> {
        let params = self.params.iter().zip(&self.facts[decl.id.index()].params);
        params.filter(|(_, kept)| **kept).map(|(name, _)| name)
    }

    /// `<'a, T>`, with `suffix` after each type.
    fn generics(&self, decl: &Decl, lifetime: Option<&str>, suffix: &str) -> String {
        let params = self.kept_params(decl).map(|name| format!("{name}{suffix}"));
        angled(lifetime.map(String::from).into_iter().chain(params))
    }

    fn lifetime(&self, decl: &Decl) -> Option<&'static str> {
        self.facts[decl.id.index()].borrows.then_some("'a")
    }

    fn own_type(&self, decl: &Decl) -> String {
        self.layout.name(decl.id).to_owned() + &self.generics(decl, self.lifetime(decl), "")
    }

    /// A view of `T`s decodes them to print or compare them, a bound that `derive` cannot know.
    fn is_generic_view(&self, decl: &Decl) -> bool {
        self.lifetime(decl).is_some() && self.kept_params(decl).next().is_some()
    }

    fn open_type(&mut self, decl: &Decl, keyword: &str, derives_default: bool) {
        let traits = self.facts[decl.id.index()].traits;
        let mut derives = vec!["Clone"];
        if !self.is_generic_view(decl) {
            derives.extend(["Debug", "PartialEq"]);
        }
        derives.extend(derives_default.then_some("Default"));
        let optional = TRAIT_NAMES.iter().filter(|(bit, _)| traits & bit != 0);
        derives.extend(optional.map(|(_, name)| name));
        self.docs(&decl.docs);
        let (derives, ty) = (derives.join(", "), self.own_type(decl));
        self.line(format!("#[derive({derives})]\npub {keyword} {ty} {{"));
    }

    /// Opens the type's own `impl`, and writes its constants.
    fn open_inherent(&mut self, decl: &Decl, mut scope: Scope) {
        let generics = self.generics(decl, self.lifetime(decl), "");
        self.line(format!("\nimpl{generics} {} {{", self.own_type(decl)));
        for constant in &decl.constants {
            self.constant(&scope.claim(&constant.name), constant);
        }
    }

    fn open_impl(&mut self, decl: &Decl, name: &str, bounds: &str) {
        let generics = self.generics(decl, self.lifetime(decl), &format!(": {bounds}"));
        self.line(format!(
            "\nimpl{generics} {name} for {} {{",
            self.own_type(decl)
        ));
    }

    /// Writes the `Parcelable` implementation up to the body of `read_from`.
    fn open_parcelable(&mut self, decl: &Decl) {
        let generics = self.generics(decl, Some("'a"), ": $Value<'a> + $Default");
        let at = self.generics(decl, self.lifetime(decl).and(Some("'b")), "::At<'b>");
        let (name, ty) = (self.layout.name(decl.id), self.own_type(decl));
        self.line(format!(
            "\nimpl{generics} $Parcelable<'a> for {ty} {{
            type At<'b> = {name}{at};
            const DESCRIPTOR: &'static str = {};",
            literal(&decl.qualified_name)
        ));
        if decl.vintf {
            self.line("const VINTF: bool = true;");
        }
        self.line("\nfn read_from(reader: &mut $Reader<'a>) -> $Result<Self, $StatusCode> {");
    }

    /// Writes the `Debug` and `PartialEq` that `derive` cannot.
    fn generic_view_traits(&mut self, decl: &Decl, debug: &str, eq: &str) {
        self.open_impl(decl, "$fmt::Debug", "$Value<'a> + $Default + $fmt::Debug");
        self.line(format!(
            "fn fmt(&self, f: &mut $fmt::Formatter<'_>) -> $fmt::Result {{\n{debug}\n}}\n}}"
        ));
        self.open_impl(decl, "$PartialEq", "$Value<'a> + $Default + $PartialEq");
        self.line(format!(
            "fn eq(&self, other: &Self) -> bool {{\n{eq}\n}}\n}}"
        ));
    }

    fn struct_formats(&mut self, decl: &Decl, members: &Members<'_>) {
        let each = |separator: &str, spell: &dyn Fn(&str, &Field) -> String| {
            let spelt = members.iter().map(|(name, field)| spell(name, field));
            spelt.collect::<Vec<_>>().join(separator)
        };
        let name = self.layout.name(decl.id);
        let label = |name: &str| name.trim_start_matches("r#").to_owned();
        if self.is_generic_view(decl) {
            let fields = each("", &|name, _| {
                format!(".field(\"{}\", &self.{name})\n", label(name))
            });
            let eq = each("\n&& ", &|name, _| format!("self.{name} == other.{name}"));
            self.generic_view_traits(
                decl,
                &format!("f.debug_struct(\"{name}\")\n{fields}.finish()"),
                &eq,
            );
        }
        let holes = each(",", &|name, _| format!(" {}: {{}}", label(name)));
        let values = each("", &|name, field| {
            format!(", {}", self.formatted(&format!("&this.{name}"), field))
        });
        self.defmt(
            decl,
            &format!("defmt::write!(f, \"{name} {{{{{holes} }}}}\"{values})"),
        );
    }

    fn union_formats(&mut self, decl: &Decl, members: &Members<'_>) {
        let (mut debug, mut eq, mut defmt) = (String::new(), String::new(), String::new());
        for (name, field) in members {
            let (label, value) = (
                name.trim_start_matches("r#"),
                self.formatted("value", field),
            );
            debug += &format!(
                "Self::{name}(value) => f.debug_tuple(\"{label}\").field(value).finish(),\n"
            );
            eq += &format!(
                "Self::{name}(ours) => ::core::matches!(other, Self::{name}(theirs) if ours == theirs),\n"
            );
            defmt +=
                &format!("Self::{name}(value) => defmt::write!(f, \"{label}({{}})\", {value}),\n");
        }
        if self.is_generic_view(decl) {
            self.generic_view_traits(
                decl,
                &format!("match self {{\n{debug}}}"),
                &format!("match self {{\n{eq}}}"),
            );
        }
        self.defmt(decl, &format!("match this {{\n{defmt}}}"));
    }

    /// Another crate may turn on the `defmt` feature, so a hand-written type need not know of it.
    fn formatted(&self, reference: &str, field: &Field) -> String {
        match self.types().is_hand_written(&field.ty) {
            true => format!("defmt::Debug2Format({reference})"),
            false => reference.trim_start_matches('&').into(),
        }
    }

    fn defmt(&mut self, decl: &Decl, body: &str) {
        let generics = self.generics(decl, Some("'a"), ": $Value<'a> + $Default + $fmt::Debug");
        let (generics, body) = match self.kept_params(decl).next() {
            Some(_) => (
                &generics[1..generics.len() - 1],
                "defmt::write!(f, \"{}\", defmt::Debug2Format(this))",
            ),
            None => (self.lifetime(decl).unwrap_or_default(), body),
        };
        let this = if decl.fields().is_empty() {
            "_this"
        } else {
            "this"
        };
        let ty = self.own_type(decl);
        self.line(format!(
            "\ndefmt_format! {{\n[{generics}] {ty},\n|{this}, f| {body}\n}}"
        ));
    }
}
