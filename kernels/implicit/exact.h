// Exact roots of quadrics and tori (Fryazinov and Pasko, section 4.2). The turning points of the
// ray's polynomial have closed forms and lie between its roots. Signs are then taken from the model
// itself, since a polynomial that is multiplied out loses thin shapes to rounding.
#pragma once
#include "implicit/bracket.h"
#include "trace/accel.h"

// a t^2 + 2 b t + c
struct Parabola {
  Float a, b, c;

  INLINE Parabola(const Triple* matrix, Vec3 p, Vec3 d) {
    const Vec3 linear = spread(matrix[3]), turned = transform(matrix, p) + linear;
    a = dot(d, transform(matrix, d)), b = dot(d, turned);
    c = dot(p, turned + linear) + matrix[3].w;
  }
};

// The real roots of t^3 + p t + q, ascending; a single one is given three times.
INLINE void solve_cubic(Float p, Float q, Float* roots) {
  const Float third = p * (1.f / 3), excess = 0.25f * q * q + third * third * third;
  const Float radius = safe_sqrt(-third);
  const Float turns = acos(clamp(-0.5f * q / (radius * radius * radius), -1.f, 1.f)) / (6 * PI);
  const Float cube = max(0.5f * abs(q) + safe_sqrt(excess), 1e-30f), w = exp2(log2(cube) / 3.f);
  const Float single = select(q < 0.f, w - third / w, third / w - w);
  for (int i = 0; i < 3; i++)
    roots[i] = select(excess > 0.f, single, 2.f * radius * cos_turns(turns + (float)(i + 1) / 3));
}

// Brackets the first root in [from, to]. `solid` is set for the rays that start inside.
INLINE void bracket_exactly(const Model& model, const ModelRays& rays, Vec3 centre, Float from,
                            Float to, Mask open, Mask solid, Bracket& bracket, Int& tests) {
  const Float nearest =
      dot(centre - rays.origin, rays.direction) / dot(rays.direction, rays.direction);
  const Parabola outer(model.quadrics[0], rays.point(nearest) - centre, rays.direction);
  const Float vertex = nearest - outer.b / outer.a;
  Float ends[4] = {vertex, to, to, to};
  const bool is_torus = model.roots == ROOTS_TORUS;
  if (is_torus) {
    // From P's vertex, P^2 - Q has no cubic term.
    const Vec3 middle = rays.point(vertex) - centre;
    const Parabola p(model.quadrics[0], middle, rays.direction);
    const Parabola q(model.quadrics[1], middle, rays.direction);
    const Float per = 1.f / square(p.a);
    solve_cubic((p.a * p.c - 0.5f * q.a) * per, -0.5f * q.b * per, ends);
    for (int i = 0; i < 3; i++) ends[i] += vertex;
  }
  const Int key = WHOLE_MODEL;
  Float before = rays.at(key, open, from), peak = 0.f;
  for (int i = 0; i < (is_torus ? 4 : 2) && any(open); i++) {
    const Float end = clamp(ends[i], from, to), after = rays.at(key, open, end);
    const Mask crosses = open & ((after >= 0.f) != solid);
    Float root = mix(from, end, before / (before - after));
    if (!is_torus) {
      peak = i ? peak : after;
      const Float lead = i ? from : end, half = square(lead - vertex) - peak / outer.a;
      const Float exact = vertex + safe_sqrt(half) * (i ? 1.f : -1.f);
      root = select((exact >= from) & (exact <= end), exact, root);
    }
    bracket.set(crosses, key, solid, from, end, root);
    tests += select(open, Int(1), 0);
    open = open & !crosses, from = end, before = after;
  }
}
