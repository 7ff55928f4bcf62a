//! Reconstruction among strays.

use crate::{applied, distances, label_drift, labelled};
use geom_core::Point;
use geom_shapes::{awkward, cube, sample, transformed};
use point_resample::Reconstruction;

#[test]
fn edges_and_corners_are_sharp_and_attributes_come_along() {
    let turn = nalgebra::Similarity3::new(Point::zeros(), Point::new(0.3, 0.5, 0.7), 1.0);
    let truth = transformed(&cube(8), &turn);
    let cloud = labelled(awkward::with_strays(&sample(&truth, 6000, 1), 5, 1));
    let mesh = applied(&Reconstruction::new(Default::default()).unwrap(), &cloud).unwrap();
    let (off, missed) = (distances(mesh.positions(), &truth), distances(truth.positions(), &mesh));
    // The spacing is 0.032.
    assert!(off.0 < 0.0005 && missed.0 < 0.002, "{off:?}, {missed:?}");
    assert!(label_drift(&mesh) < 0.08);
}
