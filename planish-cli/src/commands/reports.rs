//! The commands that print facts, as JSON or as plain lines.

use crate::console::{Console, printable};
use anyhow::Result;
use planish::{
    Kind, LocalFrame, Surface, geom_io, geom_metrics,
    job::{Account, Compared},
};
use serde_json::{Value, json};

pub fn info(surface: &Surface, health: bool, json: bool, console: &Console) -> Result<()> {
    let bounds = surface.bounds();
    let mut facts = json!({
        "kind": surface.kind().to_string(),
        "vertices": surface.positions().len(),
        "faces": surface.face_count(),
        "triangles": surface.triangles().len(),
        "bbox_min": bounds.min.as_slice(),
        "bbox_max": bounds.max.as_slice(),
        "diagonal": bounds.diagonal(),
        "area": surface.area(),
        "attributes": geom_io::attribute_names(surface),
    });
    if health {
        let local = LocalFrame::of(surface).localised(surface)?;
        let found =
            (surface.kind() == Kind::Mesh).then(|| geom_metrics::health(&local)).transpose()?;
        facts["health"] = serde_json::to_value(found)?;
    }
    print(&facts, json, console)
}

/// The account as JSON, or else the figures in it that are the command's result.
pub fn results(account: &Account, json: bool, console: &Console) -> Result<()> {
    if json {
        return Ok(console.print(&serde_json::to_string_pretty(account)?)?);
    }
    let transform = account.aligned.iter().flat_map(|aligned| aligned.transform);
    let transform =
        transform.map(|row| row.map(|number| format!("{:.12}", number + 0.0)).to_vec()).collect();
    for table in [transform, account.primitive_table()].iter().filter(|rows| !rows.is_empty()) {
        console.print(&columns(table))?;
    }
    Ok(())
}

/// Aligned to the right, and without those that hold nothing under their first row.
fn columns(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let used =
        (0..rows[0].len()).filter(|&column| rows[1..].iter().any(|row| !row[column].is_empty()));
    let used: Vec<(usize, usize)> = used.map(|column| (column, width(column))).collect();
    let line = |row: &Vec<String>| {
        used.iter()
            .map(|&(column, width)| format!("{:>width$}", row[column]))
            .collect::<Vec<_>>()
            .join("  ")
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub fn compared(figures: &Compared, json: bool, console: &Console) -> Result<()> {
    if json {
        return Ok(console.print(&serde_json::to_string_pretty(figures)?)?);
    }
    let mut lines = Vec::new();
    for (title, rows) in figures.tables() {
        lines.push(title.to_owned());
        lines.extend(rows.iter().map(|[label, figure]| format!("  {label:23}{figure}")));
    }
    lines.extend(figures.aligned.map(|aligned| {
        format!(
            "Aligned first; {:.0}% of the result lies on the reference",
            100.0 * aligned.overlap
        )
    }));
    lines.extend(figures.verdict_line());
    Ok(console.print(&lines.join("\n"))?)
}

fn print(facts: &Value, json: bool, console: &Console) -> Result<()> {
    if json {
        return Ok(console.print(&serde_json::to_string_pretty(facts)?)?);
    }
    let known = || facts.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    let width = known().map(|(key, _)| key.len()).max().unwrap_or(0);
    let line = |(key, value): (&String, &Value)| format!("{key:width$}  {}\n", plain(value));
    Ok(console.print(&known().map(line).collect::<String>())?)
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => printable(text),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        Value::Object(items) => {
            let item = |(key, value)| format!("{key} {}", plain(value));
            items
                .iter()
                .filter(|(_, value)| !value.is_null())
                .map(item)
                .collect::<Vec<_>>()
                .join(", ")
        }
        Value::Number(number) if number.is_f64() => rounded(number.as_f64().unwrap_or_default()),
        other => other.to_string(),
    }
}

/// Six digits, or thousandths if that is more, as survey coordinates need.
fn rounded(number: f64) -> String {
    let text = if number.abs() < 1000.0 { format!("{number:.5e}") } else { format!("{number:.3}") };
    text.parse::<f64>().map_or(text, |number| format!("{number:?}"))
}
