//! Attributes that a user or another program names.

use crate::{Attribute, Domain, Error, Result, Surface};

impl Surface {
    /// The vertex or face attribute with one number a row that the setting `key` names.
    ///
    /// `face:` before the name picks a face attribute. Letter case matters only where it must.
    ///
    /// # Errors
    /// If there is none; the error begins with `key`, and lists those that there are.
    pub fn scalar(&self, key: &str, name: &str) -> Result<&Attribute> {
        let usable = |held: &&Attribute| held.width() == Some(1) && held.domain() != Domain::Corner;
        let scalars = || self.attributes().iter().filter(usable);
        let label = |held: &Attribute| match held.domain() {
            Domain::Face => format!("face:{}", held.name()),
            _ => held.name().into(),
        };
        let loosely = |held: &&Attribute| {
            label(held).eq_ignore_ascii_case(name) || held.name().eq_ignore_ascii_case(name)
        };
        let exactly = scalars().find(|held| label(held) == name);
        exactly
            .or_else(|| scalars().find(loosely))
            .or_else(|| self.vertex_scalar_like(name))
            .ok_or_else(|| {
                let choices: Vec<_> = scalars().map(label).collect();
                let choices = if choices.is_empty() { "none".into() } else { choices.join(", ") };
                Error::Data(format!(
                    "{key}: no one-number attribute is named {name:?}; there are {choices}"
                ))
            })
    }

    /// The vertex attribute with one number a row that has this name, however an exporter has spelt it:
    /// `return_number` finds `ReturnNumber` and `scalar_Return_Number` too.
    pub fn vertex_scalar_like(&self, name: &str) -> Option<&Attribute> {
        let letters = |name: &str| -> String {
            let bare = name.strip_prefix("scalar_").unwrap_or(name);
            bare.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
        };
        let wanted = letters(name);
        self.attributes().iter().find(|held| {
            held.domain() == Domain::Vertex
                && held.width() == Some(1)
                && letters(held.name()) == wanted
        })
    }
}
