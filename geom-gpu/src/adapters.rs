//! The machine's graphics cards, and the choice among them.

use geom_core::{Error, Result};
use wgpu::{Backends, DeviceType};

/// A graphics card, or a driver that imitates one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// What [`Gpu::named`](crate::Gpu::named) takes. A second card of the same name ends in `#2`.
    pub name: String,
    /// `discrete`, `integrated`, `virtual`, `other` or `software`.
    pub kind: &'static str,
    /// `vulkan`, `metal` or `dx12`.
    pub backend: &'static str,
}

/// From the best to the worst.
const KINDS: [(DeviceType, &str); 5] = [
    (DeviceType::DiscreteGpu, "discrete"),
    (DeviceType::IntegratedGpu, "integrated"),
    (DeviceType::VirtualGpu, "virtual"),
    (DeviceType::Other, "other"),
    (DeviceType::Cpu, SOFTWARE),
];
const SOFTWARE: &str = "software";

/// All that can be used, the best first.
pub fn adapters() -> Vec<Adapter> {
    all().into_iter().map(|(adapter, _)| adapter).collect()
}

fn all() -> Vec<(Adapter, wgpu::Adapter)> {
    if wgpu::Instance::enabled_backend_features().is_empty() {
        return Vec::new();
    }
    let found = pollster::block_on(wgpu::Instance::default().enumerate_adapters(Backends::PRIMARY));
    let infos: Vec<_> = found.iter().map(wgpu::Adapter::get_info).collect();
    let mut all = Vec::new();
    for (device_type, kind) in KINDS {
        for (index, info) in infos.iter().enumerate().filter(|it| it.1.device_type == device_type) {
            let name = match infos[..index].iter().filter(|other| other.name == info.name).count() {
                0 => info.name.clone(),
                earlier => format!("{} #{}", info.name, earlier + 1),
            };
            all.push((
                Adapter { name, kind, backend: info.backend.to_str() },
                found[index].clone(),
            ));
        }
    }
    all
}

/// The one of this name, or with none the best real card.
pub(crate) fn open(name: Option<&str>) -> Result<(Adapter, wgpu::Adapter)> {
    let (adapters, mut handles): (Vec<_>, Vec<_>) = all().into_iter().unzip();
    let index = choose(&adapters, name)?;
    Ok((adapters[index].clone(), handles.swap_remove(index)))
}

fn choose(adapters: &[Adapter], name: Option<&str>) -> Result<usize> {
    let names: Vec<_> = adapters.iter().map(|adapter| format!("{:?}", adapter.name)).collect();
    let names = if names.is_empty() { "none".into() } else { names.join(", ") };
    let Some(name) = name else {
        let words = match adapters.is_empty() {
            true => "found no graphics card with a driver for Vulkan, Metal or DirectX 12".into(),
            false => format!("found no graphics card, only software that imitates one: {names}"),
        };
        return adapters.iter().position(|own| own.kind != SOFTWARE).ok_or(Error::other(words));
    };
    let part = name.to_lowercase();
    let has_part = |own: &Adapter| !part.is_empty() && own.name.to_lowercase().contains(&part);
    let exact = adapters.iter().position(|own| own.name == name);
    exact.or_else(|| adapters.iter().position(has_part)).ok_or_else(|| {
        Error::parameter("device", format!("is {name:?}, but the graphics devices are: {names}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn adapter(name: &str, kind: &'static str) -> Adapter {
        Adapter { name: name.into(), kind, backend: "vulkan" }
    }

    #[test]
    fn software_is_chosen_only_by_name() {
        let software = [adapter("llvmpipe (256 bits)", SOFTWARE)];
        assert!(choose(&software, None).is_err_and(|error| error.to_string().contains("llvmpipe")));
        assert!(choose(&software, Some("")).is_err() && choose(&[], None).is_err());
        assert_eq!(choose(&software, Some("LLVMpipe")).ok(), Some(0));
    }

    #[test]
    fn a_whole_name_comes_before_a_part_of_one() {
        let cards = [adapter("Card 10 Pro", "discrete"), adapter("Card 10", "integrated")];
        assert_eq!(choose(&cards, None).ok(), Some(0));
        assert_eq!(choose(&cards, Some("Card 10")).ok(), Some(1));
        assert!(matches!(choose(&cards, Some("Card 11")), Err(Error::Parameter { .. })));
    }
}
