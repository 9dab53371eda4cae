//! What the runtime knows of an AIDL interface.

use aidl_core_nostd::Writer;

/// An interface's descriptor, and the annotations that change how its calls are carried.
#[derive(Debug)]
pub struct Interface {
    descriptor: &'static str,
    /// The descriptor's UTF-16 code unit at an index. A constant chooses it, so that a program whose
    /// descriptors are all ASCII links no decoder.
    unit: fn(&str, usize) -> Option<u16>,
    vintf: bool,
    sensitive: bool,
}

impl Interface {
    /// The interface with this descriptor. `vintf` is true if it is `@VintfStability`.
    pub const fn new(descriptor: &'static str, vintf: bool) -> Self {
        Self {
            descriptor,
            unit: match descriptor.is_ascii() {
                true => |text, index| text.as_bytes().get(index).map(|&byte| byte.into()),
                false => |text, index| text.encode_utf16().nth(index),
            },
            vintf,
            sensitive: false,
        }
    }

    /// The same interface with `@SensitiveData`: the buffers of its calls are wiped after use.
    #[must_use]
    pub const fn sensitive(self) -> Self {
        Self {
            sensitive: true,
            ..self
        }
    }

    /// The name by which peers know the interface.
    #[inline]
    pub const fn descriptor(&self) -> &'static str {
        self.descriptor
    }

    /// Whether it is `@VintfStability`.
    #[inline]
    pub const fn is_vintf(&self) -> bool {
        self.vintf
    }

    /// Whether it is `@SensitiveData`.
    #[inline]
    pub const fn is_sensitive(&self) -> bool {
        self.sensitive
    }

    /// How many bytes the token at the start of `parcel` takes, if it is this interface's descriptor.
    #[inline(never)]
    pub(crate) fn token_len(&self, parcel: &[u8]) -> Option<usize> {
        let (len, text) = parcel.split_first_chunk()?;
        let mut units = text.as_chunks().0.iter().copied().map(u16::from_le_bytes);
        let mut index = 0;
        while let Some(unit) = (self.unit)(self.descriptor, index) {
            (units.next()? == unit).then_some(())?;
            index += 1;
        }
        // The terminator, and padding to a word.
        let end = 8 + 4 * (index / 2);
        (u32::from_le_bytes(*len) as usize == index && units.next()? == 0 && end <= parcel.len())
            .then_some(end)
    }

    /// Writes the descriptor as a string.
    pub(crate) fn write_token(&self, writer: &mut Writer<'_>) {
        write_units(writer, &|index| (self.unit)(self.descriptor, index));
    }
}

/// Writes a word from code that seldom runs, and is better small than fast.
#[inline(never)]
pub(crate) fn write_word(writer: &mut Writer<'_>, word: u32) {
    writer.write_u32(word);
}

/// Writes the string whose code units `unit` gives, for the few that the runtime itself sends.
#[inline(never)]
pub(crate) fn write_units(writer: &mut Writer<'_>, unit: &dyn Fn(usize) -> Option<u16>) {
    let mut len = 0;
    while unit(len).is_some() {
        len += 1;
    }
    write_word(writer, len as u32);
    let unit = |index| u32::from(unit(index).unwrap_or(0));
    for pair in 0..len / 2 + 1 {
        write_word(writer, unit(2 * pair) | unit(2 * pair + 1) << 16);
    }
}
