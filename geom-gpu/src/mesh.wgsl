// A layer on a mesh. The twins are mesh.rs and votes.rs in filter-learned's network.

const MESH = true;

// `inner` has a bit for each corner that may slide.
struct Face { first: vec3f, per_area: f32, second: vec3f, inner: f32, corners: vec3u }

@group(0) @binding(6) var<storage> rings: array<u32>;
@group(0) @binding(7) var<storage> triangles: array<Face>;
@group(0) @binding(8) var<storage> moves: array<vec3f>;
// For each face: its pull on each corner, then its stiffness (xx, yy, zz) and (yz, zx, xy).
@group(0) @binding(9) var<storage, read_write> votes: array<vec3f>;

fn neighbor(face: u32, slot: u32) -> u32 {
    return rings[face * SLOTS + slot];
}

fn moves_of(own: Face) -> mat3x3f {
    return mat3x3f(moves[own.corners.x], moves[own.corners.y], moves[own.corners.z]);
}

fn sides_after(own: Face, moved: mat3x3f) -> mat2x3f {
    return mat2x3f(own.first + (moved[1] - moved[0]), own.second + (moved[2] - moved[0]));
}

@compute @workgroup_size(64)
fn publish(@builtin(global_invocation_id) id: vec3u) {
    let face = settings.first + id.x;
    if face >= settings.end { return; }
    let own = triangles[face];
    let moved = moves_of(own);
    let per_spacing = 1.0 / poses[face].spacing;
    let sides = sides_after(own, moved) * per_spacing;
    let input = cross(own.first * per_spacing, own.second * per_spacing) * own.per_area;
    let current = limit(cross(sides[0], sides[1]) * own.per_area, 1e3);
    let shift = (moved[0] + moved[1] + moved[2]) * (1.0 / 3.0);
    poses[face].shift = shift;
    show(face, shift, mat2x3f(input, current));
}

@compute @workgroup_size(64)
fn advance(@builtin(global_invocation_id) id: vec3u) {
    let face = settings.first + id.x;
    if face >= settings.end || gate_of(face) == 0.0 { return; }
    let output = pair_network(face);
    let normal = output.normal;
    let root = output.springs / sqrt(output.springs * output.springs + 1.0) * 0.5 + 0.5;
    let gates = root * root;
    let plane = gates.x * 2.0;
    let hold = gates.y * 0.4 + 0.02;

    let own = triangles[face];
    let sides = sides_after(own, moves_of(own));
    let first = (sides[0] + sides[1]) * (1.0 / 3.0);
    let spokes = mat3x3f(first, first - sides[0], first - sides[1]);
    for (var corner = 0u; corner < 3u; corner++) {
        let height = dot(normal, spokes[corner]);
        let slide = hold * gates.z * 2.0 * f32((u32(own.inner) >> corner) & 1u);
        let along = plane * (gates.w * 2.5 * height + dot(normal, output.step)) - slide * height;
        votes[5u * face + corner] = spokes[corner] * slide + normal * along;
    }
    votes[5u * face + 3u] = normal * normal * plane + hold;
    votes[5u * face + 4u] = normal.yzx * normal.zxy * plane;
}
