// An implicit model on the device: parts, each a tape (a straight run of steps), which unions and
// intersections join. `scene/compiled` makes them from the model's expression.
#pragma once
#include "implicit/centred.h"
#include "implicit/height_map.h"
#include "implicit/perlin.h"

template <class T> INLINE T square_term(const T& a, const float* k) {
  return scale(squared(shift(a, k[1])), k[0]);
}

// A step, and what it makes of its operands a, b and c and its constants k.
#define ALL_STEPS(STEP)                                                                           \
  STEP(STEP_CONSTANT, Constant<T>::of(k[0]))                                                      \
  STEP(STEP_SUM_1, capped(shift(scale(a, k[1]), k[0])))                                           \
  STEP(STEP_SUM_2, capped(add(shift(scale(a, k[1]), k[0]), scale(b, k[2]))))                      \
  STEP(STEP_SUM_3, capped(add(shift(scale(a, k[1]), k[0]), add(scale(b, k[2]), scale(c, k[3]))))) \
  STEP(STEP_SQUARES_1, capped(shift(square_term(a, k + 1), k[0])))                                \
  STEP(STEP_SQUARES_2, capped(add(shift(square_term(a, k + 1), k[0]), square_term(b, k + 3))))    \
  STEP(STEP_SQUARES_3, capped(add(shift(square_term(a, k + 1), k[0]),                             \
                                  add(square_term(b, k + 3), square_term(c, k + 5)))))            \
  STEP(STEP_MULTIPLY, multiply(a, b))                                                             \
  STEP(STEP_DIVIDE, divide(a, b))                                                                 \
  STEP(STEP_MIN, lesser(a, b))                                                                    \
  STEP(STEP_MAX, greater(a, b))                                                                   \
  STEP(STEP_LESS, is_less(a, b))                                                                  \
  STEP(STEP_SELECT, choose(a, b, c))                                                              \
  STEP(STEP_ABS, magnitude(a))                                                                    \
  STEP(STEP_FLOOR, whole(a))                                                                      \
  STEP(STEP_SQRT, root(a))                                                                        \
  STEP(STEP_SIN, sine(a))                                                                         \
  STEP(STEP_ACOS, arc_cosine(a))                                                                  \
  STEP(STEP_ATAN2, angle_of(a, b))                                                                \
  STEP(STEP_EXP2, power_of_two(a))                                                                \
  STEP(STEP_LOG2, logarithm(a))                                                                   \
  STEP(STEP_UNION, unite(a, b))                                                                   \
  STEP(STEP_INTERSECTION, negate(unite(negate(a), negate(b))))                                    \
  STEP(STEP_BLEND, blend(a, b, k[0]))                                                             \
  STEP(STEP_PERLIN, perlin_noise(a, b, c))                                                        \
  STEP(STEP_HEIGHT, height_at(maps[(int)k[0]], a, b))

SHARED_ENUM(STEP){STEP_CONSTANT,  STEP_SUM_1,     STEP_SUM_2,        STEP_SUM_3,  STEP_SQUARES_1,
                  STEP_SQUARES_2, STEP_SQUARES_3, STEP_MULTIPLY,     STEP_DIVIDE, STEP_MIN,
                  STEP_MAX,       STEP_LESS,      STEP_SELECT,       STEP_ABS,    STEP_FLOOR,
                  STEP_SQRT,      STEP_SIN,       STEP_ACOS,         STEP_ATAN2,  STEP_EXP2,
                  STEP_LOG2,      STEP_UNION,     STEP_INTERSECTION, STEP_BLEND,  STEP_PERLIN,
                  STEP_HEIGHT};

template <int OP, class T>
INLINE T take_step([[maybe_unused]] const T& a, [[maybe_unused]] const T& b,
                   [[maybe_unused]] const T& c, [[maybe_unused]] const float* k,
                   [[maybe_unused]] const HeightMap* maps) {
#define STEP_IF_NAMED(name, result)        \
  if constexpr (OP == name) return result; \
  else
  ALL_STEPS(STEP_IF_NAMED) return a;
}

template <int OP>
INLINE Centred take_step(const Centred& a, const Centred& b, const Centred& c, const float* k,
                         const HeightMap* maps) {
  // An operand that a step does not read is the point's x, so one of them knows the stretch.
  return Centred::narrowed(take_step<OP>(a.bounds, b.bounds, c.bounds, k, maps),
                           take_step<OP>(a.middle, b.middle, c.middle, k, maps),
                           max(max(a.half, b.half), c.half));
}

// The point is in the first three registers.
SHARED_INT MODEL_REGISTERS = 256;
struct ModelStep {
  int op;
  int out;
  int in[3];
  int first_constant;  // counted from its part's
};
SHARED(ModelStep, 24);

// Parts that differ only in their constants share one tape of steps.
struct Part {
  int tape;
  int first_step;
  int step_count;
  int first_constant;
  int is_term;  // its value matters, and not only its sign
};
SHARED(Part, 20);

struct Formula {
  const Part* parts;
  const ModelStep* steps;
  const float* constants;
  const HeightMap* maps;
  // Lists in postfix order. A part is twice its number, plus 1 if it is negated.
  const int* tokens;
};
SHARED(Formula, 40);
SHARED_INT TOKEN_MIN = -1;
SHARED_INT TOKEN_MAX = -2;
SHARED_INT TOKEN_END = -3;
// These join terms. From TOKEN_BLEND downward they come in pairs, a union's and an intersection's,
// for each of the radii that the formula's constants start with.
SHARED_INT TOKEN_ADD = -4;
SHARED_INT TOKEN_BLEND = -5;
SHARED_INT MOST_PENDING = 20;  // values that a list holds at once

// The bounds are cut in 4 x 4 x 4, and so on, three times. A cell's key says what is left of the
// model there: twice the start of a list, or twice a part's token plus 1. A negative key is a cell
// with no surface: ~key is twice the level of the block that is all like it, plus 1 if it is solid.
SHARED_INT MODEL_CELLS = 64;
SHARED_INT WHOLE_MODEL = 0;  // the key of the first list

SHARED_ENUM(ROOTS){ROOTS_INTERVALS, ROOTS_STEPS, ROOTS_QUADRIC, ROOTS_TORUS};

struct CellFit;

struct Model {
  // For exact roots: the model is P, or P + sqrt(Q) times a sign. Each is a symmetric 4 x 4 matrix
  // over (x, y, z, 1), measured from the centre of the bounds.
  Triple quadrics[2][4];
  Formula formula;
  const int* keys;  // null for exact roots
  const CellFit* fits;
  int roots;
  float stride;  // of ROOTS_STEPS
};
SHARED(Model, 192);

// implicit/interpreter.h or cuda/parts.h defines this.
template <class T> OUTLINE T evaluate_part(const Formula& formula, int number, const V3<T>& point);

// Calls `visit(token)` for each token that a key stands for.
template <class Visit> INLINE void for_tokens(const int* tokens, int key, Visit visit) {
  for (int i = key >> 1, token = key & 1 ? i : tokens[i]; token != TOKEN_END;
       token = key & 1 ? TOKEN_END : tokens[++i])
    visit(token);
}

template <class T> INLINE T evaluate_token(const Formula& formula, int token, const V3<T>& point) {
  const T value = evaluate_part(formula, token >> 1, point);
  return token & 1 ? negate(value) : value;
}

INLINE bool is_intersection(int token) {
  return token == TOKEN_MIN || (token < TOKEN_BLEND && (TOKEN_BLEND - token) & 1);
}
INLINE float radius_of(const Formula& formula, int token) {
  return token > TOKEN_BLEND ? 0.f : max(formula.constants[(TOKEN_BLEND - token) >> 1], 0.f);
}
template <class T> INLINE T join(const Formula& formula, int token, const T& a, const T& b) {
  if (token == TOKEN_ADD) return add(a, b);
  const bool flips = is_intersection(token);
  const T joined = blend(flips ? negate(a) : a, flips ? negate(b) : b, radius_of(formula, token));
  return flips ? negate(joined) : joined;
}

// Evaluates a key's list. The result has the model's sign and surface but not its values, since
// unions are maxima here.
template <class T> INLINE T evaluate(const Formula& formula, int key, const V3<T>& point) {
  T pending[MOST_PENDING];
  int top = -1;
  for_tokens(formula.tokens, key, [&](int token) {
    if (token >= 0) {
      pending[++top] = evaluate_token(formula, token, point);
    } else {
      top--;
      pending[top] = join(formula, token, pending[top], pending[top + 1]);
    }
  });
  return pending[0];
}

// Evaluates each lane with that lane's key.
template <class T>
INLINE T evaluate_each(const Formula& formula, Int keys, Mask lanes, const V3<T>& point) {
  T all = Constant<T>::of(0.f);
  for_distinct(keys, lanes,
               [&](int key, Mask same) { all = pick(same, evaluate(formula, key, point), all); });
  return all;
}
