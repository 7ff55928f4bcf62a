//! `--device` and `planish devices`.

use anyhow::Result;
use planish::Stage;
use serde_json::{Value, json};

const CPU: &str = "cpu";
pub const HOW_TO_GET_IT: &str = "this build of planish has no kernels for graphics cards: \
    build it with the feature gpu, as in `cargo install --locked --path planish-cli --features gpu`";

/// The stage on the device of this name.
pub fn on_device(stage: impl Stage + 'static, device: Option<&str>) -> Result<Box<dyn Stage>> {
    let stage = Box::new(stage);
    match device.filter(|name| !name.eq_ignore_ascii_case(CPU)) {
        Some(name) => on_card(stage, name),
        None => Ok(stage),
    }
}

#[cfg(feature = "gpu")]
fn on_card(stage: Box<dyn Stage>, name: &str) -> Result<Box<dyn Stage>> {
    use planish::geom_gpu::Gpu;
    let gpu = if name.eq_ignore_ascii_case("gpu") { Gpu::best() } else { Gpu::named(name) }?;
    Ok(Box::new(gpu.run(stage)))
}

#[cfg(not(feature = "gpu"))]
fn on_card(_: Box<dyn Stage>, _: &str) -> Result<Box<dyn Stage>> {
    Err(crate::failure::Usage(HOW_TO_GET_IT.into()).into())
}

/// A line or a record for each device.
pub fn listing(as_json: bool) -> String {
    let devices = [(CPU.to_owned(), "processor", None)].into_iter();
    #[cfg(feature = "gpu")]
    let devices = devices.chain(
        planish::geom_gpu::adapters()
            .into_iter()
            .map(|own| (own.name, own.kind, Some(own.backend))),
    );
    if as_json {
        let record =
            |(name, kind, backend)| json!({ "name": name, "kind": kind, "backend": backend });
        return format!("{:#}", devices.map(record).collect::<Value>());
    }
    let line = |(name, kind, backend): (_, _, Option<&str>)| {
        backend.map_or(format!("{name}: {kind}"), |backend| format!("{name}: {kind}, by {backend}"))
    };
    devices.map(line).collect::<Vec<_>>().join("\n")
}
