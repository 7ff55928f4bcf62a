//! Attributes that the user names.

use geom_core::{Attribute, Domain, Error, Result, Surface};

/// The vertex or face attribute with one number a row that the setting `key` names.
///
/// `face:` before the name picks a face attribute. Letter case matters only where it must.
pub(crate) fn scalar<'a>(surface: &'a Surface, key: &str, name: &str) -> Result<&'a Attribute> {
    let usable = |held: &&Attribute| held.width() == Some(1) && held.domain() != Domain::Corner;
    let scalars = || surface.attributes().iter().filter(usable);
    let label = |held: &Attribute| match held.domain() {
        Domain::Face => format!("face:{}", held.name()),
        _ => held.name().into(),
    };
    let loosely = |held: &&Attribute| {
        label(held).eq_ignore_ascii_case(name) || held.name().eq_ignore_ascii_case(name)
    };
    scalars().find(|held| label(held) == name).or_else(|| scalars().find(loosely)).ok_or_else(
        || {
            let choices: Vec<_> = scalars().map(label).collect();
            let choices = if choices.is_empty() { "none".into() } else { choices.join(", ") };
            Error::Data(format!(
                "{key}: no one-number attribute is named {name:?}; there are {choices}"
            ))
        },
    )
}
