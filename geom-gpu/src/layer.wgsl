// One layer of the learned filter. The twin is filter-learned's network, which explains each step.
// The shader for clouds or for meshes adds MESH, SLOTS and `neighbor`; layers.rs adds the constants.

struct Settings {
    first: u32,
    end: u32,
    count: u32,
    distance_zoom: f32,
    height_zoom: f32,
    // The severities from which the layer acts, and acts in full.
    onset: f32,
    full: f32,
    slots: array<vec4u, 4>,
}
struct Pose { normal: vec3f, spacing: f32, shift: vec3f, noise: f32, severity: f32 }
// What a sample shows to its neighbours.
struct Shown { high: vec3f, lift: f32, low: vec3f, normal: vec3f, faces: mat2x3f, hidden: mat4x4f }
struct Output { normal: vec3f, step: vec3f, springs: vec4f }
alias State = array<vec4f, 6>;

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<uniform> weights: array<vec4f, WEIGHTS>;
@group(0) @binding(2) var<storage, read_write> poses: array<Pose>;
// The first four entries of every sample, then the next four.
@group(0) @binding(3) var<storage, read_write> states: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> shown: array<Shown>;
@group(0) @binding(5) var<storage> sites: array<Site>;

// Four columns of four rows of a matrix that is `stride` vectors wide, times their inputs.
fn product(at: u32, stride: u32, x: vec4f) -> vec4f {
    return mat4x4f(weights[at], weights[at + stride], weights[at + 2u * stride], weights[at + 3u * stride]) * x;
}

// The same for all the columns of a matrix to the hidden units.
fn to_hidden(at: u32, x: vec4f) -> mat4x4f {
    return mat4x4f(product(at, 4u, x), product(at + 1u, 4u, x), product(at + 2u, 4u, x), product(at + 3u, 4u, x));
}

fn hidden_row(at: u32) -> mat4x4f {
    return mat4x4f(weights[at], weights[at + 1u], weights[at + 2u], weights[at + 3u]);
}

// Four columns of a matrix from the hidden units.
fn from_hidden(at: u32, stride: u32, x: mat4x4f) -> vec4f {
    return product(at, stride, x[0]) + product(at + 4u * stride, stride, x[1])
        + product(at + 8u * stride, stride, x[2]) + product(at + 12u * stride, stride, x[3]);
}

// Four columns of a matrix from the state.
fn from_state(at: u32, stride: u32, x: State) -> vec4f {
    return from_hidden(at, stride, mat4x4f(x[0], x[1], x[2], x[3]))
        + product(at + 16u * stride, stride, x[4]) + product(at + 20u * stride, stride, x[5]);
}

fn state_to_hidden(at: u32, x: State) -> mat4x4f {
    return mat4x4f(from_state(at, 4u, x), from_state(at + 1u, 4u, x), from_state(at + 2u, 4u, x), from_state(at + 3u, 4u, x));
}

fn state_of(own: u32) -> State {
    let step = settings.count;
    return State(
        states[own], states[own + step], states[own + 2u * step],
        states[own + 3u * step], states[own + 4u * step], states[own + 5u * step],
    );
}

fn limit(x: vec3f, bound: f32) -> vec3f { return clamp(x, vec3f(-bound), vec3f(bound)); }
fn bounded(x: vec4f) -> vec4f { return clamp(x, vec4f(-LARGEST_OUTPUT), vec4f(LARGEST_OUTPUT)); }
fn capped(x: vec4f) -> vec4f { return clamp(x, vec4f(-LARGEST_FEATURE), vec4f(LARGEST_FEATURE)); }
fn rectified(x: vec4f) -> vec4f { return max(x, vec4f()); }
// Never quite zero.
fn norm(x: vec3f) -> f32 { return sqrt(dot(x, x) + 1e-10); }

fn positive(x: f32) -> f32 {
    let root = x + sqrt(x * x + 1.0);
    return (root * root) * (root * root);
}

fn show(own: u32, shift: vec3f, faces: mat2x3f) {
    let site = sites[own];
    let normal = poses[own].normal;
    shown[own] = Shown(site.high, -dot(normal, shift), site.low + shift, normal, faces, state_to_hidden(OTHER, state_of(own)));
}

fn gate_of(own: u32) -> f32 {
    return saturate((poses[own].severity - settings.onset) / (settings.full - settings.onset));
}

// Brings the sample's state and normal up to date, as far as its gate lets it.
fn pair_network(own: u32) -> Output {
    let gate = gate_of(own);
    let per_noise = 1.0 / poses[own].noise;
    let slight = 1.0 / (per_noise + 6.0);
    let me = shown[own];
    let per_spacing = 1.0 / poses[own].spacing;
    let own_lift = me.lift * per_spacing;
    let zoom = settings.height_zoom;
    var state = state_of(own);
    let own_hidden = state_to_hidden(OWN, state);

    var hidden_sum: mat4x4f;
    // Weighted sums, with their weights last; the last of the slopes is the sum of squared offsets.
    var normals: vec4f;
    var offsets: vec4f;
    var slopes: vec4f;
    var along: f32;
    var across: vec3f;
    var faces: vec3f;
    for (var slot = 0u; slot < SLOTS; slot++) {
        let other = shown[neighbor(own, slot)];
        let side = select(1.0, -1.0, !MESH && dot(other.normal, me.normal) < 0.0);
        let normal = other.normal * side;
        let offset = limit(((other.high - me.high) + (other.low - me.low)) * per_spacing, FARTHEST);
        let turn = norm(normal - me.normal);
        let height = dot(me.normal, offset);
        let back = dot(normal, offset);
        let bend = abs(height + back);
        let lift = clamp(other.lift * side * per_spacing, -FARTHEST, FARTHEST);
        let first = vec4f(turn * 3.0, turn * 2.0 / (turn + slight), norm(offset) * settings.distance_zoom, abs(height) * zoom);
        let second = vec4f(abs(back) * per_noise, bend * zoom, bend * 2.0 / (bend + slight), abs(lift) * per_noise);
        let third = capped(vec4f(abs(lift - own_lift), abs(height + lift), 0.0, 0.0) * per_noise);
        var x = other.hidden + own_hidden + hidden_row(ROLE + 4u * (u32(slot > 0u) + u32(slot > 3u)))
            + to_hidden(PAIR, capped(first)) + to_hidden(PAIR + 16u, capped(second))
            + hidden_row(PAIR + 32u) * third.x + hidden_row(PAIR + 36u) * third.y;
        if MESH {
            let parallel = me.normal * other.faces;
            let rests = vec2f(norm(other.faces[0] - me.normal * parallel.x), norm(other.faces[1] - me.normal * parallel.y));
            x += to_hidden(PAIR + 40u, capped(vec4f(parallel.x, rests.x * 2.0, parallel.y, rests.y * 2.0)));
        }
        x = mat4x4f(rectified(x[0]), rectified(x[1]), rectified(x[2]), rectified(x[3]));
        hidden_sum += x;

        let lower = bounded(from_hidden(OUT, 2u, x) + weights[OUT + 32u]);
        let upper = bounded(from_hidden(OUT + 1u, 2u, x) + weights[OUT + 33u]);
        let fit = positive(lower.y);
        normals += vec4f(normal, 1.0) * positive(lower.x);
        offsets += vec4f(offset, 1.0) * fit;
        slopes += vec4f(offset * height, dot(offset, offset)) * fit;
        along += lower.z * lift + lower.w * height;
        across += normal * (upper.x * back);
        if MESH { faces += other.faces * upper.yz; }
    }

    let before = state;
    let means = hidden_sum * (1.0 / f32(SLOTS));
    for (var unit = 0u; unit < 8u; unit++) {
        let of_state = from_state(MIX + unit, 8u, before);
        let mixed = gate * rectified(of_state + from_hidden(MIX + 192u + unit, 8u, means) + weights[MIX + 320u + unit]);
        for (var entry = 0u; entry < 6u; entry++) { state[entry] += product(STATE + 24u * unit + entry, 6u, mixed); }
    }
    for (var entry = 0u; entry < 6u; entry++) { states[own + entry * settings.count] = state[entry]; }
    let gains = bounded(from_state(GAINS, 2u, state) + weights[GAINS + 48u]);
    let more_gains = bounded(from_state(GAINS + 1u, 2u, state) + weights[GAINS + 49u]);

    let centre = offsets.xyz / offsets.w;
    let spread = slopes.w / offsets.w - dot(centre, centre) + LEAST_SPREAD;
    let tilt = (slopes.xyz / offsets.w - centre * dot(me.normal, centre)) / spread;
    let direction = mix(me.normal, normals.xyz / normals.w - tilt * gains.x + faces * SIGNED_WEIGHT, gate);
    let normal = direction / norm(direction);
    let step = across * SIGNED_WEIGHT + normal * (gains.y * dot(normal, centre) + along * SIGNED_WEIGHT);
    poses[own].normal = normal;
    let shortened = step / sqrt(dot(step, step) / (LONGEST_STEP * LONGEST_STEP) + 1.0);
    return Output(normal, shortened * poses[own].spacing, vec4f(gains.zw, more_gains.xy));
}
