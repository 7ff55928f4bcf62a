//! The pipeline files that are built in.

macro_rules! shipped {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../pipelines/", $name, ".toml")))),*]
    };
}

/// The name of each pipeline that `planish run` has built in, and its file's text for
/// [`Registry::pipeline`](super::Registry::pipeline).
pub const PIPELINES: &[(&str, &str)] =
    shipped!("print", "web", "cloud-to-mesh", "denoise-and-sharpen", "machined-part");
