// One octave of the Voronoi Texture (Worley 1996), in one to four dimensions.
#pragma once
#include "nodes/functions.h"
#include "nodes/hash.h"

// An instruction's `data` is the dimensions + 8 * feature + 64 * metric + 256 if the hash is PCG.
enum Feature { NEAREST, SECOND_NEAREST, SMOOTH_NEAREST, TO_EDGE, SPHERE_RADIUS };
enum Metric { EUCLIDEAN, MANHATTAN, CHEBYSHEV, MINKOWSKI };

// Unused dimensions are 0.
struct Point4 {
  Float of[4];
  template <class Each> INLINE static Point4 made(Each each) {
    return {{each(0), each(1), each(2), each(3)}};
  }
  INLINE Point4 operator+(const Point4& b) const {
    return made([&](int i) { return of[i] + b.of[i]; });
  }
  INLINE Point4 operator-(const Point4& b) const {
    return made([&](int i) { return of[i] - b.of[i]; });
  }
  INLINE Point4 operator*(Float b) const {
    return made([&](int i) { return of[i] * b; });
  }
  INLINE Float dot(const Point4& b) const {
    return of[0] * b.of[0] + of[1] * b.of[1] + of[2] * b.of[2] + of[3] * b.of[3];
  }
  INLINE void take(Mask lanes, const Point4& b) {
    for (int i = 0; i < 4; i++) of[i] = select(lanes, b.of[i], of[i]);
  }
};

struct Voronoi {
  int dimensions, feature, metric;
  bool is_pcg;
  Point4 home, inside;  // the point's cell, and where it is in that
  Float randomness, smoothness, exponent;

  INLINE Point4 jitter(const Point4& cell) const {
    const Float x = cell.of[0], y = cell.of[1], z = cell.of[2], w = cell.of[3];
    Point4 made = {};
    if (dimensions == 1) return {{hash_floats(x)}};
    if (is_pcg) {
      hash_pcg(cell.of, dimensions, made.of);
      return Point4::made([&](int i) { return i < dimensions ? made.of[i] : Float(0.f); });
    }
    if (dimensions == 2) return {{hash_floats(x, y), hash_floats(x, y, 1.f)}};
    if (dimensions == 3)
      return {{hash_floats(x, y, z), hash_floats(x, y, z, 1.f), hash_floats(x, y, z, 2.f)}};
    return {{hash_floats(x, y, z, w), hash_floats(w, x, y, z), hash_floats(z, w, x, y),
             hash_floats(y, z, w, x)}};
  }

  INLINE Point4 colour(const Point4& cell) const {
    const Float x = cell.of[0], y = cell.of[1], z = cell.of[2], w = cell.of[3];
    Point4 made = {};
    if (dimensions == 1) return {{hash_floats(x), hash_floats(x, 1.f), hash_floats(x, 2.f)}};
    if (is_pcg) return hash_pcg(cell.of, max(dimensions, 3), made.of), made;
    if (dimensions == 2)
      return {{hash_floats(x, y), hash_floats(x, y, 1.f), hash_floats(x, y, 2.f)}};
    if (dimensions == 3) return jitter(cell);
    return {{hash_floats(x, y, z, w), hash_floats(z, x, w, y), hash_floats(w, z, y, x)}};
  }

  INLINE Float distance(const Point4& d) const {
    if (metric == EUCLIDEAN) return sqrt(d.dot(d));
    Float sum = 0.f;
    for (int i = 0; i < 4; i++) {
      const Float a = abs(d.of[i]);
      if (metric == MANHATTAN) sum += a;
      else if (metric == CHEBYSHEV) sum = max(sum, a);
      else sum += only(a > 0.f, exp2(log2(a) * exponent));
    }
    return metric <= CHEBYSHEV ? sum : exp2(log2(sum) / exponent);
  }

  // Calls `visit(step, site)` for the cells within `reach` of `centre`; both are relative to
  // `home`.
  template <class Visit> INLINE void around(const Point4& centre, int reach, Visit visit) const {
    const int across = 2 * reach + 1;
    int count = 1;
    for (int i = 0; i < dimensions; i++) count *= across;
    for (int n = 0; n < count; n++) {
      Point4 step = centre;
      for (int i = 0, rest = n; i < 4; i++, rest /= across)
        if (i < dimensions) step.of[i] += (float)(rest % across - reach);
      visit(step, step + jitter(home + step) * randomness);
    }
  }

  // `out` gets the distance, a colour and the site's position.
  INLINE void evaluate(Float* out) const {
    Float best = FAR, second = FAR;
    Point4 site = {}, cell = {}, second_site = {}, second_cell = {}, tint = {};
    if (feature == SMOOTH_NEAREST) {
      around({}, 2, [&](const Point4& step, const Point4& at) {
        const Float d = distance(at - inside);
        const Float h =
            select(best == FAR, Float(1.f), smoothstep(0.5f + 0.5f * (best - d) / smoothness));
        const Float dip = smoothness * h * (1.f - h), less = dip / (1.f + 3.f * smoothness);
        best = select(best == FAR, d, mix(best, d, h) - dip);
        const Point4 dips = {{less, less, less, less}};
        tint = mix(tint, colour(home + step), h) - dips, site = mix(site, at, h) - dips;
      });
    } else {
      around({}, 1, [&](const Point4& step, const Point4& at) {
        const Float d = distance(at - inside);
        const Mask first = d < best, runner_up = d < second;
        second_site.take(runner_up, at), second_cell.take(runner_up, step);
        second_site.take(first, site), second_cell.take(first, cell);
        second = select(first, best, min(d, second)), best = min(d, best);
        site.take(first, at), cell.take(first, step);
      });
      if (feature == SECOND_NEAREST) best = second, site = second_site, cell = second_cell;
      tint = colour(home + cell);
    }
    if (feature >= TO_EDGE) {
      best = FAR;
      around(feature == TO_EDGE ? Point4{} : cell, 1, [&](const Point4&, const Point4& at) {
        const Point4 apart = at - site;
        const Float gap = sqrt(apart.dot(apart));
        const Float d =
            feature == TO_EDGE ? ((at + site) * 0.5f - inside).dot(apart) / gap : 0.5f * gap;
        best = select(gap > 0.01f, min(best, d), best);
      });
    }
    out[0] = best;
    for (int i = 0; i < 3; i++) out[1 + i] = tint.of[i];
    for (int i = 0; i < 4; i++) out[4 + i] = home.of[i] + site.of[i];
  }
};

// `in` is the point, the randomness, the smoothness and Minkowski's exponent.
OUTLINE void voronoi(const Float* in, int data, Float* out) {
  const Point4 point = Point4::made([&](int i) { return clamp(in[i], -1e9f, 1e9f); });
  const Point4 home = Point4::made([&](int i) { return floor(point.of[i]); });
  Voronoi{data & 7,     data >> 3 & 7, data >> 6 & 3, data >= 256, home,
          point - home, in[4],         in[5],         in[6]}
      .evaluate(out);
}
