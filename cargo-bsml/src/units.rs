//! Quantities, with three digits and a unit.

fn scaled(value: f64, units: &[(f64, &str)]) -> String {
    let &(size, unit) = units.iter().rfind(|(size, _)| value >= *size).unwrap_or(&units[0]);
    let value = value / size;
    let decimals = if value >= 100.0 || size == units[0].0 {
        0
    } else if value >= 10.0 {
        1
    } else {
        2
    };
    format!("{value:.decimals$} {unit}")
}

pub fn time(seconds: f64) -> String {
    scaled(seconds, &[(1e-9, "ns"), (1e-6, "µs"), (1e-3, "ms"), (1.0, "s")])
}

pub fn bytes(count: f64) -> String {
    scaled(count, &[(1.0, "B"), (1e3, "kB"), (1e6, "MB"), (1e9, "GB")])
}
