//! The implementations that are alike for every generated enum and proxy.
//!
//! They expand beside types of any name, so every path is absolute.

/// Implements `defmt::Format` for a generated type, if this crate has the feature.
#[cfg(feature = "defmt")]
#[doc(hidden)]
#[macro_export]
macro_rules! __format {
    ([$($generics:tt)*] $type:ty, |$this:ident, $f:ident| $body:expr $(,)?) => {
        const _: () = {
            use $crate::__private::generated::defmt;

            impl<$($generics)*> defmt::Format for $type {
                fn format(&self, $f: defmt::Formatter<'_>) {
                    let $this = self;
                    $body
                }
            }
        };
    };
}

/// Implements `defmt::Format` for a generated type, if this crate has the feature.
#[cfg(not(feature = "defmt"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __format {
    ($($unused:tt)*) => {};
}

/// Gives `struct $name(pub $backing)` the traits and methods of an AIDL enum. Of enumerators with
/// one value, the first is its name.
#[doc(hidden)]
#[macro_export]
macro_rules! __enumeration {
    ($name:ident($backing:ty), $count:literal, [$($enumerator:ident = $label:literal),* $(,)?] $(,)?) => {
        impl $name {
            /// Every enumerator, in the order of the AIDL file.
            pub const fn enum_values() -> [Self; $count] {
                [$(Self::$enumerator),*]
            }

            /// The name of the enumerator with this value, if there is one.
            #[allow(unreachable_patterns)]
            pub const fn name(self) -> ::core::option::Option<&'static str> {
                match self {
                    $(Self::$enumerator => ::core::option::Option::Some($label),)*
                    _ => ::core::option::Option::None,
                }
            }
        }

        impl ::core::fmt::Debug for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                match self.name() {
                    ::core::option::Option::Some(name) => f.write_str(name),
                    _ => f.debug_tuple(::core::stringify!($name)).field(&self.0).finish(),
                }
            }
        }

        $crate::__format!([] $name, |this, f| match this.name() {
            ::core::option::Option::Some(name) => defmt::write!(f, "{=str}", name),
            _ => defmt::write!(f, "{=str}({})", ::core::stringify!($name), this.0),
        });

        impl $crate::Value<'_> for $name {
            type At<'b> = Self;
            const STRIDE: usize = <$backing as $crate::Value<'_>>::STRIDE;

            #[inline]
            fn read(reader: &mut $crate::Reader<'_>) -> $crate::Result<Self, $crate::StatusCode> {
                reader.read().map(Self)
            }

            #[inline]
            fn write(&self, writer: &mut $crate::Writer<'_>) {
                writer.write(&self.0);
            }

            #[inline]
            fn as_word(&self) -> ::core::option::Option<::core::primitive::u32> {
                $crate::Value::as_word(&self.0)
            }

            #[inline]
            fn read_element(
                reader: &mut $crate::Reader<'_>,
            ) -> $crate::Result<Self, $crate::StatusCode> {
                $crate::Value::read_element(reader).map(Self)
            }

            #[inline]
            fn write_element(&self, writer: &mut $crate::Writer<'_>) {
                $crate::Value::write_element(&self.0, writer);
            }
        }
    };
}

/// Gives `struct $name(Binder)` the traits of a proxy for `$interface`.
#[doc(hidden)]
#[macro_export]
macro_rules! __proxy {
    ($name:ident, $interface:expr $(,)?) => {
        impl $crate::Proxy for $name {
            #[inline]
            fn interface() -> &'static $crate::Interface {
                &$interface
            }
        }

        impl $crate::FromBinder for $name {
            const INTERFACE: ::core::option::Option<&'static $crate::Interface> =
                ::core::option::Option::Some(&$interface);

            #[inline]
            fn from_binder_unchecked(binder: $crate::Binder) -> Self {
                Self(binder)
            }
        }

        impl ::core::convert::AsRef<$crate::Binder> for $name {
            #[inline]
            fn as_ref(&self) -> &$crate::Binder {
                &self.0
            }
        }

        impl ::core::convert::From<$name> for $crate::Binder {
            #[inline]
            fn from(proxy: $name) -> Self {
                proxy.0
            }
        }

        $crate::__format!([] $name, |this, f| defmt::write!(f, "{}", this.0));

        impl $crate::Value<'_> for $name {
            type At<'b> = Self;

            #[inline]
            fn read(reader: &mut $crate::Reader<'_>) -> $crate::Result<Self, $crate::StatusCode> {
                reader.read().map(Self)
            }

            #[inline]
            fn write(&self, writer: &mut $crate::Writer<'_>) {
                writer.write(&self.0);
            }

            #[inline]
            fn read_nullable(
                reader: &mut $crate::Reader<'_>,
            ) -> $crate::Result<::core::option::Option<Self>, $crate::StatusCode> {
                $crate::__private::generated::client::read_proxy(reader)
            }

            #[inline]
            fn write_null(writer: &mut $crate::Writer<'_>) {
                $crate::Binder::write(::core::option::Option::None, writer);
            }
        }
    };
}
