// Each point's parent, as in Vedaldi and Soatto (2008). A site's key is its rank by density.
// The search goes outwards in shells, which needs no queue. The twin is cluster-quickshift's walk.rs.

struct Settings { first: u32, end: u32, sources: u32, falloff: f32, factor: f32, candidates: u32, is_first: u32 }
// Until a parent is found, it is the point itself.
struct Link { parent: u32, cost: f32 }

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage> sources: array<Site>;
@group(0) @binding(2) var<storage> nodes: array<Node>;
@group(0) @binding(3) var<storage> quadrics: array<Row>;
@group(0) @binding(4) var<storage> sites: array<Site>;
@group(0) @binding(5) var<storage, read_write> links: array<Link>;

// In squared units: the first shell. Each later one reaches twice as far.
const FIRST_SHELL = 4.0;
const WORST = 3e38;

// Whether a parent at this squared distance could be better.
fn may_gain(site: Site, best: Link, square: f32) -> bool {
    return best.parent == site.key || square * settings.falloff < best.cost;
}

@compute @workgroup_size(64)
fn link(@builtin(global_invocation_id) id: vec3u) {
    let point = settings.first + id.x;
    if point >= settings.end { return; }
    let site = sites[point];
    let root = nodes[0];
    let corner = max(abs(site.high - root.least), abs(site.high - root.most));
    var best = Link(site.key, WORST);
    if settings.is_first == 0u { best = links[point]; }
    var tried = 0u;
    var inner = -1.0;
    var outer = max(FIRST_SHELL, gap(site, root));
    while tried < settings.candidates && inner <= 2.0 * dot(corner, corner) && may_gain(site, best, inner) {
        for (var index = 0u; index < subtree(root) && tried / 4u < settings.candidates;) {
            let node = nodes[index];
            let least = gap(site, node);
            let enter = node.least_key < site.key && least <= outer && may_gain(site, best, least);
            index += select(subtree(node), 1u, enter);
            if !enter || node.leaves > 1u { continue; }
            let span = sites_under(node, settings.sources);
            for (var place = span.x; place < span.y; place++) {
                let parent = sources[place];
                let offset = offset_between(parent, site);
                let square = dot(offset, offset);
                if parent.key >= site.key || square <= inner || square > outer { continue; }
                let mismatch = max(shifted(quadrics[place], offset).w, 0.0) * settings.factor;
                let cost = min(square * settings.falloff + mismatch, WORST);
                tried++;
                if best.parent == site.key || cost < best.cost { best = Link(parent.key, cost); }
            }
        }
        inner = outer;
        outer *= 4.0;
    }
    links[point] = best;
}
