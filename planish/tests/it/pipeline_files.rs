//! Pipeline files.

use crate::{applied, error};
use planish::{
    Length, Pipeline, Registry, Smoothing,
    filter_bilateral::{GaussianFilter, PatchGuidance},
    filter_sd::{SdFilter, SdParams},
    geom_shapes::{Noise, add_noise, blob, bracket, cube, sample, without_normals},
    position_update::{FlipFreeUpdater, IterativeUpdater},
};

const NESTED: &str = r#"
version = 1
repeat = 2

[[stage]]
filter = [{ name = "sd", lambda = 2, eta = "5%", guidance = "patch" }, "gaussian"]
updater = "flip-free"

[[stage]]
repeat = 2
[[stage.stage]]
filter = "gaussian"
"#;

fn refusal(text: &str) -> String {
    Registry::default().pipeline(text).err().unwrap().to_string()
}

#[test]
fn a_file_gives_the_same_bits_as_the_same_pipeline_in_rust_however_it_was_saved() {
    let mut params = SdParams::default();
    (params.lambda, params.eta) = (2.0, Length::Percent(5.0));
    let sd = SdFilter::new(params).unwrap().with_guidance(PatchGuidance::default());
    let gaussian = || GaussianFilter::new(Default::default()).unwrap();
    let first = Smoothing::new(sd, FlipFreeUpdater::new(Default::default()).unwrap());
    let second = Smoothing::new(gaussian(), IterativeUpdater::new(Default::default()).unwrap());
    let pipeline = Pipeline::new()
        .then(first.then_filter(gaussian()))
        .then(Pipeline::new().then(second).repeat(2));

    let noisy = add_noise(&cube(8), Noise::AlongNormals(0.2), 1);
    let wanted = applied(&pipeline.repeat(2), &noisy);
    let marked = format!("\u{feff}{}", NESTED.replace('\n', "\r\n"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for contents in
        [NESTED.as_bytes(), marked.as_bytes(), &wide, &[b"# \xe9", NESTED.as_bytes()].concat()]
    {
        let found = applied(&Registry::default().pipeline(contents).unwrap(), &noisy);
        assert_eq!(found.positions(), wanted.positions());
    }
}

#[test]
fn errors_give_the_line_the_key_and_the_choices() {
    let cases = [
        (
            "lambda = 2",
            "lamda = 2",
            "line 6: the filter sd has no key \"lamda\"; its keys are name, lambda",
        ),
        ("lambda = 2", "lambda = nan", "line 6: lambda must be finite"),
        ("lambda = 2", "lambda = 'two'", "line 6: lambda: invalid type"),
        (
            "flip-free",
            "flipfree",
            "line 7: no updater is named \"flipfree\"; choose from plain, flip-free",
        ),
        (
            "updater =",
            "update =",
            "line 7: this stage has no key \"update\"; its keys are repeat, filter, updater",
        ),
        ("filter = \"gaussian\"", "filter = 3", "line 12: filter must be a name or a table"),
        (
            "filter = \"gaussian\"",
            "",
            "line 11: a stage needs one of the keys name, filter or stage",
        ),
        ("repeat = 2\n\n", "repeat = 0\n\n", "line 3: repeat must be from 1 to"),
        ("repeat = 2", "repeat = 9000", "line 11: repeat makes stages run more than"),
        ("version = 1", "version = 3\nnovelty = 1", "line 2: version 3 needs a newer planish"),
        ("version = 1", "", "line 1: the file must begin with version = 2"),
        ("[[stage.stage]]", "[[stage.stage", "line 11: not valid TOML"),
    ];
    for (from, to, wanted) in cases {
        let found = refusal(&NESTED.replace(from, to));
        assert!(found.starts_with(wanted), "{found}");
    }
}

#[test]
fn every_name_and_key_of_version_1_opens() {
    Registry::default().pipeline(include_str!("version-1.toml")).unwrap();
}

#[test]
fn absurd_nesting_is_refused() {
    let nested = |depth| {
        format!("version = 1\nstage = {}'sd'{}", "{ stage = ".repeat(depth), "}".repeat(depth))
    };
    assert!(Registry::default().pipeline(nested(5)).is_ok());
    assert!(refusal(&nested(30)).contains("nested more than"));
    assert!(refusal(&nested(20_000)).contains("not valid TOML"));
}

#[test]
fn a_program_adds_stages_of_its_own() {
    let mut registry = Registry::default();
    registry.add_stage("idle", |settings| Ok(Pipeline::new().repeat(settings.value("times", 1)?)));
    assert!(registry.pipeline("version = 1\n[[stage]]\nname = 'idle'\ntimes = 3").is_ok());
    assert!(refusal("version = 1\n[[stage]]\nname = 'idle'").starts_with("line 3: no stage"));
}

#[test]
fn each_shipped_file_improves_what_it_is_meant_for() {
    let noisy = |shape| add_noise(shape, Noise::AlongNormals(0.25), 1);
    let (part, statue) = (bracket(60), blob(5, 1));
    let cloud = without_normals(&sample(&part, 30_000, 1));
    let cases = [
        ("cloud-to-mesh.toml", add_noise(&cloud, Noise::Isotropic(0.8), 1), &part),
        ("denoise-and-sharpen.toml", noisy(&statue), &statue),
        ("machined-part.toml", noisy(&part), &part),
        ("print.toml", noisy(&part), &part),
        ("web.toml", planish::geom_shapes::awkward::with_strays(&statue, 5, 1), &statue),
    ];
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../pipelines");
    assert_eq!(folder.read_dir().unwrap().count(), cases.len());
    for (name, noisy, truth) in cases {
        let pipeline = Registry::default().pipeline(std::fs::read(folder.join(name)).unwrap());
        let result = applied(&pipeline.unwrap(), &noisy);
        let share = error(&result, truth) / error(&noisy, truth);
        assert!(share < 0.8 && result.face_count() > 0, "{name} leaves {share}");
    }
}

#[test]
fn the_keys_that_chose_among_weights_open_in_version_1_alone() {
    let mesh = add_noise(&blob(3, 1), Noise::AlongNormals(0.2), 1);
    let run = |version: u8, keys: &str| {
        let part = format!("{{ name = 'learned', {keys} }}");
        let file = format!(
            "version = {version}\nstage = [{{ stage = [{part}] }}, {{ filter = {{ name = 'sd', guidance = {part} }} }}]"
        );
        let result = applied(&Registry::default().pipeline(file)?, &mesh);
        Ok::<_, planish::SettingsError>(result.positions().to_vec())
    };
    let old = "rough = true, free_slides = true, camera = [0, 0, 0]";
    assert_eq!(run(1, old).unwrap(), run(2, "viewpoint = [0, 0, 0]").unwrap());
    assert_ne!(run(1, old).unwrap(), run(2, "strength = 1").unwrap());
    assert!(run(2, old).unwrap_err().to_string().contains("rough"));
}

#[test]
fn an_overridden_key_is_an_error_and_is_dropped_from_version_1() {
    let build = |version: u8, more: &str| {
        let stage = format!("name = 'sd'\nnu = 0.25\nmu_factor = 2\n{more}");
        Registry::default().pipeline(format!("version = {version}\n[[stage]]\n{stage}"))
    };
    let moved = |pipeline| crate::applied(&pipeline, &geom_shapes::cube(4)).positions().to_vec();
    assert_eq!(moved(build(1, "mu = 0.01").unwrap()), moved(build(2, "").unwrap()));
    assert!(build(2, "mu = 0.01").is_err_and(|error| error.to_string().contains("not both")));
}
