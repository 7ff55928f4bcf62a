//! Runs of a file's faces, such as those of one material, after a stage has made new faces.

use geom_core::Surface;
use std::ops::Range;

/// The first face that comes from this one of the file, or from a later one.
pub(crate) fn first_from(surface: &Surface, read: usize) -> usize {
    match surface.face_origins() {
        Some(origins) => origins.partition_point(|&origin| (origin as usize) < read),
        None => read.min(surface.face_count()),
    }
}

/// The faces that come from a run of the file's.
pub(crate) fn now(surface: &Surface, read: &Range<usize>) -> Range<usize> {
    first_from(surface, read.start)..first_from(surface, read.end)
}

/// Tells the surface which faces its file sets apart, given the first face and the group of each
/// run, in order. Faces before the first run are in group 0.
pub(crate) fn set_groups(
    surface: &mut Surface,
    runs: impl Iterator<Item = (usize, u32)>,
) -> crate::Result<()> {
    let (mut groups, mut current) = (Vec::new(), 0);
    for (first, group) in runs {
        groups.resize(first, std::mem::replace(&mut current, group));
    }
    if !groups.is_empty() {
        groups.resize(surface.face_count(), current);
        surface.set_face_groups(groups)?;
    }
    Ok(())
}
