//! The recipe `detexture` and the method `rolling`, on shapes whose form is known.

use geom_core::{Context, Length, Message, Point, Samples, Stage, Surface};
use geom_metrics::compare;
use geom_shapes::{Base, Relief, Textured, awkward, bumpy, bumpy_mesh, strategies::*, transformed};
use planish::{Detexture, DetextureParams, method};
use proptest::prelude::*;

fn detexture(scale: Option<f64>) -> Detexture {
    let mut params = DetextureParams::default();
    params.scale = scale.map(Length::Units);
    Detexture::new(params).unwrap()
}

fn run(stage: &impl Stage, surface: &Surface) -> (Surface, Vec<Message>) {
    let (sender, messages) = std::sync::mpsc::channel();
    let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
    let mut result = surface.clone();
    stage.apply(&mut result, &cx).unwrap();
    (result, messages.try_iter().collect())
}

fn gaps(a: &Surface, b: &Surface) -> impl Iterator<Item = f64> {
    a.positions().iter().zip(b.positions()).map(|(a, b)| (a - b).norm())
}

/// The share of the relief that a stage leaves.
fn left(stage: &impl Stage, shape: &Textured) -> f64 {
    let error = |surface: &Surface| gaps(surface, &shape.base).sum::<f64>();
    error(&run(stage, &shape.surface).0) / error(&shape.surface)
}

fn displaced(surface: &Surface, place: impl Fn(&Point) -> Point) -> Surface {
    let mut result = surface.clone();
    result.set_positions(surface.positions().iter().map(place).collect()).unwrap();
    result
}

/// A weave that covers everything, with a wavelength of about 0.1.
fn weave(point: &Point) -> f64 {
    point.iter().map(|x| (60.0 * x).sin()).product::<f64>()
}

#[test]
fn each_relief_comes_off_each_base() {
    for base in [Base::Plane, Base::Cube, Base::Sphere] {
        for (relief, as_mesh) in
            [(Relief::Bumps, true), (Relief::Dents, false), (Relief::Ridges, true)]
        {
            let shape = if as_mesh {
                bumpy_mesh(base, relief, 48, 1)
            } else {
                bumpy(base, relief, 15_000, 1)
            };
            let share = left(&detexture(Some(0.14)), &shape);
            assert!(share < 0.15, "{base:?}, {relief:?}: {share}");
        }
    }
}

#[test]
fn the_estimated_scale_follows_the_relief_and_is_told() {
    let chosen = |shape: &Textured| {
        let (_, messages) = run(&detexture(None), &shape.surface);
        let [Message::Note(text)] = &messages[..] else { panic!("{messages:?}") };
        text.split([' ', 'u']).find_map(|word| word.parse::<f64>().ok()).unwrap()
    };
    // The bumps are 0.10 to 0.14 wide, and the ridges half that.
    let [bumps, ridges] = [Relief::Bumps, Relief::Ridges]
        .map(|relief| chosen(&bumpy(Base::Plane, relief, 10_000, 2)));
    assert!(
        (0.12..0.18).contains(&bumps) && (0.06..0.9 * bumps).contains(&ridges),
        "{bumps}, {ridges}"
    );
}

#[test]
fn a_clean_part_stays() {
    let (_, messages) = run(&detexture(None), &geom_shapes::cube(24));
    assert!(matches!(&messages[..], [Message::Warning(text)] if text.contains("no relief")));
    for part in [geom_shapes::cube(24), geom_shapes::cylinder(24), geom_shapes::bracket(40)] {
        // The bracket's smallest feature, the ring round its bore, is 0.067 wide.
        for scale in [None, Some(0.045)] {
            let moved = gaps(&run(&detexture(scale), &part).0, &part).fold(0.0, f64::max);
            assert!(moved < 1e-3, "{scale:?}: {moved}");
        }
    }
}

#[test]
fn an_organic_shape_neither_folds_nor_changes_its_volume() {
    let form = geom_shapes::blob(5, 3);
    let woven = displaced(&form, |point| point + point.normalize() * 0.012 * weave(point));
    let result = run(&detexture(Some(0.1)), &woven).0;
    let (before, after) = (compare(&woven, &form).unwrap(), compare(&result, &form).unwrap());
    // Most of what is left is the blob's own detail at this scale.
    assert!(after.to_truth.mean < 0.45 * before.to_truth.mean, "{:?}", after.to_truth);
    assert_eq!(after.flipped_faces, Some(0));
    assert!(after.volume_change.unwrap().abs() < 0.002, "{:?}", after.volume_change);
}

#[test]
fn an_open_border_does_not_creep() {
    let roll_up = |p: &Point, radius: f64| {
        Point::new(radius * (2.0 * p.x).sin(), p.y, radius * (2.0 * p.x).cos())
    };
    let flat = geom_shapes::plane(70);
    let woven = displaced(&flat, |p| roll_up(p, 0.5 + 0.008 * weave(&p.add_scalar(0.02))));
    let result = run(&detexture(Some(0.1)), &woven).0;
    let samples = Samples::new(&flat).unwrap();
    let border = samples.topology().unwrap().boundary();
    let reach = |p: &Point| (p.x.atan2(p.z) / 2.0).abs().max(p.y.abs());
    let rim: Vec<f64> =
        (0..border.len()).filter(|&v| border[v]).map(|v| reach(&result.positions()[v])).collect();
    let creep_in_edges = (0.5 - rim.iter().sum::<f64>() / rim.len() as f64) * 70.0;
    assert!(creep_in_edges.abs() < 0.03, "{creep_in_edges}");
}

#[test]
fn the_thread_count_changes_nothing() {
    let surface = bumpy_mesh(Base::Sphere, Relief::Bumps, 30, 0).surface;
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(&detexture(Some(0.3)), &surface).0)
    });
    assert!(one.positions() == three.positions());
}

#[test]
fn awkward_input_is_taken_at_any_scale() {
    for (name, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        let diagonal = surface.bounds().diagonal().max(1e-20);
        for scale in [None, Some(1e-300), Some(0.2 * diagonal), Some(1e300)] {
            let mut result = surface.clone();
            let outcome = detexture(scale).apply(&mut result, &Context::default());
            assert_eq!(
                outcome.is_err(),
                name.contains("normals"),
                "{name}, {scale:?}: {outcome:?}"
            );
            assert!(gaps(&result, &surface).all(|gap| gap <= diagonal), "{name}, {scale:?}");
        }
    }
}

#[test]
fn rolling_removes_bumps_and_a_small_tau_helps_on_a_flat_base() {
    let shape = bumpy(Base::Plane, Relief::Bumps, 8000, 0);
    let [plain, weighted] = ["1", "0.001"]
        .map(|tau| left(&method("rolling", &[("r", "0.12u"), ("tau", tau)]).unwrap(), &shape));
    assert!(plain < 0.55 && weighted < 0.8 * plain, "{plain} and {weighted}");
}

#[test]
fn a_radius_with_no_neighbours_warns_once_that_nothing_moved() {
    let (sphere, rolling) =
        (geom_shapes::sphere(2), method("rolling", &[("r", "0.0001u")]).unwrap());
    for (result, messages) in [run(&rolling, &sphere), run(&detexture(Some(1e-4)), &sphere)] {
        assert_eq!(result.positions(), sphere.positions());
        assert!(
            matches!(&messages[..], [Message::Warning(text)] if text.contains("nothing moved"))
        );
    }
}

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn the_result_follows_a_similarity(similarity in similarity(), seed: u64) {
        let surface = bumpy(Base::Cube, Relief::Bumps, 4000, seed).surface;
        let expected = transformed(&run(&detexture(Some(0.14)), &surface).0, &similarity);
        let scale = 0.14 * similarity.scaling();
        let result = run(&detexture(Some(scale)), &transformed(&surface, &similarity)).0;
        let mean = gaps(&result, &expected).sum::<f64>() / 4000.0;
        prop_assert!(mean < 1e-4 * scale, "{}", mean / scale);
    }
}
