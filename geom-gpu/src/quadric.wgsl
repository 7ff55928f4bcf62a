// A quadric x·Ax + 2 b·x + c about its own vertex: (xx, xy, xz, yy), (yz, zz, bx, by), (bz, c, area, 0).

alias Row = mat3x4f;

// Its b and c about the point at `to` from its vertex.
fn shifted(q: Row, to: vec3f) -> vec4f {
    let b = vec3f(q[1].zw, q[2].x);
    let moved = b + mat3x3f(q[0].xyz, vec3f(q[0].yw, q[1].x), vec3f(q[0].z, q[1].xy)) * to;
    return vec4f(moved, q[2].y + dot(moved + b, to));
}
