//! Brings pipeline files of earlier versions up to date.

use super::section::Section;

/// Version 2 has one network for each kind of surface, so no key of `learned` chooses among weights.
pub(super) fn from_version_1(section: &mut Section) {
    if section.get("name").is_some_and(|name| name.value.as_str() == Some("learned")) {
        section.entries.retain(|entry| !matches!(entry.key.as_str(), "rough" | "free_slides"));
        for entry in section.entries.iter_mut().filter(|entry| entry.key == "camera") {
            entry.key = "viewpoint".into();
        }
    }
    let parts = section.entries.iter_mut().filter_map(|entry| entry.parts.as_mut());
    parts.flatten().for_each(from_version_1);
}
