//! Accuracy, settings and awkward input.

use crate::{estimate, share_right};
use geom_core::{Context, Error, Normal, Point, Result, Stage, Surface};
use geom_shapes::{Noise, add_noise, awkward, cube, plane, sample, sphere};
use normals_pca::{PcaNormals, PcaParams};
use std::sync::mpsc;

fn applied(cloud: &Surface, cx: &Context, set: impl Fn(&mut PcaParams)) -> Result<Vec<Normal>> {
    let (mut cloud, mut params) = (cloud.clone(), PcaParams::default());
    set(&mut params);
    PcaNormals::new(params)?.apply(&mut cloud, cx)?;
    Ok(cloud.vertex_normals().unwrap_or_default())
}

fn error(normals: &[Normal], cloud: &Surface) -> f64 {
    geom_metrics::mean_angle(normals, &cloud.vertex_normals().unwrap())
}

#[test]
fn clean_edges_stay_sharp() {
    let cloud = sample(&cube(1), 6000, 1);
    let error = error(&estimate(&cloud), &cloud);
    assert!(error < 2.0, "{error}");
}

#[test]
fn the_neighbour_count_follows_the_noise() {
    let cloud = add_noise(&sample(&sphere(4), 10_000, 1), Noise::Isotropic(1.2), 2);
    let fixed = applied(&cloud, &Context::default(), |params| params.neighbors = Some(16));
    assert!(error(&estimate(&cloud), &cloud) < 7.0);
    assert!(error(&fixed.unwrap(), &cloud) > 25.0);
}

#[test]
fn normals_face_a_viewpoint() {
    let room = sample(&sphere(3), 1000, 1);
    let normals = applied(&room, &Context::default(), |p| p.viewpoint = Some([0.1, 0.0, 0.0]));
    assert_eq!(share_right(&normals.unwrap(), &room), 0.0);
}

#[test]
fn stored_normals_are_kept_and_the_missing_ones_agree() {
    let mut room = sample(&sphere(3), 6000, 1);
    let inward: Vec<_> = room.vertex_normals().unwrap().iter().map(|normal| -normal).collect();
    let lost = |i: usize| i.is_multiple_of(3) || inward[i].z > 0.5;
    let holed = (0..inward.len()).map(|i| if lost(i) { Normal::zeros() } else { inward[i] });
    room.set_vertex_normals(&holed.collect::<Vec<_>>()).unwrap();
    let normals = applied(&room, &Context::default(), |params| params.keep_stored = true).unwrap();
    for (i, normal) in normals.iter().enumerate() {
        assert!((normal - inward[i]).norm() < if lost(i) { 0.3 } else { 1e-6 });
    }
}

#[test]
fn awkward_clouds_get_unit_normals_and_degenerate_ones_a_warning() {
    for (name, cloud) in awkward::clouds() {
        let (sender, messages) = mpsc::channel();
        let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
        let normals = applied(&cloud, &cx, |_| ()).unwrap();
        assert_eq!(normals.len(), cloud.positions().len(), "{name}");
        assert!(normals.iter().all(|normal| (normal.norm() - 1.0).abs() < 1e-6), "{name}");
        let degenerate = ["one point", "two points", "equal points", "line"].contains(&name);
        assert_eq!(messages.try_recv().is_ok(), degenerate, "{name}");
    }
}

#[test]
fn threads_do_not_change_the_result() {
    let cloud = add_noise(&sample(&cube(1), 12_000, 1), Noise::Isotropic(0.5), 2);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| estimate(&cloud))
    });
    assert_eq!(one, three);
}

#[test]
fn bad_input_is_refused() {
    let (cloud, cx) = (sample(&plane(1), 100, 1), Context::default());
    let few = applied(&cloud, &cx, |params| params.neighbors = Some(2));
    let nowhere = applied(&cloud, &cx, |params| params.viewpoint = Some([f64::NAN; 3]));
    assert!(matches!((few, nowhere), (Err(Error::Parameter { .. }), Err(Error::Parameter { .. }))));
    assert!(matches!(applied(&plane(1), &cx, |_| ()), Err(Error::Unsupported(_))));
    let pca = PcaNormals::new(PcaParams::default()).unwrap();
    assert!(matches!(pca.estimate(&[Point::repeat(f64::NAN)], &cx), Err(Error::Data(_))));
    cx.cancel();
    assert!(matches!(applied(&cloud, &cx, |_| ()), Err(Error::Cancelled)));
}
