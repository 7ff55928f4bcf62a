// Moves each vertex to where its faces' stiffness balances their pull. The twin is filter-learned's votes.rs.

struct Settings { first: u32, end: u32, has_rays: u32, onset: f32, full: f32 }
struct Vertex { ray: vec3f, severity: f32 }

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage> fans: array<u32>;
@group(0) @binding(2) var<storage> votes: array<vec3f>;
@group(0) @binding(3) var<storage> vertices: array<Vertex>;
@group(0) @binding(4) var<storage, read_write> moves: array<vec3f>;

@compute @workgroup_size(64)
fn tally(@builtin(global_invocation_id) id: vec3u) {
    let point = settings.first + id.x;
    if point >= settings.end { return; }
    let gate = saturate((vertices[point].severity - settings.onset) / (settings.full - settings.onset));
    if gate == 0.0 { return; }
    var pull: vec3f;
    var diagonal: vec3f;
    var others: vec3f;
    for (var place = fans[point]; place < fans[point + 1u]; place++) {
        let vote = 5u * (fans[place] / 4u);
        pull += votes[vote + fans[place] % 4u];
        diagonal += votes[vote + 3u];
        others += votes[vote + 4u];
    }
    let x = vec3f(diagonal.x, others.z, others.y);
    let y = vec3f(others.z, diagonal.y, others.x);
    let z = vec3f(others.y, others.x, diagonal.z);
    if settings.has_rays != 0u {
        let ray = vertices[point].ray;
        moves[point] += ray * (gate * dot(ray, pull) / max(dot(ray, mat3x3f(x, y, z) * ray), 1e-12));
    } else {
        let adjugate = mat3x3f(cross(y, z), cross(z, x), cross(x, y));
        moves[point] += adjugate * pull * gate / max(dot(x, adjugate[0]), 1e-12);
    }
}
