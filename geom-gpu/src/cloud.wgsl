// A layer on a cloud.

const MESH = false;
const SLOTS = 16u;

@group(0) @binding(6) var<storage> nearest: array<u32>;

// A slot holds a rank among the point's nearest, and above that one among that neighbour's.
fn neighbor(point: u32, slot: u32) -> u32 {
    let ranks = settings.slots[slot / 4u][slot % 4u];
    let first = nearest[point * NEAREST + ranks % NEAREST];
    if ranks < NEAREST { return first; }
    return nearest[first * NEAREST + ranks / NEAREST];
}

@compute @workgroup_size(64)
fn publish(@builtin(global_invocation_id) id: vec3u) {
    let point = settings.first + id.x;
    if point < settings.end { show(point, poses[point].shift, mat2x3f()); }
}

@compute @workgroup_size(64)
fn advance(@builtin(global_invocation_id) id: vec3u) {
    let point = settings.first + id.x;
    if point >= settings.end || gate_of(point) == 0.0 { return; }
    let output = pair_network(point);
    poses[point].shift += output.step * gate_of(point);
}
