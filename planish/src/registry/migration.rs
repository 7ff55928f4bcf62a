//! Brings pipeline files of earlier versions up to date.

use super::section::Section;

/// Version 2 has one network for each kind of surface, so no key of `learned` chooses among weights. It also
/// refuses a key of `sd` that another overrides, which had no effect.
pub(super) fn from_version_1(section: &mut Section) {
    let name = section.get("name").and_then(|name| name.value.as_str()).unwrap_or("").to_owned();
    for (key, by) in [("nu", "regions"), ("mu", "mu_factor")] {
        if matches!(name.as_str(), "sd" | "sd-denoise") && section.get(by).is_some() {
            section.entries.retain(|entry| entry.key != key);
        }
    }
    if name == "learned" {
        section.entries.retain(|entry| !matches!(entry.key.as_str(), "rough" | "free_slides"));
        for entry in section.entries.iter_mut().filter(|entry| entry.key == "camera") {
            entry.key = "viewpoint".into();
        }
    }
    let parts = section.entries.iter_mut().filter_map(|entry| entry.parts.as_mut());
    parts.flatten().for_each(from_version_1);
}
