//! What a lidar's own fields say.

use geom_core::Surface;

/// For each point, whether its pulse went on and gave a later return; none if no pulse did.
///
/// Such a point hit something porous or the edge of something, and so tells of no surface.
pub fn early_returns(cloud: &Surface) -> Option<Vec<bool>> {
    let (number, count) =
        (cloud.las_field("return_number")?, cloud.las_field("number_of_returns")?);
    let is_early = |row| {
        let pair = number.values().get(row).zip(count.values().get(row));
        pair.is_some_and(|(number, count)| 0.0 < number && number < count)
    };
    let early: Vec<bool> = (0..number.len()).map(is_early).collect();
    early.contains(&true).then_some(early)
}

/// Whether the points have several returns, or the classes of ground, plants and buildings.
pub fn show_a_survey(cloud: &Surface) -> bool {
    let any = |name, holds: fn(f64) -> bool| {
        let values = cloud.las_field(name).map(|field| field.values());
        values.is_some_and(|values| (0..values.len()).any(|row| values.get(row).is_some_and(holds)))
    };
    any("number_of_returns", |count| count > 1.0)
        || any("classification", |class| (2.0..=17.0).contains(&class))
}
