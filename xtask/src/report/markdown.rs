//! A run as a page to read.

use super::changes::number;
use super::{Changes, Run, Section};

pub(super) fn page(run: &Run, changes: Option<&Changes>) -> String {
    let size = if run.quick { "A quick run, on small input" } else { "A full run" };
    let mut blocks = vec![format!("# {:?}", run.suite), format!("{size}. {}.", run.machine)];
    blocks.extend(tally(run));
    if let Some(Changes { compared, worse, better }) = changes {
        blocks.push("## Against the saved run".into());
        blocks.push(format!(
            "Of {compared} results, {} are worse and {} better.",
            worse.len(),
            better.len()
        ));
        blocks.push(lines(worse.iter().map(|line| format!("- **Worse**: {line}"))));
        blocks.push(lines(better.iter().map(|line| format!("- Better: {line}"))));
    }
    for section in &run.sections {
        blocks.extend([format!("## {}", section.title), section.about.clone(), table(section)]);
        blocks.push(lines(section.findings.iter().map(|finding| {
            let verdict = match finding.reproduced {
                Some(true) => "Reproduced",
                Some(false) => "**Not reproduced**",
                None => "Not tried",
            };
            format!("- {verdict}: {} ({}).", finding.claim, finding.evidence)
        })));
        for (caption, file) in &section.figures {
            blocks.push(format!("![{caption}]({file})"));
            blocks.extend(file.ends_with(".png").then(|| format!("*{caption}*")));
        }
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}

fn tally(run: &Run) -> Option<String> {
    let findings = || run.sections.iter().flat_map(|section| &section.findings);
    findings().next()?;
    let [yes, no, untried] = [Some(true), Some(false), None]
        .map(|verdict| findings().filter(|finding| finding.reproduced == verdict).count());
    let failures = findings().filter(|finding| finding.reproduced == Some(false));
    let failures = lines(failures.map(|finding| format!("- Not reproduced: {}.", finding.claim)));
    Some(format!(
        "Of the claims, {yes} reproduce, {no} do not, and {untried} were not tried.\n\n{failures}"
    ))
}

fn table(section: &Section) -> String {
    if section.rows.is_empty() {
        return String::new();
    }
    let head = [
        format!("| | {} |", section.columns.join(" | ")),
        format!("|---|{}", "--:|".repeat(section.columns.len())),
    ];
    let rows = section.rows.iter().map(|(name, values)| {
        let cells: Vec<_> =
            values.iter().map(|value| value.map(number).unwrap_or_default()).collect();
        format!("| {} | {} |", name.replace('|', "\\|"), cells.join(" | "))
    });
    lines(head.into_iter().chain(rows))
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}
