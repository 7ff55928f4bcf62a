// The prefilter, the diffusion and the score of Legrand, Thiery and Boubekeur (2019), section 5.
// Each point gathers from its neighbours, as WGSL has no atomic floats. The twin is filter-quadric's kernels.rs.

struct Settings { first: u32, end: u32, sources: u32, radius: f32, falloff: f32 }

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage> sources: array<Site>;
@group(0) @binding(2) var<storage> nodes: array<Node>;
@group(0) @binding(3) var<storage> source_rows: array<Row>;
@group(0) @binding(4) var<storage> sites: array<Site>;
@group(0) @binding(5) var<storage> rows: array<Row>;
@group(0) @binding(6) var<storage, read_write> sums: array<Row>;

const QUADRICS = 0u;
const FITS = 1u;
const ROWS = 2u;

// `spatial` is the logarithm to base 2 of the spatial Gaussian.
fn term(kind: u32, own: Row, other: Row, offset: vec3f, spatial: f32) -> Row {
    let area = other[2].z;
    if kind == QUADRICS {
        let here = shifted(other, -offset);
        let weight = area * exp2(spatial + max(here.w, 0.0) * settings.falloff);
        return Row(other[0], vec4f(other[1].xy, here.xy), vec4f(here.zw, 1.0, 0.0)) * weight;
    } else if kind == FITS {
        let fit = exp2(spatial + max(shifted(own, offset).w, 0.0) * settings.falloff);
        return Row(vec4f(fit * area, area, 0.0, 0.0), vec4f(), vec4f());
    }
    return other * exp2(spatial);
}

fn gather(kind: u32, point: u32) {
    if point >= settings.end { return; }
    let site = sites[point];
    let own = rows[point];
    let reach = settings.radius * settings.radius;
    var sum = sums[point];
    for (var index = 0u; index < subtree(nodes[0]);) {
        let node = nodes[index];
        let is_near = gap(site, node) <= reach;
        index += select(subtree(node), 1u, is_near);
        if !is_near || node.leaves > 1u { continue; }
        let span = sites_under(node, settings.sources);
        for (var place = span.x; place < span.y; place++) {
            let source = sources[place];
            let offset = offset_between(site, source);
            let square = dot(offset, offset);
            if square <= reach {
                sum += term(kind, own, source_rows[source.key], offset, SPATIAL * square / reach) * source.share;
            }
        }
    }
    sums[point] = sum;
}

@compute @workgroup_size(64)
fn sum_quadrics(@builtin(global_invocation_id) id: vec3u) { gather(QUADRICS, settings.first + id.x); }

@compute @workgroup_size(64)
fn sum_fits(@builtin(global_invocation_id) id: vec3u) { gather(FITS, settings.first + id.x); }

@compute @workgroup_size(64)
fn sum_rows(@builtin(global_invocation_id) id: vec3u) { gather(ROWS, settings.first + id.x); }

// Turns the sums of quadrics into means.
@compute @workgroup_size(64)
fn divide(@builtin(global_invocation_id) id: vec3u) {
    let point = settings.first + id.x;
    if point >= settings.end { return; }
    var mean = rows[point];
    let weight = sums[point][2].z;
    if weight > NO_WEIGHT {
        mean = sums[point] * (1.0 / weight);
        mean[2].z = rows[point][2].z;
    }
    sums[point] = mean;
}
