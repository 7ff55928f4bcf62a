//! The table of methods.

use crate::{applied, error};
use planish::{
    Attribute, Context, Domain, METHODS, Message, Registry, Samples, Stage, Surface,
    geom_shapes::{Noise, add_noise, awkward, cube, sample, without_normals},
    method,
};
use std::sync::{Arc, Mutex};

fn refusal(name: &str, values: &[(&str, &str)]) -> String {
    method(name, values).err().unwrap().to_string()
}

#[test]
fn mistakes_are_named_with_the_valid_choices() {
    assert!(refusal("sdd", &[]).contains("sd, sd-denoise, quadric"));
    assert!(refusal("sd", &[("lamda", "2")]).contains("\"lamda\"; its keys are lambda, eta"));
    assert!(refusal("sd", &[("guidance", "pach")]).contains("none, patch"));
    assert!(refusal("lowrank", &[("mode", "slow")]).contains("`fast` or `literal`"));
    assert!(
        refusal("sd", &[("update_iterations", "9999999")]).starts_with("update_iterations must")
    );
    for width in ["-1", "0", "NaN", "0%", "-2u", "wide"] {
        assert!(refusal("sd", &[("eta", width)]).starts_with("eta"), "{width}");
    }
}

#[test]
fn every_key_refuses_nonsense() {
    let registry = Registry::default();
    for name in registry.stage_names() {
        for parameter in registry.parameters(name) {
            let values = [(parameter.key.as_str(), "NaN")];
            assert!(registry.stage(name, &values).is_err(), "{name} takes {values:?}");
        }
    }
}

#[test]
fn every_method_takes_a_cloud_without_normals_and_gives_one_result_on_any_threads() {
    let truth = cube(10);
    let cloud = without_normals(&add_noise(&sample(&truth, 12_000, 1), Noise::Isotropic(0.4), 2));
    for (name, _) in METHODS {
        let run = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| applied(&method(name, &[]).unwrap(), &cloud))
        };
        let result = run(1);
        assert!(error(&result, &truth) < error(&cloud, &truth), "{name}");
        assert!(result.positions() == run(3).positions(), "{name}");
    }
}

#[test]
fn every_method_keeps_awkward_shapes_whole() {
    for (shape, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        let distinct = |surface: &Surface| {
            let fresh = Surface::cloud(surface.positions().to_vec()).unwrap();
            Samples::new(&fresh).unwrap().len()
        };
        for (name, _) in METHODS {
            let mut result = surface.clone();
            let outcome = method(name, &[]).unwrap().apply(&mut result, &Context::default());
            assert!(outcome.is_ok(), "{name} on {shape}: {outcome:?}");
            assert_eq!(result.positions().len(), surface.positions().len());
            assert!(distinct(&result) <= distinct(&surface), "{name} tears {shape}");
        }
    }
}

#[test]
fn nu_comes_from_the_regions_that_an_attribute_marks() {
    let truth = cube(12);
    let mut noisy = add_noise(&truth, Noise::AlongNormals(0.1), 1);
    let mark = |p: &planish::Point| match [p.x, p.y].map(|x| x > 0.49) {
        [true, false] => 1u8,
        [false, true] => 2,
        _ => 0,
    };
    let marks: Vec<u8> = truth.positions().iter().map(mark).collect();
    noisy.set_attribute(Attribute::new("side", Domain::Vertex, 1, marks).unwrap()).unwrap();
    let said = Arc::new(Mutex::new(Vec::new()));
    let record = said.clone();
    let cx = Context::default().on_message(move |message| record.lock().unwrap().push(message));
    let mut result = noisy.clone();
    method("sd", &[("regions", "side")]).unwrap().apply(&mut result, &cx).unwrap();
    assert!(error(&result, &truth) < 0.5 * error(&noisy, &truth));
    assert!(matches!(&said.lock().unwrap()[..], [Message::Note(note)] if note.contains("nu=0.")));

    let run = |values: &[_]| crate::applied(&method("sd", values).unwrap(), &noisy);
    let following = run(&[("nu", "0.25"), ("mu_factor", "2")]);
    assert_eq!(following.positions(), run(&[("nu", "0.25"), ("mu", "0.5")]).positions());
    for both in [[("regions", "side"), ("nu", "9")], [("mu_factor", "2"), ("mu", "1")]] {
        assert!(method("sd", &both).is_err_and(|error| error.to_string().contains("not both")));
    }
}
