// One octave of the Voronoi Texture (Worley 1996), in one to four dimensions.
#pragma once
#include "nodes/functions.h"
#include "nodes/hash.h"

// An instruction's `data` is the dimensions + 8 * feature + 64 * metric + 256 if the hash is PCG.
enum Feature { NEAREST, SECOND_NEAREST, SMOOTH_NEAREST, TO_EDGE, SPHERE_RADIUS };
enum Metric { EUCLIDEAN, MANHATTAN, CHEBYSHEV, MINKOWSKI };
SHARED_INT VORONOI_ONLY_DISTANCE = 512;  // added where no other result is used

template <int N> struct Coordinates {
  Float of[N];
  template <class Each> INLINE static Coordinates made(Each each) {
    Coordinates all;
    for (int i = 0; i < N; i++) all.of[i] = each(i);
    return all;
  }
  INLINE Coordinates operator+(const Coordinates& b) const {
    return made([&](int i) { return of[i] + b.of[i]; });
  }
  INLINE Coordinates operator-(const Coordinates& b) const {
    return made([&](int i) { return of[i] - b.of[i]; });
  }
  INLINE Coordinates operator*(Float b) const {
    return made([&](int i) { return of[i] * b; });
  }
  INLINE Float dot(const Coordinates& b) const {
    Float sum = of[0] * b.of[0];
    for (int i = 1; i < N; i++) sum += of[i] * b.of[i];
    return sum;
  }
  INLINE Float padded(int i) const { return i < N ? of[i % N] : Float(0.f); }
};

template <int N> struct Voronoi {
  typedef Coordinates<N> Point;
  int feature, metric;
  bool is_pcg, only_distance;
  Mask lanes;
  Point home, inside;  // the point's cell, and where it is in that
  Float randomness, smoothness, exponent;

  // Returns a cell's feature point. Cells and sites are relative to `home`.
  OUTLINE Point site_of(const Point& step) const {
    const Point cell = home + step;
    const Float x = cell.padded(0), y = cell.padded(1), z = cell.padded(2), w = cell.padded(3);
    Float jitter[4] = {};
    if (N == 1) jitter[0] = hash_floats(x);
    else if (is_pcg) hash_pcg(cell.of, N, jitter);
    else if (N == 2) jitter[0] = hash_floats(x, y), jitter[1] = hash_floats(x, y, 1.f);
    else if (N == 3)
      jitter[0] = hash_floats(x, y, z), jitter[1] = hash_floats(x, y, z, 1.f),
      jitter[2] = hash_floats(x, y, z, 2.f);
    else
      jitter[0] = hash_floats(x, y, z, w), jitter[1] = hash_floats(w, x, y, z),
      jitter[2] = hash_floats(z, w, x, y), jitter[3] = hash_floats(y, z, w, x);
    return Point::made([&](int i) { return step.of[i] + jitter[i] * randomness; });
  }

  OUTLINE Vec3 colour_of(const Point& step) const {
    const Point cell = home + step;
    const Float x = cell.padded(0), y = cell.padded(1), z = cell.padded(2), w = cell.padded(3);
    if (N == 1) return {hash_floats(x), hash_floats(x, 1.f), hash_floats(x, 2.f)};
    if (is_pcg) {
      const Float all[4] = {x, y, z, w};
      Float made[4];
      return hash_pcg(all, max(N, 3), made), Vec3{made[0], made[1], made[2]};
    }
    if (N == 2) return {hash_floats(x, y), hash_floats(x, y, 1.f), hash_floats(x, y, 2.f)};
    if (N == 3) return {hash_floats(x, y, z), hash_floats(x, y, z, 1.f), hash_floats(x, y, z, 2.f)};
    return {hash_floats(x, y, z, w), hash_floats(z, x, w, y), hash_floats(w, z, y, x)};
  }

  INLINE Float distance(const Point& d) const {
    if (metric == EUCLIDEAN) return sqrt(d.dot(d));
    Float sum = 0.f;
    for (int i = 0; i < N; i++) {
      const Float a = abs(d.of[i]);
      if (metric == MANHATTAN) sum += a;
      else if (metric == CHEBYSHEV) sum = max(sum, a);
      else sum += only(a > 0.f, exp2(log2(a) * exponent));
    }
    return metric <= CHEBYSHEV ? sum : exp2(log2(sum) / exponent);
  }

  // Whether a cell's site can be within `radius` in any lane. If not, that cell need not be hashed.
  INLINE bool may_be_within(const Point& step, Float radius) const {
    if (metric == MINKOWSKI) return true;
    Float sum = 0.f;
    for (int i = 0; i < N; i++) {
      const Float before = step.of[i] - inside.of[i];
      const Float gap = square(max(max(before, -before - randomness), 0.f));
      sum = metric == CHEBYSHEV ? max(sum, gap) : sum + gap;
    }
    return any(lanes & (sum <= square(radius) + 1e-4f));
  }

  // Calls `visit(digits)` for each of ACROSS^N cells, the first axis fastest.
  template <int ACROSS, class Visit> INLINE static void for_cells(Visit visit) {
    for (int digits[N] = {};;) {
      visit(digits);
      int i = 0;
      while (i < N && ++digits[i] == ACROSS) digits[i++] = 0;
      if (i == N) return;
    }
  }

  // A neighbour's place in the order that breaks ties.
  INLINE static Float rank_of(const Point& step) {
    Float rank = 0.f;
    for (int i = N - 1; i >= 0; i--) rank = rank * 4.f + (step.of[i] + 1.f);
    return rank;
  }

  // Returns the cell of the nearest or second nearest site, and sets `found` to its distance. The
  // cells around the nearest corner are tried first.
  INLINE Point find_cell(Float& found) const {
    Point steps[3] = {};
    steps[1] = Point::made(
        [&](int i) { return select(inside.of[i] > 0.5f * randomness, Float(1.f), -1.f); });
    steps[2] = steps[0] - steps[1];
    Float best = FAR, second = FAR, best_rank = 0.f, second_rank = 0.f;
    const bool wants_second = feature == SECOND_NEAREST;
    auto visit = [&](const int* digits) INLINED {
      const Point step = Point::made([&](int i) { return steps[digits[i]].of[i]; });
      if (!may_be_within(step, min(wants_second ? second : best, 1e9f))) return;
      const Float d = distance(site_of(step) - inside), rank = rank_of(step);
      const Mask first = (d < best) | ((d == best) & (rank < best_rank));
      if (wants_second) {
        const Mask runner_up = (d < second) | ((d == second) & (rank < second_rank));
        second_rank = select(first, best_rank, select(runner_up, rank, second_rank));
        second = select(first, best, min(d, second));
      }
      best = min(d, best), best_rank = select(first, rank, best_rank);
    };
    for_cells<2>(visit);
    for_cells<3>([&](const int* digits) INLINED {
      bool is_far = false;
      for (int i = 0; i < N; i++) is_far |= digits[i] == 2;
      if (is_far) visit(digits);
    });
    found = wants_second ? second : best;
    const Int rank = to_int(wants_second ? second_rank : best_rank);
    return Point::made([&](int i) { return to_float(rank >> 2 * i & 3) - 1.f; });
  }

  INLINE Float smooth_distance(Vec3& tint, Point& site) const {
    Float best = FAR;
    for_cells<5>([&](const int* digits) INLINED {
      const Point step = Point::made([&](int i) { return Float((float)(digits[i] - 2)); });
      if (!may_be_within(step, clamp(best + smoothness, 0.f, 1e9f))) return;
      const Point at = site_of(step);
      const Float d = distance(at - inside);
      const Float h =
          select(best == FAR, Float(1.f), smoothstep(0.5f + 0.5f * (best - d) / smoothness));
      const Float dip = smoothness * h * (1.f - h);
      best = select(best == FAR, d, mix(best, d, h) - dip);
      if (only_distance || !any(h > 0.f)) return;
      const Float less = dip / (1.f + 3.f * smoothness);
      tint = mix(tint, colour_of(step), h) - less;
      site = Point::made([&](int i) { return mix(site.of[i], at.of[i], h) - less; });
    });
    return best;
  }

  // The distance to the cell's nearest edge, or half the distance from its site to the nearest
  // other.
  INLINE Float distance_around(const Point& cell, const Point& site, Float to_site) const {
    Float best = FAR;
    for_cells<3>([&](const int* digits) INLINED {
      const Point step = Point::made([&](int i) {
        return (feature == TO_EDGE ? Float(0.f) : cell.of[i]) + (float)(digits[i] - 1);
      });
      if (!may_be_within(step, min(to_site + 2.f * best, 1e9f))) return;
      const Point at = site_of(step), apart = at - site;
      const Float gap = sqrt(apart.dot(apart));
      const Float d =
          feature == TO_EDGE ? ((at + site) * 0.5f - inside).dot(apart) / gap : 0.5f * gap;
      best = select(gap > 0.01f, min(best, d), best);
    });
    return best;
  }

  // `out` gets the distance, a colour and the site's position.
  OUTLINE void evaluate(Float* out) const {
    Point site = {};
    Vec3 tint = grey(0.f);
    if (feature == SMOOTH_NEAREST) {
      out[0] = smooth_distance(tint, site);
    } else {
      const Point cell = find_cell(out[0]);
      if (!only_distance) tint = colour_of(cell);
      if (!only_distance || feature >= TO_EDGE) site = site_of(cell);
      if (feature >= TO_EDGE) out[0] = distance_around(cell, site, out[0]);
    }
    out[1] = tint.x, out[2] = tint.y, out[3] = tint.z;
    for (int i = 0; i < 4; i++) out[4 + i] = (home + site).padded(i);
  }
};

template <int N> INLINE void voronoi(const Float* in, int data, Mask lanes, Float* out) {
  const auto point = Coordinates<N>::made([&](int i) { return clamp(in[i], -1e9f, 1e9f); });
  const auto home = Coordinates<N>::made([&](int i) { return floor(point.of[i]); });
  const bool is_pcg = data & 256, only_distance = data & VORONOI_ONLY_DISTANCE;
  Voronoi<N>{data >> 3 & 7, data >> 6 & 3, is_pcg, only_distance, lanes,
             home,          point - home,  in[4],  in[5],         in[6]}
      .evaluate(out);
}

// `in` is the point, the randomness, the smoothness and Minkowski's exponent.
OUTLINE void voronoi(const Float* in, int data, Mask lanes, Float* out) {
  switch (data & 7) {
    case 1: return voronoi<1>(in, data, lanes, out);
    case 2: return voronoi<2>(in, data, lanes, out);
    case 3: return voronoi<3>(in, data, lanes, out);
    default: return voronoi<4>(in, data, lanes, out);
  }
}
