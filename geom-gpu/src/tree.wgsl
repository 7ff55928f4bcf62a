// Points, and the tree of boxes over them. See tree.rs.

const LEAF = 16u;

struct Site { high: vec3f, key: u32, low: vec3f, share: f32 }
struct Node { least: vec3f, first_leaf: u32, most: vec3f, leaves: u32, least_key: u32 }

fn offset_between(start: Site, end: Site) -> vec3f {
    return (end.high - start.high) + (end.low - start.low);
}

// The squared distance to a node's box.
fn gap(site: Site, node: Node) -> f32 {
    let offset = site.high - clamp(site.high, node.least, node.most);
    return dot(offset, offset);
}

// The nodes under a node, itself among them.
fn subtree(node: Node) -> u32 {
    return 2u * node.leaves - 1u;
}

// The first of a node's sites, and the one after its last.
fn sites_under(node: Node, count: u32) -> vec2u {
    return min(vec2u(node.first_leaf, node.first_leaf + node.leaves) * LEAF, vec2u(count));
}
