//! What holds for free signals.

use crate::{largest_gap, params};
use filter_sd::{SdFilter, Support};
use geom_core::{Context, Normal, Point, Result, Samples};

fn filter(support: &Support, values: &[f64], channels: usize) -> Result<Vec<f64>> {
    SdFilter::new(params(|_| ()))?.filter_signal(support, values, channels, &Context::default())
}

#[test]
fn the_sides_of_a_thin_wall_do_not_mix() {
    let sheet = geom_shapes::plane(10);
    let behind = sheet.positions().iter().map(|point| point - Point::z() * 0.01);
    let points: Vec<Point> = sheet.positions().iter().copied().chain(behind).collect();
    let values: Vec<f64> =
        points.iter().map(|point| if point.z < 0.0 { -0.1 } else { 0.1 }).collect();
    let normals: Vec<Normal> = values.iter().map(|value| Normal::z() * value.signum()).collect();
    let areas = vec![1.0; points.len()];
    let change = |normals| {
        let support = Support::new(&points, &areas, normals, 0.1).unwrap();
        largest_gap(&filter(&support, &values, 1).unwrap(), &values)
    };
    assert!(change(&normals) < 1e-9);
    assert!(change(&[]) > 0.05);
}

#[test]
fn a_large_offset_costs_no_precision() {
    let samples = Samples::new(&geom_shapes::sphere(2)).unwrap();
    let support = Support::of(&samples).unwrap();
    let values: Vec<f64> = samples.positions().iter().map(|point| point.x).collect();
    let shifted = |values: &[f64]| values.iter().map(|value| value + 1e9).collect::<Vec<_>>();
    let expected = shifted(&filter(&support, &values, 1).unwrap());
    assert!(largest_gap(&expected, &shifted(&values)) > 0.01);
    assert!(largest_gap(&filter(&support, &shifted(&values), 1).unwrap(), &expected) < 1e-5);
}

#[test]
fn unfit_input_is_refused() {
    let points = [Point::zeros(), Point::x()];
    let support = Support::new(&points, &[1.0; 2], &[], 1.0).unwrap();
    for (values, channels, cause) in [
        (&[0.0; 3][..], 1, "3 values"),
        (&[0.0, f64::NAN], 1, "point 1"),
        (&[], 0, "channels"),
        (&[0.0; 200], 100, "channels"),
    ] {
        assert!(filter(&support, values, channels).unwrap_err().to_string().contains(cause));
    }
    assert!(Support::new(&points, &[1.0], &[], 1.0).is_err());
    assert!(Support::new(&points, &[1.0, -1.0], &[], 1.0).is_err());
    assert!(Support::new(&[Point::repeat(f64::NAN)], &[1.0], &[], 1.0).is_err());
}
