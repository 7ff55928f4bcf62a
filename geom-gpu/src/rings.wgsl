// The neighbours of each face. The twin is filter-learned's rings.rs.

struct Settings { first: u32, end: u32 }

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage> centres: array<Site>;
@group(0) @binding(2) var<storage> fans: array<u32>;
// The corners of each face for `touching`, and the nearer rings for `farther`.
@group(0) @binding(3) var<storage> given: array<u32>;
@group(0) @binding(4) var<storage, read_write> rings: array<u32>;

var<private> found: array<u32, 3u * FACES_AT_A_HUB>;
var<private> squares: array<f32, 3u * FACES_AT_A_HUB>;

fn favoured_square(face: u32, other: u32, place: u32) -> f32 {
    let offset = offset_between(centres[face], centres[other]);
    return dot(offset, offset) * (1.0 + 1e-4 * f32(place));
}

fn corners_of(face: u32) -> vec3u {
    return vec3u(given[3u * face], given[3u * face + 1u], given[3u * face + 2u]);
}

// Fills some slots with the nearest faces that share a side, or else only a vertex.
fn fill(face: u32, by_side: bool, first_slot: u32, slots: u32) {
    let corners = corners_of(face);
    var count = 0u;
    for (var corner = 0u; corner < 3u; corner++) {
        let start = fans[corners[corner]];
        for (var place = start; place < min(fans[corners[corner] + 1u], start + FACES_AT_A_HUB); place++) {
            let other = fans[place] / 4u;
            let has_next = any(corners_of(other) == vec3u(corners[(corner + 1u) % 3u]));
            if has_next == by_side && all(corners_of(other) != vec3u(corners[(corner + 2u) % 3u])) {
                found[count] = other;
                squares[count] = favoured_square(face, other, count);
                count++;
            }
        }
    }
    for (; count > slots; count--) {
        var farthest = count - 1u;
        for (var place = 0u; place + 1u < count; place++) {
            if squares[place] > squares[farthest] { farthest = place; }
        }
        found[farthest] = found[count - 1u];
        squares[farthest] = squares[count - 1u];
    }
    for (var slot = 0u; slot < slots; slot++) {
        rings[face * SLOTS + first_slot + slot] = select(face, found[slot], slot < count);
    }
}

@compute @workgroup_size(64)
fn touching(@builtin(global_invocation_id) id: vec3u) {
    let face = settings.first + id.x;
    if face >= settings.end { return; }
    rings[face * SLOTS] = face;
    fill(face, true, 1u, 3u);
    fill(face, false, 4u, SLOTS - 4u);
}

@compute @workgroup_size(64)
fn farther(@builtin(global_invocation_id) id: vec3u) {
    let face = settings.first + id.x;
    if face >= settings.end { return; }
    rings[face * SLOTS] = face;
    for (var slot = 1u; slot < SLOTS; slot++) {
        let onward = given[face * SLOTS + slot] * SLOTS;
        // As on the CPU, the lowest bits of a square give way to its place, counted backwards.
        var largest = 0u;
        for (var place = 0u; place < SLOTS; place++) {
            largest = max(largest, (bitcast<u32>(favoured_square(face, given[onward + place], place)) | 15u) ^ place);
        }
        rings[face * SLOTS + slot] = given[onward + (~largest & 15u)];
    }
}
