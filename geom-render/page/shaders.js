// The programs that run on the graphics card.
"use strict";

const SHADER_START = "#version 300 es\nprecision highp float;\n";

const SURFACE_VERTEX = `${SHADER_START}
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 colour;
layout(location = 2) in vec3 disc;
layout(location = 3) in float value;
layout(location = 4) in vec3 tilt;
layout(location = 5) in vec2 texturePlace;
uniform vec3 target, toClip;
uniform mat3 axes;
uniform float usualRadius, pixels, leastSize;
out vec3 place, ownColour;
out vec2 inTexture;
out float ownValue, relief;
flat out vec3 discNormal;
flat out float discDepth;

void main() {
  // Subtracting first keeps the digits that a close view needs.
  place = (position - target) * axes;
  gl_Position = vec4(place * toClip, 1);
  ownColour = colour;
  ownValue = value;
  inTexture = texturePlace;
  // A tilt about the axis from the lower left to the upper right faces the light.
  relief = dot(tilt * axes, vec3(-.8, -.6, 0));
  vec2 slant = (disc.xy - 128.) / 127.;
  discNormal = normalize(vec3(slant, 1. - abs(slant.x) - abs(slant.y))) * axes;
  float radius = .7 * usualRadius * min(exp2((disc.z - 128.) / 16.), 3.);
  gl_PointSize = clamp(2. * radius * pixels, leastSize, 60.);
  discDepth = gl_PointSize / pixels * toClip.z / 4.;
}`;

/** @param {boolean} isCloud */
const surfaceFragment = (isCloud) => `${SHADER_START}
in vec3 place, ownColour;
in vec2 inTexture;
in float ownValue, relief;
flat in vec3 discNormal;
flat in float discDepth;
uniform int colouring;
uniform bool isTextured, isToleranced;
uniform sampler2D image;
uniform vec2 range;
uniform vec3 ramp[5];
out vec4 pixel;

void main() {
#if ${Number(isCloud)}
  vec3 normal = discNormal * (discNormal.z < 0. ? -1. : 1.);
  vec2 offset = (gl_PointCoord * 2. - 1.) * vec2(1, -1);
  float rise = -dot(normal.xy, offset) / max(normal.z, .5);
  if (dot(offset, offset) + .5 * rise * rise > 1.) discard;
  gl_FragDepth = gl_FragCoord.z + rise * discDepth;
#else
  // The face's own normal: smoothed ones would hide the noise.
  vec3 across = dFdx(place), upwards = dFdy(place);
  vec3 normal = normalize(cross(normalize(across), normalize(upwards)));
#endif
  float fraction = (ownValue - range.x) / (range.y - range.x), along = 4. * clamp(fraction, 0., 1.);
  if (isToleranced && fraction >= 0. && fraction <= 1.) along = 1. + 2. * fraction;
  int below = min(int(along), 3);
  vec3 own = isTextured ? texture(image, inTexture).rgb : ownColour * 1.1;
  vec3 paints[5] = vec3[](
    vec3(.78, .82, .87), mix(ramp[below], ramp[below + 1], along - float(below)), own, vec3(0, .31, 1), vec3(.6 + .55 * relief));
  float light = .24 + .6 * max(dot(normal, normalize(vec3(-.5, .6, .62))), 0.) + .24 * abs(normal.z);
  // Less shade on colours, so that they can be matched with the legend, and none on a relief, where it would pass for lost detail.
  pixel = vec4(paints[colouring] * mix(1., light, colouring == 0 ? 1. : colouring >= 3 ? 0. : .55), 1);
}`;

const SCREEN_VERTEX = `${SHADER_START}
void main() {
  gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1);
}`;

/** Eye-dome lighting (Boucheny 2009): a pixel is darker the farther it lies behind those round it. */
const SCREEN_FRAGMENT = `${SHADER_START}
uniform sampler2D colours;
uniform highp sampler2D depths;
uniform float depthPixels;
out vec4 pixel;

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy), last = textureSize(depths, 0) - 1;
  float depth = texelFetch(depths, at, 0).r, behind = 0.;
  for (int turn = 0; turn < 8; turn++) {
    ivec2 other = clamp(at + ivec2(round(2. * cos(.785 * float(turn) - vec2(0, 1.571)))), ivec2(0), last);
    behind += clamp((depth - texelFetch(depths, other, 0).r) * depthPixels - 4., 0., 30.);
  }
  pixel = vec4(texelFetch(colours, at, 0).rgb * (depth < 1. ? exp(-.005 * behind) : 1.), 1);
}`;
