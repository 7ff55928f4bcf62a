//! `--device` and `planish devices`, on a machine that may have no driver.

use crate::Desk;

#[test]
fn the_cpu_is_listed_and_is_the_default() {
    let desk = Desk::new();
    let listed: serde_json::Value =
        serde_json::from_str(&desk.attempt("devices --json").out).unwrap();
    assert_eq!(listed[0]["name"], "cpu");
    assert!(desk.attempt("denoise mesh.ply plain.ply --json").out.contains(r#""device": "cpu""#));
    assert_eq!(desk.attempt("denoise mesh.ply named.ply --device cpu").status, Some(0));
    assert_eq!(desk.bytes("plain.ply"), desk.bytes("named.ply"));
}

#[test]
fn a_device_that_cannot_be_had_is_refused_with_what_to_do() {
    let desk = Desk::new();
    let refused = desk.attempt("denoise mesh.ply out.ply --device no-such-card");
    assert_eq!(refused.status, Some(2));
    let advice = if cfg!(feature = "gpu") { "the graphics devices are" } else { "--features gpu" };
    assert!(refused.err.contains(advice), "{}", refused.err);
    assert!(!desk.path("out.ply").exists());
}
