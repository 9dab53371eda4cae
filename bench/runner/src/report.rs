//! The figures and the targets, as Markdown tables.

use workload::{FURTHER_METHODS, METHODS};

use crate::measure::Figures;
use crate::results::{MANY_METHODS, MANY_OBJECTS, OPTS, OURS, PEER, Results, SHARED};

const WIRE_TARGETS: [f64; 5] = [32.0, 548.0, 64.0, 60.0, 20.0];

pub(crate) fn row(name: &str, cells: impl IntoIterator<Item = impl ToString>) {
    let cells: String = cells
        .into_iter()
        .map(|cell| format!(" {:>7} |", cell.to_string()))
        .collect();
    println!("| {name:<38} |{cells}");
}

pub(crate) fn heading(name: &str, columns: &[&str]) {
    println!();
    row(name, columns);
    println!("|{}|{}", "-".repeat(40), "--------:|".repeat(columns.len()));
}

fn cells(figures: &Figures) -> Vec<u64> {
    let instructions = METHODS.iter().map(|&method| figures.instructions[method]);
    instructions.chain([figures.flash, figures.ram]).collect()
}

fn ratios(ours: &Figures, peer: &Figures) -> Vec<f64> {
    let pairs = cells(ours).into_iter().zip(cells(peer));
    pairs
        .map(|(ours, peer)| ours as f64 / peer as f64)
        .collect()
}

/// Prints whatever `results` holds.
pub(crate) fn print(results: &Results) {
    let columns = [&METHODS[..], &["flash", "RAM"]].concat();
    heading("Instructions per call; bytes", &columns);
    for opt in OPTS {
        let pair = [OURS, PEER].map(|system| (system, results.get(system, opt)));
        for (system, figures) in pair {
            figures.inspect(|figures| row(&format!("{system}, `{opt}`"), cells(figures)));
        }
        if let [(_, Some(ours)), (_, Some(peer))] = pair {
            let ratios = ratios(ours, peer);
            row(
                &format!("ratio, `{opt}`"),
                ratios.iter().map(|ratio| format!("{ratio:.2}")),
            );
        }
    }
    for (name, opt, figures) in results
        .rows()
        .filter(|(name, ..)| ![OURS, PEER].contains(name))
    {
        row(&format!("{name}, `{opt}`"), cells(figures));
    }
    heading("Bytes on the wire, both ways", &METHODS);
    for system in [OURS, PEER] {
        let figures = results.get(system, "s");
        figures.inspect(|figures| row(system, METHODS.map(|method| figures.wire[method])));
    }
    if let Some((idle, [one, five, ten])) = results.extras {
        println!("\nAt `s`, a poll that finds nothing takes {idle} instructions.");
        println!("`echo` takes {one} for 256 bytes, {five} for 1,280 and {ten} for 2,560.");
    }
    if let Some(targets) = targets(results) {
        heading("Target", &["is", "at most", "met"]);
        for (name, value, limit) in targets {
            let round = |value: f64| ((value * 1000.0).round() / 1000.0).to_string();
            let met = if value <= limit { "yes" } else { "NO" };
            row(&name, [round(value), round(limit), met.into()]);
        }
    }
}

/// Each target's name, figure and limit, if everything has been measured.
fn targets(results: &Results) -> Option<Vec<(String, f64, f64)>> {
    let mut targets = Vec::new();
    let add = |system, opt| Some(results.get(system, opt)?.instructions["add"] as f64);
    for opt in OPTS {
        let ratios = ratios(results.get(OURS, opt)?, results.get(PEER, opt)?);
        let methods = &ratios[..METHODS.len()];
        let mean = methods
            .iter()
            .product::<f64>()
            .powf(1.0 / methods.len() as f64);
        let worst = methods.iter().copied().fold(0.0, f64::max);
        targets.extend([
            (format!("Worst ratio, `{opt}`"), worst, 0.999),
            (format!("Geometric mean of ratios, `{opt}`"), mean, 0.6),
            (format!("Ratio for `echo`, `{opt}`"), methods[1], 1.0 / 3.0),
            (
                format!("`add` over shared memory, `{opt}`"),
                add(SHARED.0, opt)?,
                350.0,
            ),
        ]);
    }
    let ours = results.get(OURS, "s")?;
    targets.push(("Flash, `s`".into(), ours.flash as f64, 8192.0));
    for opt in OPTS {
        targets.push((
            format!("RAM, `{opt}`"),
            results.get(OURS, opt)?.ram as f64,
            1280.0,
        ));
    }
    for (method, limit) in METHODS.into_iter().zip(WIRE_TARGETS) {
        targets.push((
            format!("Wire bytes of `{method}`"),
            ours.wire[method] as f64,
            limit,
        ));
    }
    let growth = results.get(MANY_METHODS.0, "s")?.flash - ours.flash;
    targets.push((
        "Flash for each further method".into(),
        growth as f64 / FURTHER_METHODS as f64,
        100.0,
    ));
    for (name, ..) in [MANY_METHODS, MANY_OBJECTS] {
        targets.push((
            format!("Growth of `add` with {name}"),
            add(name, "s")? / add(OURS, "s")?,
            1.1,
        ));
    }
    let [one, five, ten] = results.extras?.1.map(|count| count as f64);
    let bend = ((ten - five) / 5.0) / ((five - one) / 4.0);
    targets.push(("`echo` per byte, upper over lower half".into(), bend, 1.02));
    Some(targets)
}
