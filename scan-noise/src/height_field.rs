//! Clouds that were seen from above.

use crate::{neighborhoods::Neighborhoods, plane::PrincipalAxes, probe};
use geom_core::{Point, Result, Surface, parallel::*};
use geom_neighbors::Tiles;

/// The fraction of the sheets that must be ground or roofs, and of those that must be the only one.
const MOST: f64 = 0.8;

/// Whether nearly all of a cloud's surfaces are about level, with no other over or under them, as in
/// an airborne survey. Their outside is then the side of the sky.
///
/// # Errors
/// If the cloud's samples cannot be made.
pub fn is_height_field(cloud: &Surface) -> Result<bool> {
    Neighborhoods::with(cloud, |near| {
        let mut sheets = probe::take(cloud, near, near.points.len(), 0, |_| true);
        sheets.retain(|probe| {
            !probe.plane.is_line() && probe.plane.thickness < 0.3 * probe.plane.width
        });
        let enough = MOST * sheets.len() as f64;
        sheets.retain(|probe| probe.plane.normal.z.abs() > 0.5);
        if sheets.len() as f64 <= enough {
            return false;
        }
        let in_plan = |point: &Point| Point::new(point.x, point.y, 0.0);
        let plan = Tiles::new(&near.points.par_iter().map(in_plan).collect::<Vec<_>>());
        let is_alone = |probe: &&probe::Probe| {
            let PrincipalAxes { centre, normal, thickness, width, .. } = probe.plane;
            let column = plan.nearest(in_plan(&probe.position), probe::KEPT);
            let height =
                |index: u32| (near.points[index as usize] - probe.position - centre).dot(&normal);
            let others = column
                .iter()
                .filter(|other| height(other.index).abs() > 3.0 * thickness + 0.5 * width);
            3 * others.count() < column.len()
        };
        sheets.par_iter().filter(is_alone).count() as f64 > MOST * sheets.len() as f64
    })
}
