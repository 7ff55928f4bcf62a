use crate::Desk;
use std::fs;

#[test]
fn each_mistake_gets_one_line_and_its_status_and_spares_the_output() {
    let desk = Desk::new();
    let whole = fs::read(desk.path("mesh.ply")).unwrap();
    fs::write(desk.path("cut.ply"), &whole[..whole.len() / 2]).unwrap();
    fs::write(desk.path("empty.ply"), "").unwrap();
    fs::write(desk.path("bad.toml"), "version = 1\n[[stage]]\nname = 'sd'\nlamda = 1").unwrap();
    fs::write(desk.path("out.ply"), "earlier work").unwrap();
    let cases = [
        ("denoise missing.ply out.ply", 1, "missing.ply"),
        ("denoise empty.ply out.ply", 1, "empty"),
        ("denoise cut.ply out.ply", 1, "cut.ply"),
        ("denoise mesh.ply nowhere/out.ply", 1, "folder"),
        ("denoise mesh.ply out.ply --preview nowhere/look.png", 1, "folder"),
        ("denoise mesh.ply out.ply --mask views", 1, "views"),
        ("enhance cloud.xyz out.ply --gains 1", 1, "needs a mesh"),
        ("texture mesh.ply out.png", 1, "UV"),
        ("denoise mesh.ply out.doc", 2, "out.doc"),
        ("denoise cloud.xyz out.stl", 2, "cannot hold a cloud"),
        ("denoise mesh.ply out.ply --strength -1", 2, "strength"),
        ("denoise mesh.ply out.ply --max-move 0", 2, "max_move"),
        ("filter sdd mesh.ply out.ply", 2, "sd-denoise"),
        ("filter sd mesh.ply out.ply --set lamda=1", 2, "lambda"),
        ("filter sd mesh.ply out.ply --set eta=-1", 2, "eta"),
        ("filter sd mesh.ply out.ply --set eta=0", 2, "eta"),
        ("filter quadric mesh.ply out.ply --set sigma_s=NaN", 2, "sigma_s"),
        ("cluster mesh.ply out.ply --set theta=1", 2, "theta"),
        ("cluster mesh.ply out.ply --count 0", 2, "count"),
        ("run bad.toml mesh.ply out.ply", 2, "bad.toml: line 4"),
    ];
    for (line, status, cause) in cases {
        let outcome = desk.attempt(&format!("{line} --force"));
        assert_eq!(outcome.status, Some(status), "{line}: {}", outcome.err);
        assert!(outcome.err.lines().count() == 1 && outcome.err.contains(cause), "{}", outcome.err);
        assert_eq!(fs::read(desk.path("out.ply")).unwrap(), b"earlier work");
    }
    assert_eq!(desk.attempt("enhance mesh.ply out.ply --gains=").status, Some(2));
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_is_stopped_while_writing_leaves_no_file() {
    let desk = Desk::new();
    let cloud = planish::geom_shapes::sample(&desk.load("truth.ply"), 2_000_000, 1);
    desk.save("large.ply", &cloud);
    let count = || desk.0.path().read_dir().unwrap().count();
    for (signal, wanted) in [("INT", Some(130)), ("KILL", None)] {
        let (before, output) = (count(), format!("{signal}.xyz"));
        let mut child = desk.command(&format!("convert large.ply {output}")).spawn().unwrap();
        let counters = format!("/proc/{}/io", child.id());
        let has_not_written =
            || fs::read_to_string(&counters).is_ok_and(|text| text.contains("wchar: 0\n"));
        while has_not_written() && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        let stop = format!("kill -{signal} {}", child.id());
        std::process::Command::new("sh").args(["-c", &stop]).status().unwrap();
        let status = child.wait().unwrap().code();
        // On a very quick machine the file may be finished first, and then it must be whole.
        if desk.path(&output).exists() {
            assert_eq!((count(), desk.load(&output).positions().len()), (before + 1, 2_000_000));
        } else if signal == "INT" || count() == before {
            assert_eq!((count(), status), (before, wanted));
        } else {
            // This file system has no unnamed files, so the next run clears up.
            desk.run(&format!("convert mesh.ply {output}"));
            assert_eq!(count(), before + 1);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn work_that_would_not_fit_in_memory_is_refused() {
    let desk = Desk::new();
    let script =
        "ulimit -v 3000000; exec \"$0\" upsample cloud.xyz out.ply --count 90000000 --threads 2";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_planish")]).current_dir(desk.0.path());
    let output = shell.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("lower count"));
}
