//! The keys and values given for one named part, from a pipeline file or a command line.

use super::section::{Entry, Section};
use super::{Registry, SettingsError, fields::field_names};
use geom_core::{Guidance, Selection, Stage};
use serde::{Serialize, de::DeserializeOwned};
use toml::{Table, Value};

/// A key that a part takes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The key, as `--set` and pipeline files spell it.
    pub key: String,
    /// Its default, unless that follows from the data or from other keys.
    pub default: Option<String>,
}

/// What a builder in the [`Registry`] reads its parameters from.
///
/// A key that the builder never asks for is an error, which lists those that it did.
pub struct Settings<'a> {
    pub(super) registry: &'a Registry,
    pub(super) section: &'a Section,
    pub(super) asked: Vec<Parameter>,
    pub(super) depth: usize,
    /// Whether the key `only` is taken after the builder has run.
    pub(super) selects: bool,
}

impl<'a> Settings<'a> {
    /// A struct's defaults, overlaid with the keys that name its fields.
    ///
    /// # Errors
    /// Names the key whose value has the wrong type.
    pub fn params<P: Default + Serialize + DeserializeOwned>(
        &mut self,
    ) -> Result<P, SettingsError> {
        self.params_from("", P::default())
    }

    /// As [`params`](Self::params), from other defaults, each key being `prefix` and a field's name.
    ///
    /// # Errors
    /// Names the key whose value has the wrong type.
    pub fn params_from<P: Serialize + DeserializeOwned>(
        &mut self,
        prefix: &str,
        defaults: P,
    ) -> Result<P, SettingsError> {
        let table = Table::try_from(&defaults).map_err(SettingsError::new)?;
        let mut params = defaults;
        self.overlay(prefix, field_names::<P>(), table, &mut |table| {
            table.try_into().map(|read| params = read)
        })?;
        Ok(params)
    }

    /// Has `read` take the table after each key that is given, so that an error knows its key.
    fn overlay(
        &mut self,
        prefix: &str,
        fields: &[&str],
        mut table: Table,
        read: &mut dyn FnMut(Table) -> Result<(), toml::de::Error>,
    ) -> Result<(), SettingsError> {
        for &field in fields {
            if let Some(entry) =
                self.ask(&format!("{prefix}{field}"), table.get(field).map(display))
            {
                table.insert(field.into(), entry.value.clone());
                read(table.clone()).map_err(|error| wrong_value(entry, &error))?;
            }
        }
        Ok(())
    }

    /// The value of one key.
    ///
    /// # Errors
    /// If it has the wrong type.
    pub fn value<T: Serialize + DeserializeOwned>(
        &mut self,
        key: &str,
        default: T,
    ) -> Result<T, SettingsError> {
        match self.ask(key, Value::try_from(&default).ok().as_ref().map(display)) {
            Some(entry) => {
                entry.value.clone().try_into().map_err(|error| wrong_value(entry, &error))
            }
            None => Ok(default),
        }
    }

    /// The guidance under the key `guidance`, or else the one named `default`.
    ///
    /// # Errors
    /// If it is unknown or its own keys are wrong.
    pub fn guidance(&mut self, default: &str) -> Result<Box<dyn Guidance>, SettingsError> {
        let section = self.part("guidance", default)?;
        self.registry.guidances.build(self.inner(&section)?)
    }

    /// The stage that is named under the key `stage`, or else the one named `default`.
    ///
    /// # Errors
    /// If it is unknown or its own keys are wrong.
    pub fn stage(&mut self, default: &str) -> Result<Box<dyn Stage>, SettingsError> {
        let section = self.part("stage", default)?;
        self.registry.stages.build(self.inner(&section)?)
    }

    /// The expressions under the key `only`, if it is there.
    pub(super) fn selection(&mut self) -> Result<Option<Selection>, SettingsError> {
        let Some(entry) = self.ask("only", None) else { return Ok(None) };
        let items =
            entry.value.as_array().map_or(std::slice::from_ref(&entry.value), Vec::as_slice);
        let Some(texts) = items.iter().map(Value::as_str).collect::<Option<Vec<_>>>() else {
            return Err(SettingsError::at(
                entry.line,
                "only must be an expression in quotes, or a list of them",
            ));
        };
        Ok(Some(Selection::all_of(texts)?))
    }

    /// Fails if `key` is given with `by`, which sets it.
    pub(super) fn refuse_both(&self, key: &str, by: &str) -> Result<(), SettingsError> {
        let Some((entry, _)) = self.section.get(key).zip(self.section.get(by)) else {
            return Ok(());
        };
        Err(SettingsError::at(entry.line, format!("give {key} or {by}, not both: {by} sets {key}")))
    }

    pub(super) fn ask(&mut self, key: &str, default: Option<String>) -> Option<&'a Entry> {
        match self.asked.iter_mut().find(|asked| asked.key == key) {
            None => self.asked.push(Parameter { key: key.into(), default }),
            // Meshes and clouds have different updaters, which may share a key.
            Some(Parameter { default: Some(first), .. }) => {
                if let Some(second) = default.filter(|second| second != first) {
                    *first = format!("{first} (clouds: {second})");
                }
            }
            Some(_) => {}
        }
        self.section.get(key)
    }

    /// The parts under a key; none if it is absent.
    pub(super) fn parts(&mut self, key: &str) -> Result<&'a [Section], SettingsError> {
        let Some(entry) = self.ask(key, None) else { return Ok(&[]) };
        let fault = || SettingsError::at(entry.line, format!("{key} must be a name or a table"));
        entry.parts.as_deref().filter(|parts| !parts.is_empty()).ok_or_else(fault)
    }

    /// The one part under a key.
    pub(super) fn part(&mut self, key: &str, default: &str) -> Result<Section, SettingsError> {
        self.ask(key, Some(default.into()));
        match self.parts(key)? {
            [] => Ok(Section::named(default, self.section.line)),
            [only] => Ok(only.clone()),
            [_, second, ..] => {
                Err(SettingsError::at(second.line, format!("only one {key} is taken")))
            }
        }
    }

    /// The settings of a part within this one.
    pub(super) fn inner<'b>(&self, section: &'b Section) -> Result<Settings<'b>, SettingsError>
    where
        'a: 'b,
    {
        const DEEPEST: usize = 12;
        if self.depth >= DEEPEST {
            return Err(SettingsError::at(
                section.line,
                format!("nested more than {DEEPEST} deep"),
            ));
        }
        Ok(Settings {
            registry: self.registry,
            section,
            asked: Vec::new(),
            depth: self.depth + 1,
            selects: false,
        })
    }

    /// Runs a builder, refuses the keys that it left, and gives any error its line.
    pub(super) fn build<T>(
        &mut self,
        owner: &str,
        builder: impl FnOnce(&mut Self) -> Result<T, SettingsError>,
    ) -> Result<T, SettingsError> {
        let built = builder(self).map_err(|error| error.locate(self.section))?;
        let known = |entry: &&Entry| self.asked.iter().any(|asked| asked.key == entry.key);
        let is_left = |entry: &&Entry| !(known(entry) || self.selects && entry.key == "only");
        let Some(entry) = self.section.entries.iter().find(is_left) else {
            return Ok(built);
        };
        let keys: Vec<_> = self.asked.iter().map(|asked| asked.key.as_str()).collect();
        let fault = format!("{owner} has no key {:?}; its keys are {}", entry.key, keys.join(", "));
        Err(SettingsError::at(entry.line, fault))
    }
}

fn display(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Float(number) => number.to_string(),
        other => other.to_string(),
    }
}

fn wrong_value(entry: &Entry, error: &toml::de::Error) -> SettingsError {
    let cause =
        error.message().replace("usize", "a whole number, 0 or more").replace("f64", "a number");
    SettingsError::at(entry.line, format!("{}: {}", entry.key, cause.trim()))
}
