// The nearest points to each: itself first, then by rising distance, ties by key.

struct Settings { first: u32, end: u32, count: u32 }
struct Found { square: f32, place: u32 }

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage> sites: array<Site>;
@group(0) @binding(2) var<storage> nodes: array<Node>;
@group(0) @binding(3) var<storage, read_write> nearest: array<u32>;

// Squares that differ by less than these fractions may be out of order in f32, and in two parts.
const ROUNDING = 1e-6;
const FINE_ROUNDING = 1e-9;

const UNFILLED = 3e38f;

var<private> centre: Site;
// The farthest is on top.
var<private> heap: array<Found, NEAREST>;

// A squared distance in two parts. The first is that on a grid of this step, and is exact.
fn split_square(site: Site, step: f32) -> vec2f {
    let start = round(centre.high / step) * step;
    let end = round(site.high / step) * step;
    let coarse = end - start;
    let fine = ((site.high - end) + site.low) - ((centre.high - start) + centre.low);
    return vec2f(dot(coarse, coarse), dot(2.0 * coarse + fine, fine));
}

// One swap in a list sways the network for many points round it, so close calls are settled with care.
fn is_farther(one: Found, other: Found) -> bool {
    if abs(one.square - other.square) > ROUNDING * one.square || one.square == UNFILLED {
        return one.square > other.square;
    }
    let step = ldexp(1.0, frexp(sqrt(one.square)).exp - 11);
    let parts = split_square(sites[one.place], step) - split_square(sites[other.place], step);
    if abs(parts.x + parts.y) > FINE_ROUNDING * one.square { return parts.x + parts.y > 0.0; }
    return sites[one.place].key > sites[other.place].key;
}

// Replaces the top of a heap of `count` entries.
fn replace_top(found: Found, count: u32) {
    var hole = 0u;
    for (var child = 1u; child < count; child = 2u * hole + 1u) {
        if child + 1u < count && is_farther(heap[child + 1u], heap[child]) { child++; }
        if !is_farther(heap[child], found) { break; }
        heap[hole] = heap[child];
        hole = child;
    }
    heap[hole] = found;
}

// Searches under one node, but not under `spared`.
fn visit(point: u32, top: u32, spared: u32) {
    for (var index = top; index < top + subtree(nodes[top]);) {
        let node = nodes[index];
        let enter = index != spared && gap(centre, node) * (1.0 - ROUNDING) <= heap[0].square;
        index += select(subtree(node), 1u, enter);
        if !enter || node.leaves > 1u { continue; }
        let span = sites_under(node, settings.count);
        for (var place = span.x; place < span.y; place++) {
            let offset = offset_between(centre, sites[place]);
            let found = Found(select(dot(offset, offset), -1.0, place == point), place);
            if is_farther(heap[0], found) { replace_top(found, NEAREST); }
        }
    }
}

@compute @workgroup_size(64)
fn search(@builtin(global_invocation_id) id: vec3u) {
    let point = settings.first + id.x;
    if point >= settings.end { return; }
    centre = sites[point];
    for (var index = 0u; index < NEAREST; index++) { heap[index] = Found(UNFILLED, point); }
    // The least node round the point that fills the heap comes first, and bounds the rest of the search.
    var home = 0u;
    while nodes[home].leaves / 2u * LEAF > NEAREST {
        let first = nodes[home + 1u];
        home += select(1u, 1u + subtree(first), point >= sites_under(first, settings.count).y);
    }
    visit(point, home, 0xffffffffu);
    visit(point, 0u, home);
    for (var count = NEAREST; count > 0u; count--) {
        nearest[point * NEAREST + count - 1u] = heap[0].place;
        replace_top(heap[count - 1u], count - 1u);
    }
}
