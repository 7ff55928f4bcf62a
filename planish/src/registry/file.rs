//! Pipeline files.

use super::{
    Built, Registry, Settings, SettingsError, migration,
    section::{Entry, Section},
};
use crate::{WithNormals, protected};
use geom_core::{Pipeline, Selected, Smoothing, Stage, check};
use serde::Deserialize;
use toml::{
    Spanned, Value,
    de::{DeTable, DeValue, ValueDeserializer},
};

/// The format that this release writes about and reads. Older ones must always stay readable.
const VERSION: i64 = 2;

/// The most times that stages may run in all, which no real pipeline comes near.
const MOST_RUNS: usize = 10_000;

impl Registry {
    /// The most bytes in a pipeline file.
    pub const LARGEST_FILE: usize = 1 << 20;

    /// Builds the pipeline that the contents of a file describe: TOML, in UTF-8 or marked UTF-16.
    ///
    /// # Errors
    /// With the line, the key and the valid choices.
    pub fn pipeline(&self, contents: impl AsRef<[u8]>) -> Result<Pipeline, SettingsError> {
        let contents = contents.as_ref();
        if contents.len() > Self::LARGEST_FILE {
            return Err(SettingsError::new("a pipeline file is at most 1 MiB"));
        }
        // A legacy code page can only show in comments, so nothing is lost by reading it as UTF-8.
        let text = encoding_rs::UTF_8.decode(contents).0.replace("\r\n", "\n").replace('\r', "\n");
        let lines = Lines(text.match_indices('\n').map(|(at, _)| at).collect());
        let table = DeTable::parse(&text).map_err(|error| lines.error(&error))?;
        let mut section = lines.section(table.get_ref(), None)?;
        if section.get("version").is_some_and(|version| version.value.as_integer() == Some(1)) {
            migration::from_version_1(&mut section);
        }
        let mut runs = 0;
        self.settings(&section).build("a pipeline", |settings| {
            check_version(settings)?;
            let repeat = repeat(settings)?;
            group(settings, repeat, &mut runs).map(|group| group.repeat(repeat))
        })
    }
}

fn check_version(settings: &mut Settings<'_>) -> Built<()> {
    let Some(entry) = settings.ask("version", None) else {
        return Err(SettingsError::at(
            Some(1),
            format!("the file must begin with version = {VERSION}"),
        ));
    };
    let fault = match entry.value.as_integer() {
        Some(1..=VERSION) => return Ok(()),
        Some(newer) if newer > VERSION => {
            format!("version {newer} needs a newer planish; this one reads up to version {VERSION}")
        }
        _ => format!("version must be {VERSION}, but is {}", entry.value),
    };
    Err(SettingsError::at(entry.line, fault))
}

fn repeat(settings: &mut Settings<'_>) -> Built<usize> {
    let repeat = settings.value("repeat", 1)?;
    check::within("repeat", repeat, 1..=MOST_RUNS)?;
    Ok(repeat)
}

/// The stages under the key `stage`, each of which will run `times` times its own repeats.
fn group(settings: &mut Settings<'_>, times: usize, runs: &mut usize) -> Built<Pipeline> {
    let sections = settings.parts("stage")?;
    if sections.is_empty() {
        return Err(SettingsError::new("there is no [[stage]]"));
    }
    sections.iter().try_fold(Pipeline::new(), |pipeline, section| {
        let mut settings = settings.inner(section)?;
        Ok(pipeline.then(settings.build("this stage", |settings| selected(settings, times, runs))?))
    })
}

/// A stage or a group, on the points that its key `only` selects.
fn selected(settings: &mut Settings<'_>, times: usize, runs: &mut usize) -> Built<Pipeline> {
    settings.selects = true;
    let stage = stage(settings, times, runs)?;
    // A caller's own stage may have had a key of this name all along.
    let taken = settings.asked.iter().any(|asked| asked.key == "only");
    Ok(match if taken { None } else { settings.selection()? } {
        Some(selection) => Pipeline::new().then(Selected::new(stage, selection)),
        None => stage,
    })
}

fn stage(settings: &mut Settings<'_>, times: usize, runs: &mut usize) -> Built<Pipeline> {
    let repeat = repeat(settings)?;
    let (times, section) = (times.saturating_mul(repeat), settings.section);
    let has = |key| section.get(key).is_some();
    if has("stage") && !has("name") {
        return Ok(group(settings, times, runs)?.repeat(repeat));
    }
    *runs = runs.saturating_add(times);
    if *runs > MOST_RUNS {
        return Err(SettingsError::new(format!(
            "repeat makes stages run more than {MOST_RUNS} times"
        )));
    }
    let stage: Box<dyn Stage> = if has("name") {
        settings.registry.stages.build_within(settings)?
    } else {
        Box::new(protected(WithNormals::new(smoothing(settings)?)))
    };
    Ok(Pipeline::new().then(stage).repeat(repeat))
}

fn smoothing(settings: &mut Settings<'_>) -> Built<Smoothing> {
    let registry = settings.registry;
    let Some((first, rest)) = settings.parts("filter")?.split_first() else {
        let keys: Vec<_> = settings.section.entries.iter().map(|entry| &entry.key).collect();
        let fault =
            format!("a stage needs one of the keys name, filter or stage, but has {keys:?}");
        return Err(SettingsError::new(fault));
    };
    let updater = settings.part("updater", "plain")?;
    let filter = |section| registry.filters.build(settings.inner(section)?);
    let smoothing =
        Smoothing::new(filter(first)?, registry.updaters.build(settings.inner(&updater)?)?);
    rest.iter().try_fold(smoothing, |smoothing, next| Ok(smoothing.then_filter(filter(next)?)))
}

/// Where the lines of a text end.
struct Lines(Vec<usize>);

impl Lines {
    fn of(&self, span: std::ops::Range<usize>) -> Option<usize> {
        Some(self.0.partition_point(|&end| end < span.start) + 1)
    }

    fn error(&self, error: &toml::de::Error) -> SettingsError {
        let fault = format!("not valid TOML: {}", error.message().trim());
        SettingsError::at(error.span().and_then(|span| self.of(span)), fault)
    }

    fn section(&self, table: &DeTable<'_>, line: Option<usize>) -> Built<Section> {
        let entry = |(key, value): (&Spanned<toml::de::DeString<'_>>, &Spanned<DeValue<'_>>)| {
            let plain = Value::deserialize(ValueDeserializer::from(value.clone()));
            let items =
                value.get_ref().as_array().map_or(std::slice::from_ref(value), |items| items);
            Ok(Entry {
                key: key.get_ref().to_string(),
                line: self.of(key.span()),
                value: plain.map_err(|error| self.error(&error))?,
                parts: items.iter().map(|item| self.part(item)).collect::<Built<_>>()?,
            })
        };
        Ok(Section { line, entries: table.iter().map(entry).collect::<Built<_>>()? })
    }

    fn part(&self, item: &Spanned<DeValue<'_>>) -> Built<Option<Section>> {
        let line = self.of(item.span());
        match item.get_ref() {
            DeValue::String(name) => Ok(Some(Section::named(name, line))),
            DeValue::Table(table) => self.section(table, line).map(Some),
            _ => Ok(None),
        }
    }
}
