//! Work in blocks, from disk and on tiles, against the same work on the whole.

use planish::{
    Attribute, Context, Domain, Point, Registry, Stage, Surface, geom_io,
    geom_shapes::{Noise, add_noise, awkward, bracket, sample, sensors::airborne, without_normals},
    job::{Folder, Job, Status, TilePlan, parse_size},
};
use std::{fs, path::Path};

fn stage(name: &str, values: &[(&str, &str)]) -> Box<dyn Stage> {
    Registry::default().stage(name, values).unwrap()
}

fn within(memory: &str) -> Job {
    let mut job = Job::default();
    job.memory = Some(parse_size(memory).unwrap());
    job
}

fn run(job: &Job, stage: &impl Stage, input: &Path, name: &str) -> Surface {
    let output = input.with_file_name(name);
    job.run(stage, input, &output, &Context::default()).unwrap();
    geom_io::read(output).unwrap()
}

fn rms_apart(first: &[Point], second: &[Point]) -> f64 {
    assert_eq!(first.len(), second.len());
    let squares = first.iter().zip(second).map(|(a, b)| (a - b).norm_squared());
    (squares.sum::<f64>() / first.len() as f64).sqrt()
}

/// Too large for 100 MB, with a field, some strays, and a thousand points that come twice.
fn large_cloud() -> Surface {
    let part = without_normals(&sample(&bracket(30), 330_000, 1));
    let part = awkward::with_strays(&add_noise(&part, Noise::Isotropic(0.4), 2), 40, 3);
    let count = part.positions().len() as u32;
    let mut cloud = part.select_points(&(0..count).chain(0..1000).collect::<Vec<_>>()).unwrap();
    let labels: Vec<u16> = (0..count + 1000).map(|index| index as u16).collect();
    cloud.set_attribute(Attribute::new("intensity", Domain::Vertex, 1, labels).unwrap()).unwrap();
    cloud
}

#[test]
fn a_streamed_cloud_comes_out_as_the_whole_does() {
    let (folder, cloud) = (tempfile::tempdir().unwrap(), large_cloud());
    let cases = [
        ("ply", stage("quadric", &[])),
        ("laz", stage("denoise", &[])),
        ("las", stage("outliers", &[])),
        ("ply", stage("thin", &[("spacing", "3")])),
    ];
    for (index, (ending, stage)) in cases.iter().enumerate() {
        let input = folder.path().join(format!("in.{ending}"));
        geom_io::write(&cloud, &input).unwrap();
        let whole = run(&Job::default(), stage, &input, &format!("whole{index}.{ending}"));
        let streamed = run(
            &within(if index == 1 { "125MB" } else { "100MB" }),
            stage,
            &input,
            &format!("cut{index}.{ending}"),
        );
        assert_eq!(geom_io::attribute_names(&streamed), geom_io::attribute_names(&whole));
        assert!(
            streamed.scalar("", "intensity").unwrap() == whole.scalar("", "intensity").unwrap(),
            "case {index}"
        );
        let apart = rms_apart(streamed.positions(), whole.positions());
        if whole.positions().len() == cloud.positions().len() {
            assert!(
                apart < 0.02 * rms_apart(whole.positions(), cloud.positions()),
                "case {index}: {apart}"
            );
        } else {
            assert_eq!(apart, 0.0, "case {index}");
        }
    }
    assert_eq!(
        fs::read_dir(folder.path()).unwrap().count(),
        3 + 2 * cases.len(),
        "scratch is left"
    );
}

#[test]
fn a_mesh_is_filtered_in_blocks_as_it_is_whole() {
    let (mesh, stage) =
        (add_noise(&bracket(280), Noise::AlongNormals(0.2), 1), stage("bilateral", &[]));
    let [whole, cut] = [Job::default(), within("170MB")].map(|job| {
        let mut own = mesh.clone();
        job.apply(&stage, &mut own, &Context::default()).unwrap();
        own
    });
    let [apart, moved] = [&cut, &mesh].map(|own| rms_apart(own.positions(), whole.positions()));
    assert!(apart > 0.0 && apart < 0.02 * moved, "{apart} of {moved}");
}

#[test]
fn work_that_cannot_be_cut_says_what_it_needs() {
    let error =
        within("100MB").apply(&stage("cluster", &[]), &mut large_cloud(), &Context::default());
    let text = error.unwrap_err().to_string();
    assert!(text.contains("cannot be cut") && text.contains(" MB"), "{text}");
}

#[test]
fn a_cancelled_stream_leaves_the_output_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["in.las", "out.las"].map(|name| folder.path().join(name));
    geom_io::write(&large_cloud(), &input).unwrap();
    fs::write(&output, "earlier").unwrap();
    for share in [0.05, 0.5, 0.96] {
        let stop = Context::default();
        let cx = stop.clone().on_progress(move |done| {
            if done > share {
                stop.cancel()
            }
        });
        let mut job = within("100MB");
        job.force = true;
        let result = job.run(&stage("thin", &[("spacing", "2")]), &input, &output, &cx);
        assert!(result.unwrap_err().is_cancelled());
        assert_eq!(fs::read(&output).unwrap(), b"earlier");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}

#[test]
fn tiles_come_out_as_the_whole_does_from_a_plan_that_was_sent_elsewhere() {
    let (root, scan, cx) =
        (tempfile::tempdir().unwrap(), airborne(60_000, 0.03, 1).seen, Context::default());
    let [tiles, results] = ["tiles", "results"].map(|name| root.path().join(name));
    fs::create_dir(&tiles).unwrap();
    let (middle, denoise) = (scan.bounds().centre(), stage("denoise", &[]));
    let quarter = |row: &u32| {
        let offset = scan.positions()[*row as usize] - middle;
        usize::from(offset.x > 0.0) + 2 * usize::from(offset.y > 0.0)
    };
    let mut rows: Vec<u32> = (0..scan.positions().len() as u32).collect();
    rows.sort_by_key(quarter);
    for (index, own) in rows.chunk_by(|a, b| quarter(a) == quarter(b)).enumerate() {
        geom_io::write(&scan.select_points(own).unwrap(), tiles.join(format!("{index}.ply")))
            .unwrap();
    }
    let (before, merged) = (scan.select_points(&rows).unwrap(), root.path().join("merged.ply"));
    geom_io::write(&before, &merged).unwrap();
    let whole = run(&Job::default(), &denoise, &merged, "whole.ply");

    let (job, mut folder) = (Job::default(), Folder::default());
    folder.tiles = true;
    let outcomes = job.run_folder(&denoise, [&tiles, &results], &folder, &cx, |_| ()).unwrap();
    assert!(
        outcomes.len() == 4 && outcomes.iter().all(|own| matches!(own.status, Status::Done(_)))
    );
    let joined: Vec<Point> = outcomes
        .iter()
        .flat_map(|own| geom_io::read(&own.output).unwrap().positions().to_vec())
        .collect();
    let [apart, moved] = [&joined, before.positions()].map(|own| rms_apart(own, whole.positions()));
    assert!(apart < 0.03 * moved, "{apart} of {moved}");

    let inputs: Vec<_> = outcomes.iter().map(|own| own.input.clone()).collect();
    let sent = serde_json::to_string(&job.plan_tiles(&denoise, &inputs, &cx).unwrap()).unwrap();
    let (plan, again): (TilePlan, _) =
        (serde_json::from_str(&sent).unwrap(), root.path().join("again.ply"));
    job.run_tile(&denoise, &plan, 2, &again, &cx).unwrap();
    assert!(fs::read(again).unwrap() == fs::read(&outcomes[2].output).unwrap());
    assert!(job.run_tile(&denoise, &plan, 2, &inputs[2], &cx).unwrap_err().is_usage());
    assert!(job.run_tile(&denoise, &plan, 4, &merged, &cx).unwrap_err().is_usage());
}

#[test]
fn a_streamed_cloud_with_empty_rows_gets_its_report_and_one_count() {
    let folder = tempfile::tempdir().unwrap();
    let [input, output, page] =
        ["in.ply", "out.ply", "look.html"].map(|name| folder.path().join(name));
    let header = "ply\nformat binary_little_endian 1.0\nelement vertex 600000\nproperty float x\nproperty float y\nproperty float z\nend_header\n";
    let row = |at: u32| {
        [(at % 1000) as f32, (at / 1000) as f32, if at % 1000 == 7 { f32::NAN } else { 0.0 }]
    };
    fs::write(
        &input,
        header
            .bytes()
            .chain((0..600_000).flat_map(row).flat_map(f32::to_le_bytes))
            .collect::<Vec<_>>(),
    )
    .unwrap();
    let mut job = within("100MB");
    job.report = Some(page.clone());
    let account = job
        .run(&stage("thin", &[("spacing", "9u")]), &input, &output, &Context::default())
        .unwrap();
    assert!(
        matches!(&account.warnings[..], [only] if only.contains(" 600 vertices have no position")),
        "{account:?}"
    );
    assert!(fs::read_to_string(page).unwrap().contains("599,400 points"));
}

#[test]
fn sizes_are_read_in_powers_of_ten_or_two() {
    let sizes = ["600MB", " 1.5 g", "2GiB", "7"].map(|text| parse_size(text).unwrap());
    assert_eq!(sizes, [600_000_000, 1_500_000_000, 2 << 30, 7]);
    assert!(["", "MB", "-1G", "nan", "3 parsecs"].iter().all(|text| parse_size(text).is_err()));
}
