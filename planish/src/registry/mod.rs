//! Stages, filters, guidances and updaters by name.

mod builtin;
mod error;
mod fields;
mod file;
mod migration;
mod section;
mod settings;
mod shipped;

pub use builtin::METHODS;
pub use error::SettingsError;
pub use settings::{Parameter, Settings};
pub use shipped::PIPELINES;

use geom_core::{Guidance, NormalFilter, PositionUpdater, Stage};
use section::Section;
use serde::{Serialize, de::DeserializeOwned};

type Built<T> = Result<T, SettingsError>;
type Builder<T> = Box<dyn Fn(&mut Settings<'_>) -> Built<Box<T>> + Send + Sync>;

/// The builders of one kind of part.
struct Shelf<T: ?Sized> {
    kind: &'static str,
    builders: Vec<(String, Builder<T>)>,
}

impl<T: ?Sized> Shelf<T> {
    fn new(kind: &'static str) -> Self {
        Self { kind, builders: Vec::new() }
    }

    fn insert(&mut self, name: &str, builder: Builder<T>) {
        self.builders.retain(|(held, _)| held != name);
        self.builders.push((name.into(), builder));
    }

    fn names(&self) -> Vec<&str> {
        self.builders.iter().map(|(name, _)| name.as_str()).collect()
    }

    fn build_named(&self, name: &str, settings: &mut Settings<'_>) -> Built<Box<T>> {
        let Some((_, builder)) = self.builders.iter().find(|(held, _)| held == name) else {
            let line = settings.section.get("name").and_then(|entry| entry.line);
            let (kind, names) = (self.kind, self.names().join(", "));
            return Err(SettingsError::at(
                line,
                format!("no {kind} is named {name:?}; choose from {names}"),
            ));
        };
        settings.build(&format!("the {} {name}", self.kind), builder)
    }

    /// Builds the part that the key `name` names.
    fn build(&self, mut settings: Settings<'_>) -> Built<Box<T>> {
        self.build_within(&mut settings)
    }

    fn build_within(&self, settings: &mut Settings<'_>) -> Built<Box<T>> {
        let Some(name) = settings.ask("name", None).and_then(|entry| entry.value.as_str()) else {
            let (kind, names) = (self.kind, self.names().join(", "));
            let fault = format!("this {kind} needs a name in quotes; choose from {names}");
            return Err(SettingsError::at(settings.section.line, fault));
        };
        self.build_named(name, settings)
    }
}

/// The names that pipeline files may use. The default holds all of planish's own.
///
/// Adding a name that is there already replaces it, so a later release cannot take one from you.
pub struct Registry {
    stages: Shelf<dyn Stage>,
    filters: Shelf<dyn NormalFilter>,
    guidances: Shelf<dyn Guidance>,
    updaters: Shelf<dyn PositionUpdater>,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self {
            stages: Shelf::new("stage"),
            filters: Shelf::new("filter"),
            guidances: Shelf::new("guidance"),
            updaters: Shelf::new("updater"),
        };
        builtin::add_all(&mut registry);
        registry
    }
}

macro_rules! adder {
    ($(#[$doc:meta])* $method:ident, $shelf:ident, $trait:ident) => {
        $(#[$doc])*
        pub fn $method<T: $trait + 'static>(
            &mut self,
            name: &str,
            builder: impl Fn(&mut Settings<'_>) -> Result<T, SettingsError> + Send + Sync + 'static,
        ) {
            self.$shelf.insert(name, Box::new(move |settings| Ok(Box::new(builder(settings)?))));
        }
    };
}

impl Registry {
    adder!(
        /// Lets `name = "..."` in a `[[stage]]` build a stage of yours.
        add_stage, stages, Stage
    );
    adder!(
        /// Lets `filter = "..."` build a filter of yours.
        add_filter, filters, NormalFilter
    );
    adder!(
        /// Lets `guidance = "..."` build a guidance of yours.
        add_guidance, guidances, Guidance
    );
    adder!(
        /// Lets `updater = "..."` build an updater of yours.
        add_updater, updaters, PositionUpdater
    );

    /// The names of the stages, in the order in which they were added.
    pub fn stage_names(&self) -> Vec<&str> {
        self.stages.names()
    }

    /// The names of the filters.
    pub fn filter_names(&self) -> Vec<&str> {
        self.filters.names()
    }

    /// The names of the guidances.
    pub fn guidance_names(&self) -> Vec<&str> {
        self.guidances.names()
    }

    /// The names of the updaters.
    pub fn updater_names(&self) -> Vec<&str> {
        self.updaters.names()
    }

    /// Builds a stage from keys and values as `--set` takes them.
    ///
    /// # Errors
    /// For an unknown name or key, with the valid ones, and for a bad value.
    pub fn stage(
        &self,
        name: &str,
        values: &[(&str, &str)],
    ) -> Result<Box<dyn Stage>, SettingsError> {
        self.stages.build_named(name, &mut self.settings(&Section::from_text(values)))
    }

    /// The keys that a stage takes, with their defaults; none if there is no such stage.
    pub fn parameters(&self, name: &str) -> Vec<Parameter> {
        let section = Section::default();
        let mut settings = self.settings(&section);
        // A stage with a required key fails, having asked for its keys all the same.
        let _ = self.stages.build_named(name, &mut settings);
        settings.asked
    }

    /// Reads any struct of parameters from keys and values as `--set` takes them.
    ///
    /// # Errors
    /// For an unknown key, with the valid ones, and for a value of the wrong type.
    pub fn params<P>(&self, owner: &str, values: &[(&str, &str)]) -> Result<P, SettingsError>
    where
        P: Default + Serialize + DeserializeOwned,
    {
        self.settings(&Section::from_text(values)).build(owner, Settings::params)
    }

    /// The keys of any struct of parameters, with their defaults.
    pub fn parameters_of<P: Default + Serialize + DeserializeOwned>(&self) -> Vec<Parameter> {
        let section = Section::default();
        let mut settings = self.settings(&section);
        settings.params::<P>().map_or(Vec::new(), |_| settings.asked)
    }

    fn settings<'a>(&'a self, section: &'a Section) -> Settings<'a> {
        Settings { registry: self, section, asked: Vec::new(), depth: 0, selects: false }
    }
}

/// One of the published [`METHODS`], with keys and values as `--set` takes them.
///
/// # Errors
/// For an unknown method or key, with the valid ones, and for a bad value.
pub fn method(name: &str, values: &[(&str, &str)]) -> Result<Box<dyn Stage>, SettingsError> {
    if !METHODS.iter().any(|&(method, _)| method == name) {
        let names = METHODS.iter().map(|&(method, _)| method).collect::<Vec<_>>().join(", ");
        return Err(SettingsError::new(format!(
            "no method is named {name:?}; choose from {names}"
        )));
    }
    Registry::default().stage(name, values)
}
