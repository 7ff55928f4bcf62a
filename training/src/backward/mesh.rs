//! The network on a mesh, backwards.

use super::{
    layer::{Replay, back_from_rows},
    matrices::Products,
};
use fearless_simd::prelude::*;
use filter_learned::network::{
    block::Block,
    lanes::*,
    layer::blank_rows,
    mesh::{LAYERS, Mesh, Progress},
    output::LayerOutput,
    pair::Zoom,
    rings::SLOTS,
    triangles::Triangles,
    votes::{Springs, smooth_step, spokes, tally},
    weights::{Layer, OUTPUTS},
};

/// `history` is the progress before the first layer and after each, and the faces fill whole blocks
/// but for `spare` lanes. `d_blocks` and `d_moves` are for the last progress.
pub fn gradient<S: Simd>(
    mesh: &Mesh<S>,
    spare: usize,
    weights: &[f32],
    history: &[Progress<S>],
    (mut d_blocks, mut d_moves): (Vec<Block<S>>, Vec<[f32; 3]>),
) -> Vec<f32> {
    let (mut d_weights, mut pairs) = (vec![0.0; weights.len()], Vec::new());
    let last_used = Lanes::from_fn(mesh.simd, |lane| f32::from(lane + spare < LANES));
    for (index, &(level, onset)) in LAYERS.iter().enumerate().rev() {
        if onset.at(mesh.severest) == 0.0 {
            continue;
        }
        let (layer, before, after) =
            (&Layer::new(weights, index), &history[index], &history[index + 1]);
        let solved = d_moves.iter().enumerate().map(|(vertex, &d_move)| {
            let gate = onset.at(mesh.severities[vertex]);
            if gate == 0.0 {
                return ([0.0; 3], [0.0; 3]);
            }
            let (stiffness, pull) = tally(mesh.fans.of(vertex), after.votes.as_flattened());
            let d_move = d_move.map(|part| part * gate);
            (mesh.step(vertex, stiffness, pull), mesh.step(vertex, stiffness, d_move))
        });
        let (steps, d_pulls): (Vec<_>, Vec<_>) = solved.unzip();
        let shifted = before.blocks.iter().zip(&after.blocks);
        let blocks: Vec<_> = shifted.map(|(old, new)| Block { shift: new.shift, ..*old }).collect();

        let (zoom, rows) = (Zoom::of_level(level), after.rows.as_flattened());
        let sides_of = |triangles: &Triangles<S>| {
            triangles.sides_after(triangles.at_corners(&before.moves, |_| ()))
        };
        let mut products = Products::new(mesh.simd, layer);
        let (mut d_rows, mut d_sides) = (blank_rows(mesh.simd, blocks.len()), Vec::new());
        for (place, d_block) in d_blocks.iter_mut().enumerate() {
            let (triangles, block) = (&mesh.triangles[place], &blocks[place]);
            let Some(gate) = onset.gate(&triangles.sites) else {
                d_block.shift = Vectors::zero(mesh.simd);
                d_sides.push([d_block.shift; 2]);
                continue;
            };
            let own = (&triangles.sites, zoom);
            let replay = Replay::<S, true, SLOTS>::new(
                (layer, gate),
                own,
                block,
                rows,
                mesh.rings(level, place),
                &mut pairs,
            );
            let mut d_pulls = triangles.at_corners(&d_pulls, drop);
            if place + 1 == blocks.len() {
                d_pulls = d_pulls.map(|d_pull| d_pull * last_used);
            }
            let corners = (triangles.at_corners(&steps, drop), d_pulls);
            let (d_verdict, d_pair) =
                back_from_votes(triangles, sides_of(triangles), &replay.output, corners, d_block);
            *d_block =
                replay.back(d_verdict, d_block.state, &mut products, d_rows.as_flattened_mut());
            d_sides.push(d_pair);
        }

        for (place, d_block) in d_blocks.iter_mut().enumerate() {
            let (triangles, sides) = (&mesh.triangles[place], sides_of(&mesh.triangles[place]));
            let d_face = back_from_rows(&blocks[place], &d_rows[place], d_block, &mut products);
            let spacing = triangles.sites.spacing;
            let d_cross = d_face * (triangles.per_area / (spacing * spacing));
            let d_first = d_sides[place][0] + sides[1].cross(d_cross);
            let d_second = d_sides[place][1] + d_cross.cross(sides[0]);
            let third = d_block.shift * (1.0 / 3.0);
            let d_corners = [third - d_first - d_second, third + d_first, third + d_second];
            for (lane, corners) in triangles.corners.iter().enumerate() {
                for (&vertex, d_corner) in corners.iter().zip(&d_corners) {
                    let (sum, term) = (&mut d_moves[vertex as usize], d_corner.get(lane));
                    *sum = [sum[0] + term[0], sum[1] + term[1], sum[2] + term[2]];
                }
            }
        }
        products.finish(index, &mut d_weights);
    }
    d_weights
}

/// The derivatives by the output and by the sides.
#[inline(always)]
fn back_from_votes<S: Simd>(
    triangles: &Triangles<S>,
    sides: [Vectors<S>; 2],
    output: &LayerOutput<S>,
    (steps, d_pulls): ([Vectors<S>; 3], [Vectors<S>; 3]),
    d_block: &Block<S>,
) -> (LayerOutput<S>, [Vectors<S>; 2]) {
    let (normal, spacing) = (output.normal, triangles.sites.spacing);
    let (springs, zero) = (Springs::new(&output.gains), splat(spacing.simd, 0.0));
    let (rise, mut d_rise) = (normal.dot(output.step) * spacing, zero);
    let mut d = Springs { plane: zero, hold: zero, slide: zero, reach: zero };
    let (mut d_normal, mut d_spokes) = (d_block.normal, spokes(sides));
    for (corner, spoke) in spokes(sides).into_iter().enumerate() {
        let (step, d_pull, inner) = (steps[corner], d_pulls[corner], triangles.inner[corner]);
        let (gap, slide) = (normal.dot(spoke), springs.hold * springs.slide * inner);
        let (wanted, taken) = (springs.reach * gap + rise, normal.dot(step));
        let d_along = d_pull.dot(normal);
        let d_slide = (d_pull.dot(spoke) - d_along * gap) * inner;
        let d_gap = d_along * (springs.plane * springs.reach - slide);
        d_spokes[corner] = (d_pull * slide).plus(normal, d_gap);
        d_normal = d_normal
            .plus(d_pull, springs.plane * (wanted - taken) - slide * gap)
            .plus(spoke, d_gap)
            .plus(step, -springs.plane * d_along);
        d.plane += d_along * (wanted - taken);
        d.hold += d_slide * springs.slide - d_pull.dot(step);
        d.slide += d_slide * springs.hold;
        d.reach += d_along * springs.plane * gap;
        d_rise += d_along * springs.plane * spacing;
    }
    let mut gains = [zero; OUTPUTS];
    let d_gates = [d.plane * 2.0, d.hold * 0.4, d.slide * 2.0, d.reach * 2.5];
    for (index, d_gate) in (2..).zip(d_gates) {
        let x = output.gains[index];
        let square = x.mul_add(x, 1.0);
        gains[index] = d_gate * smooth_step(x).sqrt() / (square * square.sqrt());
    }
    let third = (d_spokes[0] + d_spokes[1] + d_spokes[2]) * (1.0 / 3.0);
    let (d_normal, step) = (d_normal.plus(output.step, d_rise), normal * d_rise);
    let d_verdict = LayerOutput { gains, normal: d_normal, step };
    (d_verdict, [third - d_spokes[1], third - d_spokes[2]])
}
