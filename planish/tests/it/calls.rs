//! The API as a newcomer meets it.

use crate::applied;
use planish::filter_quadric::{QuadricFilter, QuadricParams};
use planish::geom_shapes::{Noise, add_noise, cube, sample, sphere};
use planish::*;
use std::num::ParseIntError;

#[test]
fn each_call_gives_what_its_stage_does() {
    type Call = fn(&Surface) -> Result<Surface>;
    let mesh = add_noise(&cube(10), Noise::AlongNormals(0.1), 1);
    let cloud = add_noise(&sample(&sphere(3), 1500, 1), Noise::Isotropic(0.1), 1);
    let cloud = Surface::from_flat(&cloud.flat_positions(), &[]).unwrap();
    let calls: [(&str, Call, &Surface); 7] = [
        ("denoise", denoise, &mesh),
        ("detexture", detexture, &mesh),
        ("enhance", |mesh| enhance(mesh, &[1.0, 2.0, 0.0]), &mesh),
        ("cluster", cluster, &cloud),
        ("normals", estimate_normals, &cloud),
        ("outliers", remove_outliers, &cloud),
        ("reconstruct", reconstruct, &cloud),
    ];
    for (name, call, input) in calls {
        let values: &[_] = if name == "enhance" { &[("gains", "1,2,0")] } else { &[] };
        let expected = applied(&Registry::default().stage(name, values).unwrap(), input);
        let found = call(input).unwrap();
        assert_eq!(found.positions(), expected.positions(), "{name}");
        assert!(found.attributes() == expected.attributes(), "{name}");
    }
}

#[test]
fn flat_arrays_come_back_and_ragged_ones_are_refused() {
    let coordinates: [f32; 9] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.5];
    let mut mesh = Surface::from_flat(&coordinates, &[0, 1, 2]).unwrap();
    assert_eq!(mesh.flat_positions(), coordinates.map(f64::from));
    assert_eq!(mesh.flat_triangles(), [0, 1, 2]);
    let up = [0.0, 0.0, 1.0].repeat(3);
    mesh.set_flat_normals(&up).unwrap();
    assert_eq!(mesh.flat_normals(), Some(up));
    assert_eq!(Surface::from_flat(&coordinates, &[]).unwrap().kind(), Kind::Cloud);
    assert!(Surface::from_flat(&coordinates[1..], &[]).is_err());
    assert!(Surface::from_flat(&coordinates, &[0, 1]).is_err());
    assert!(Surface::from_flat(&coordinates, &[0, 1, 3]).is_err());
}

#[test]
fn setters_chain_and_a_filter_of_many_roles_says_what_it_takes() {
    let params = QuadricParams::default().with_sigma_s(4.0).with_sigma_b(Length::Percent(1.0));
    assert_eq!(
        (params.sigma_s, params.sigma_b),
        (Length::Natural(4.0), Some(Length::Percent(1.0)))
    );
    let filter = QuadricFilter::new(params).unwrap();
    assert!(
        NormalFilter::accepts(&filter, Kind::Mesh).is_ok()
            && Guidance::accepts(&filter, Kind::Cloud).is_ok()
            && PositionUpdater::accepts(&filter, Kind::Mesh).is_ok()
    );
    let enhance =
        Enhance::new(EnhanceParams::default().with_gains([2.0]), Default::default()).unwrap();
    let pipeline = Pipeline::new().then(filter).then(enhance);
    assert!(pipeline.accepts(Kind::Mesh).is_ok() && pipeline.accepts(Kind::Cloud).is_err());
    assert!(format!("{pipeline:?}").contains("QuadricFilter"));
}

#[test]
fn a_stage_returns_its_own_error_through_a_pipeline() {
    let stage = FnStage::new(|_, _| "many".parse::<u8>().map(drop).map_err(Error::other));
    let error = Pipeline::new().then(stage).apply(&mut cube(1), &Context::default()).unwrap_err();
    assert!(error.downcast_ref::<ParseIntError>().is_some());
}
