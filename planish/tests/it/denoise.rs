//! `denoise`, whole and by blocks.

use crate::applied;
use planish::{
    BlockParams, Blocks, Context, Denoise, DenoiseParams, Message, Point, Samples, Stage, Surface,
    geom_neighbors::mean_edge,
    geom_shapes::{Noise, add_noise, bracket, sample},
};
use std::sync::mpsc::channel;

fn denoised(surface: &Surface, block_size: usize) -> Surface {
    let mut params = DenoiseParams::default();
    params.block_size = block_size;
    applied(&Denoise::new(params).unwrap(), surface)
}

fn split(surface: &Surface, block_size: usize) -> Blocks {
    let mut params = BlockParams::default();
    params.block_size = block_size;
    Blocks::split(surface, &params).unwrap()
}

#[test]
fn blocks_match_the_whole_to_a_hundredth_of_the_spacing() {
    let part = bracket(220);
    let mesh = add_noise(&part, Noise::AlongNormals(0.3), 1);
    let cloud = add_noise(&sample(&part, 150_000, 2), Noise::Isotropic(0.7), 3);
    for (surface, size) in [(mesh, 20_000), (cloud, 40_000)] {
        let block = split(&surface, size).block(0).unwrap();
        assert!(block.positions().len() < surface.positions().len() * 2 / 3, "the cut is no test");
        let (whole, blocks) = (denoised(&surface, 10_000_000), denoised(&surface, size));
        let gaps = whole.positions().iter().zip(blocks.positions()).map(|(a, b)| (a - b).norm());
        let worst = gaps.fold(0.0, f64::max) / mean_edge(&Samples::new(&surface).unwrap()).unwrap();
        assert!(worst < 0.01, "{}: {worst}", surface.kind());
        assert_eq!(whole.attributes().len(), blocks.attributes().len());
    }
}

#[test]
fn clouds_with_no_surface_come_back_unchanged_with_a_warning() {
    let line = |count: u32| (0..count).map(|step| Point::new(0.1, 0.7, 0.3) * f64::from(step));
    for points in [line(5).collect(), line(500).collect(), vec![Point::x(); 500]] {
        let (mut cloud, (sender, messages)) = (Surface::cloud(points.clone()).unwrap(), channel());
        let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
        Denoise::new(DenoiseParams::default()).unwrap().apply(&mut cloud, &cx).unwrap();
        assert_eq!(cloud.positions(), points);
        assert!(messages.try_iter().any(|message| matches!(message, Message::Warning(_))));
    }
}
