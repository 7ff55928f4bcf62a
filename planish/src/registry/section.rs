//! Where in a pipeline file some settings stand.

use toml::Value;

/// One table of a pipeline file.
#[derive(Clone, Debug, Default)]
pub(super) struct Section {
    pub(super) line: Option<usize>,
    pub(super) entries: Vec<Entry>,
}

impl Section {
    /// The part that a bare name stands for.
    pub(super) fn named(name: &str, line: Option<usize>) -> Self {
        let entry = Entry { key: "name".into(), line, value: name.into(), parts: None };
        Self { line, entries: vec![entry] }
    }

    /// Values are typed as on a command line: `true`, `3`, `0.5`, `1,2,3`, or any text.
    pub(super) fn from_text(pairs: &[(&str, &str)]) -> Self {
        fn typed(text: &str) -> Value {
            let list =
                || text.split(',').map(|x| x.trim().parse::<f64>()).collect::<Result<Vec<_>, _>>();
            (text.to_lowercase().parse().map(Value::Boolean).ok())
                .or_else(|| text.parse().map(Value::Integer).ok())
                .or_else(|| text.parse().map(Value::Float).ok())
                .or_else(|| list().ok().filter(|list| list.len() > 2).map(Value::from))
                .unwrap_or_else(|| text.into())
        }
        let entry = |&(key, text): &(&str, &str)| Entry {
            key: key.trim().into(),
            line: None,
            value: typed(text.trim()),
            parts: Some(vec![Self::named(text.trim(), None)]),
        };
        Self { line: None, entries: pairs.iter().map(entry).collect() }
    }

    /// The last entry wins, as a later flag overrides an earlier one.
    pub(super) fn get(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().rfind(|entry| entry.key == key)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) key: String,
    pub(super) line: Option<usize>,
    pub(super) value: Value,
    /// The value as parts to build, if it is a name, a table or a list of those.
    pub(super) parts: Option<Vec<Section>>,
}
