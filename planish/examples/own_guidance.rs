//! A guidance of your own, used from a pipeline file under a name of your choice.
#![allow(clippy::print_stdout)]

use planish::{
    Context, Guidance, Normal, Registry, Result, Samples, Stage,
    geom_metrics::compare,
    geom_shapes::{Noise, add_noise, cube},
};

/// For buildings and boxes: a normal near an axis is taken to lie on it.
struct Axes {
    least_cosine: f64,
}

impl Guidance for Axes {
    fn guide(&self, _: &Samples, normals: &[Normal], _: &Context) -> Result<Vec<Normal>> {
        let snap = |normal: &Normal| {
            let axis = Normal::ith(normal.iamax(), normal[normal.iamax()].signum());
            if axis.dot(normal) >= self.least_cosine { axis } else { *normal }
        };
        Ok(normals.iter().map(snap).collect())
    }
}

const PIPELINE: &str = r#"
version = 2

[[stage]]
repeat = 5
filter = { name = "guided", guidance = { name = "axes", angle = 40 } }
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut registry = Registry::default();
    registry.add_guidance("axes", |settings| {
        let angle: f64 = settings.value("angle", 30.0)?;
        Ok(Axes { least_cosine: angle.to_radians().cos() })
    });

    let truth = cube(30);
    let mut surface = add_noise(&truth, Noise::AlongNormals(0.2), 1);
    let before = compare(&surface, &truth)?.to_truth.rms;
    registry.pipeline(PIPELINE)?.apply(&mut surface, &Context::default())?;
    let after = compare(&surface, &truth)?.to_truth.rms;
    println!("RMS distance to the true shape: {before:.5} before, {after:.5} after");
    Ok(())
}
