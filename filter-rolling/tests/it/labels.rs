//! The labels against the known relief.

use filter_rolling::TextureLabels;
use geom_core::{Context, Domain, Length, Stage};
use geom_shapes::{Base, Relief, bumpy, bumpy_mesh};

#[test]
fn the_labels_find_the_relief_and_spare_the_base() {
    let mut params = filter_rolling::TextureLabelsParams::default();
    params.r = Length::Units(0.12);
    let labels = TextureLabels::new(params).unwrap();
    for mut shape in [
        bumpy(Base::Plane, Relief::Bumps, 8000, 0),
        bumpy(Base::Cube, Relief::Dents, 30_000, 0),
        bumpy_mesh(Base::Plane, Relief::Ridges, 80, 0),
    ] {
        labels.apply(&mut shape.surface, &Context::default()).unwrap();
        let stored = shape.surface.attribute(Domain::Vertex, TextureLabels::ATTRIBUTE).unwrap();
        let (lifted, base) = (shape.surface.positions(), shape.base.positions());
        let texture_share = |heights: std::ops::Range<f64>| {
            let chosen =
                (0..base.len()).filter(|&i| heights.contains(&(lifted[i] - base[i]).norm()));
            let flags: Vec<f64> = chosen.map(|i| stored.get(i, 0).unwrap()).collect();
            flags.iter().sum::<f64>() / flags.len() as f64
        };
        let (of_base, of_relief) = (texture_share(0.0..1e-9), texture_share(0.012..1.0));
        assert!(of_base < 0.03 && of_relief > 0.97, "{of_base} and {of_relief}");
    }
}
