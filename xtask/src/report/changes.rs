//! A run against a saved one.

use super::{Run, Section};
use anyhow::{Result, ensure};

/// How far a value may move by chance: a share of it, and an amount on top.
#[derive(Clone, Copy, Debug)]
pub struct Slack {
    pub share: f64,
    pub amount: f64,
}

#[derive(Debug, Default)]
pub struct Changes {
    pub(super) compared: usize,
    pub(super) worse: Vec<String>,
    pub(super) better: Vec<String>,
}

impl Changes {
    /// Prints the changes, and fails if any is for the worse.
    pub fn verdict(&self) -> Result<()> {
        self.better.iter().for_each(|line| eprintln!("better: {line}"));
        self.worse.iter().for_each(|line| eprintln!("WORSE: {line}"));
        let (count, total) = (self.worse.len(), self.compared);
        ensure!(count == 0, "{count} of {total} results are worse than in the saved run");
        ensure!(total > 0, "the saved run has no result in common with this one");
        eprintln!("none of {total} results is worse than in the saved run");
        Ok(())
    }

    /// Notes a result that the saved run had, and this one lacks.
    fn lose(&mut self, place: &str, partial: bool) {
        if !partial {
            self.compared += 1;
            self.worse.push(format!("{place}: no longer measured"));
        }
    }

    fn compare_values(&mut self, old: &Section, new: &Section, partial: bool) {
        let Some(Slack { share, amount }) = new.slack else { return };
        for (row, values) in &old.rows {
            for (column, value) in old.columns.iter().zip(values) {
                let (place, Some(before)) = (format!("{} / {row} / {column}", old.title), *value)
                else {
                    continue;
                };
                let Some(after) = new.value(row, column) else {
                    self.lose(&place, partial);
                    continue;
                };
                self.compared += 1;
                let line = format!("{place}: from {} to {}", number(before), number(after));
                if after > before * (1.0 + share) + amount {
                    self.worse.push(line);
                } else if before > after * (1.0 + share) + amount {
                    self.better.push(line);
                }
            }
        }
    }

    fn compare_findings(&mut self, old: &Section, new: &Section) {
        for finding in &new.findings {
            let before = old.findings.iter().find(|other| other.claim == finding.claim);
            let Some(verdicts) = before.and_then(|f| f.reproduced).zip(finding.reproduced) else {
                continue;
            };
            self.compared += 1;
            match verdicts {
                (true, false) => {
                    self.worse.push(format!("no longer reproduced: {}", finding.claim))
                }
                (false, true) => self.better.push(format!("now reproduced: {}", finding.claim)),
                _ => {}
            }
        }
    }
}

impl Section {
    fn value(&self, row: &str, column: &str) -> Option<f64> {
        let values = &self.rows.iter().find(|(name, _)| name == row)?.1;
        *values.get(self.columns.iter().position(|name| name == column)?)?
    }
}

impl Run {
    /// Unless this run is `partial`, a result that has gone counts as worse.
    pub fn changes_since(&self, saved: &Run, partial: bool) -> Changes {
        let mut changes = Changes::default();
        for old in &saved.sections {
            match self.sections.iter().find(|new| new.title == old.title) {
                None => changes.lose(&old.title, partial),
                Some(new) => {
                    changes.compare_values(old, new, partial);
                    changes.compare_findings(old, new);
                }
            }
        }
        changes
    }
}

/// A number to three significant digits, or whole.
pub fn number(value: f64) -> String {
    if value.fract() == 0.0 {
        return format!("{value:.0}");
    }
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0);
    format!("{value:.*}", decimals as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Suite;

    fn run(error: f64, reproduced: bool) -> Run {
        let slack = Slack { share: 0.1, amount: 0.5 };
        let mut section = Section::new("errors", "", &["sd"]).lower_is_better(slack);
        section.row("cube [a,\n b]", [error]);
        section.finding("it works", reproduced, String::new());
        Run { suite: Suite::Papers, quick: true, machine: String::new(), sections: vec![section] }
    }

    #[test]
    fn only_a_change_beyond_the_slack_counts() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("saved.json");
        run(10.0, true).save(&path).unwrap();
        assert!(Run::load(&path, Suite::Papers, false).is_err());
        let saved = Run::load(&path, Suite::Papers, true).unwrap();
        for (now, worse, better) in [
            (run(11.4, true), 0, 0),
            (run(11.6, true), 1, 0),
            (run(8.0, true), 0, 1),
            (run(f64::NAN, true), 1, 0),
            (run(10.0, false), 1, 0),
        ] {
            let changes = now.changes_since(&saved, false);
            assert_eq!((changes.worse.len(), changes.better.len()), (worse, better));
            assert_eq!(changes.verdict().is_err(), worse > 0);
        }
    }
}
