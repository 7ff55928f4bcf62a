//! What a lidar's own fields say.

use geom_core::{Kind, Surface};

/// For each point, whether its pulse went on and gave a later return; none if no pulse did.
///
/// Such a point hit something porous or the edge of something, and so tells of no surface.
pub fn early_returns(cloud: &Surface) -> Option<Vec<bool>> {
    let (number, count) = (
        cloud.vertex_scalar_like("return_number")?,
        cloud.vertex_scalar_like("number_of_returns")?,
    );
    let is_early = |row| {
        let pair = number.values().get(row).zip(count.values().get(row));
        pair.is_some_and(|(number, count)| 0.0 < number && number < count)
    };
    let early: Vec<bool> = (0..number.len()).map(is_early).collect();
    early.contains(&true).then_some(early)
}

/// The single and last returns of a cloud, if there are others.
pub fn last_returns(cloud: &Surface) -> Option<Vec<u32>> {
    let early = early_returns(cloud).filter(|_| cloud.kind() == Kind::Cloud)?;
    Some((0..).zip(early).filter(|(_, early)| !early).map(|(point, _)| point).collect())
}
