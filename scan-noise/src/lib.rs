#![doc = include_str!("../README.md")]

mod confine;
mod corner;
mod design;
mod field;
mod grain;
mod kind;
mod layer;
mod plane;
mod probe;
mod returns;
mod roughness;
mod scan;
mod strays;
mod survey;
mod verdict;
mod viewpoint;

use geom_core::quantile;

pub use design::{design, spikes};
pub use kind::ScanKind;
pub use layer::Layer;
pub use returns::early_returns;
pub use scan::Scan;
pub use strays::far_strays;
pub use survey::Survey;

/// The share of the items for which `holds` is true; 0 of none.
fn share<T>(items: impl IntoIterator<Item = T>, holds: impl Fn(T) -> bool) -> f64 {
    let (count, total) = items
        .into_iter()
        .fold((0, 0), |(count, total), item| (count + u32::from(holds(item)), total + 1));
    f64::from(count) / f64::from(total.max(1))
}
