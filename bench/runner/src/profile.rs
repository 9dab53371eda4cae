//! Where the server's instructions and flash go, from QEMU's trace of single instructions.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result};
use binder_lite::Endpoint;
use object::{Object, ObjectSymbol, SymbolKind};
use workload::bench::BpBench;
use workload::{METHODS, WARM_UP};

use crate::device::Device;
use crate::image::Build;
use crate::results::{CORTEX_M3, OPTS};
use crate::{links, ours, report};

/// How many calls of each method are traced. Acknowledgements and the ring repeat within it.
const TRACED: usize = 56;
/// A function that no call enters is listed from this size up.
const LISTED_BYTES: u64 = 200;

type Connect = fn(&Rc<RefCell<Device>>) -> Endpoint;

struct Function {
    name: String,
    bytes: u64,
    /// By method, over all the traced calls.
    instructions: [usize; METHODS.len()],
}

/// Prints a table for each link and optimisation level.
pub(crate) fn report() -> Result<()> {
    let servers: [(&str, Connect); 2] = [
        ("server", links::over_uart),
        ("shared", links::over_shared_memory),
    ];
    for opt in OPTS {
        let build = Build::new(CORTEX_M3, opt, &servers.map(|(image, _)| image))?;
        for (image, connect) in servers {
            let columns = [&METHODS[..], &["flash"]].concat();
            report::heading(&format!("`{image}` at `{opt}`"), &columns);
            print(trace(&build.path(image), connect)?);
        }
    }
    Ok(())
}

fn print(mut functions: Vec<Function>) {
    functions.retain(|it| !it.name.starts_with("harness::"));
    functions.retain(|it| it.bytes >= LISTED_BYTES || it.instructions.iter().any(|&n| n > 0));
    functions.sort_by_key(|it| std::cmp::Reverse((it.instructions[0], it.bytes)));
    for function in functions {
        let counts = function.instructions.map(|sum| (sum + TRACED / 2) / TRACED);
        let cells = counts.into_iter().chain([function.bytes as usize]);
        report::row(&function.name, cells);
    }
}

/// Calls each method, and leaves the addresses that it ran in a file beside the image.
fn trace(image: &Path, connect: Connect) -> Result<Vec<Function>> {
    let mut functions = functions(image)?;
    let log = tempfile::NamedTempFile::new()?;
    let device = Rc::new(RefCell::new(Device::boot(image, Some(log.path()))?));
    let bench: BpBench = connect(&device).root()?;
    let mut log = File::open(log.path())?;
    for (index, method) in METHODS.into_iter().enumerate() {
        (0..WARM_UP).try_for_each(|_| ours::call(&bench, method))?;
        log.seek(SeekFrom::End(0))?;
        (0..TRACED).try_for_each(|_| ours::call(&bench, method))?;
        let mut text = String::new();
        log.read_to_string(&mut text)?;
        let mut addresses = String::new();
        for address in text.lines().filter_map(program_counter) {
            addresses += &format!("{address:x}\n");
            let function = functions.range_mut(..=address).next_back();
            function
                .context("code ran outside the image")?
                .1
                .instructions[index] += 1;
        }
        fs::write(image.with_extension(format!("{method}.trace")), addresses)?;
    }
    Ok(functions.into_values().collect())
}

/// The address in a line such as `Trace 0: 0x7f00 [00800400/000004a4/00000110/ff000201] main`.
fn program_counter(line: &str) -> Option<u64> {
    u64::from_str_radix(line.strip_prefix("Trace")?.split('/').nth(1)?, 16).ok()
}

/// The image's functions, by address.
fn functions(image: &Path) -> Result<BTreeMap<u64, Function>> {
    let bytes = fs::read(image)?;
    let file = object::File::parse(&*bytes)?;
    let code = file.symbols().filter(|it| it.kind() == SymbolKind::Text);
    code.map(|symbol| {
        let function = Function {
            name: short_name(&format!("{:#}", rustc_demangle::demangle(symbol.name()?))),
            bytes: symbol.size(),
            instructions: [0; METHODS.len()],
        };
        // The lowest bit only says that the code is Thumb.
        Ok((symbol.address() & !1, function))
    })
    .collect()
}

/// The last two parts of a path, without generic parameters.
fn short_name(path: &str) -> String {
    let parts: Vec<_> = path.split("::").collect();
    let last = parts[parts.len().saturating_sub(2)..].iter();
    let bare = last.map(|part| part.split(['<', '>']).next().unwrap_or(part));
    bare.collect::<Vec<_>>().join("::")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lines_of_the_trace_give_an_address() {
        let line = "Trace 0: 0x7f00 [00800400/000004a4/00000110/ff000201] main";
        assert_eq!(program_counter(line), Some(0x4a4));
        assert_eq!(program_counter("cpu_io_recompile: rewound to 0/4a4/"), None);
    }

    #[test]
    fn names_keep_their_type_or_module() {
        assert_eq!(short_name("a::<impl b::Link<P,M>>::pace"), "Link::pace");
        assert_eq!(short_name("a::utf::narrow"), "utf::narrow");
    }
}
