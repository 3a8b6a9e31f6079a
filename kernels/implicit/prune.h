// One level of a model's subdivision (Vyatkin, section II). Intervals find the parts that are all
// empty or all solid within a cell, and the cell's list keeps only the others.
// `evaluate_part` comes before this file.
#pragma once
#include "implicit/earlier.h"
#include "trace/rays.h"

struct PruneArgs {
  Formula formula;  // with the parents' tokens
  EarlierCells earlier;
  const int* parents;
  int* keys;
  int* starts;  // of the cells' lists; first their lengths, which the host scans
  int* tokens;  // null while counting
  Float3 low;
  Float3 cell_size;
  int level;        // of these cells: their side is 2^level of the finest
  int first_token;  // the lists follow the whole model's, whose key is 0
  int inherits;     // lists would take too much room, so each cell keeps its parent's
};
SHARED(PruneArgs, 144);

// Cells are numbered by their parent's number and then two bits each of z, y and x.
template <class I> INLINE I model_cell(I x, I y, I z) {
  auto spaced = [](I n) { return (n & 3) | (n & 12) << 4 | (n & 48) << 8; };
  return spaced(x) | spaced(y) << 2 | spaced(z) << 4;
}

INLINE V3<Interval> box_of_cell(Int number, Float3 low, Float3 size) {
  auto side = [](Int n, float first, float length) {
    const Float from = to_float((n & 3) | (n >> 4 & 12) | (n >> 8 & 48)) * length + first;
    // A ray's points may stray this far from the cell that it is in.
    const Float margin = length * 1e-3f + abs(from) * 1e-6f;
    return Interval{from - margin, from + length + margin};
  };
  return {side(number, low.x, size.x), side(number >> 2, low.y, size.y),
          side(number >> 4, low.z, size.z)};
}

// Rewrites a list for one cell, a token at a time.
struct Pruner {
  // A term's verdict has to wait until nothing more is added to it or blended with it.
  enum Verdict { EMPTY, SOLID, UNKNOWN, WAITING };
  Verdict verdicts[MOST_PENDING];
  int starts[MOST_PENDING], firsts[MOST_PENDING];  // where each value's tokens start, and the first
  int top = -1, length = 0;
  int* out = nullptr;
  int room = 0;    // what is written past it would be taken back anyway
  int needed = 0;  // by tokens that have had to move

  INLINE static Verdict verdict_of(float low, float high) {
    return high < 0.f ? EMPTY : low >= 0.f ? SOLID : UNKNOWN;
  }
  INLINE void write(int token) {
    if (length < room) out[length] = token;
    length++;
  }
  INLINE void push(int token, Verdict verdict) {
    verdicts[++top] = verdict, starts[top] = length, firsts[top] = token;
    if (verdict >= UNKNOWN) write(token);
  }
  // These three join the top two values: they keep the first's tokens, the second's, or both.
  INLINE void keep_first() { length = starts[top--]; }
  INLINE void keep_second() {
    const int from = starts[top], gap = from - starts[top - 1];
    if (gap) needed = max(needed, length);
    for (int i = from; gap && i < min(length, room); i++) out[i - gap] = out[i];
    length -= gap, top--, verdicts[top] = verdicts[top + 1], firsts[top] = firsts[top + 1];
  }
  INLINE void keep_both(int token) { top--, write(token); }

  INLINE void settle(int at, float low, float high) {
    if (verdicts[at] == WAITING) verdicts[at] = verdict_of(low, high);
  }
  INLINE void join_signs(int token) {
    const Verdict a = verdicts[top - 1], b = verdicts[top],
                  wins = token == TOKEN_MAX ? SOLID : EMPTY;
    if (a == wins || b == wins || (a != UNKNOWN && b != UNKNOWN))
      verdicts[--top] = b == wins ? b : a, length = starts[top];
    else if (a != UNKNOWN) keep_second();
    else if (b != UNKNOWN) keep_first();
    else keep_both(token);
  }
};

// The lanes in which joining `a` with `b` gives exactly `a`, so that `b` can be pruned.
INLINE Mask outweighs(const Formula& formula, int token, Interval a, Interval b) {
  if (token == TOKEN_ADD) return magnitude(b).high <= magnitude(a).low * 1e-8f;
  return (is_intersection(token) ? b.low - a.high : a.low - b.high) >= radius_of(formula, token);
}

INLINE void prune_vector(const PruneArgs& args, int parent_key, int first) {
  const V3<Interval> box = box_of_cell(lane_numbers() + first, args.low, args.cell_size);
  const Formula& formula = args.formula;
  Pruner pruners[LANES];
  Interval values[MOST_PENDING];
  int top = -1;
  for (int i = 0; args.tokens && i < LANES; i++) {
    pruners[i].out = args.tokens + args.first_token + args.starts[first + i];
    pruners[i].room = args.starts[first + i + 1] - args.starts[first + i];
  }
  auto settle = [&](int at) {
    for (int i = 0; i < LANES; i++)
      pruners[i].settle(at, lane(values[at].low, i), lane(values[at].high, i));
  };
  for_tokens(formula.tokens, parent_key, [&](int token) {
    if (token >= 0) {
      const Interval value = values[++top] = evaluate_token(formula, token, box);
      const bool is_term = formula.parts[token >> 1].is_term;
      for (int i = 0; i < LANES; i++)
        pruners[i].push(token, is_term
                                   ? Pruner::WAITING
                                   : Pruner::verdict_of(lane(value.low, i), lane(value.high, i)));
    } else if (token > TOKEN_ADD) {
      settle(top - 1), settle(top), top--;
      for (Pruner& pruner : pruners) pruner.join_signs(token);
    } else {
      const Interval a = values[top - 1], b = values[top];
      const uint firsts = bits_of(outweighs(formula, token, a, b)),
                 seconds = bits_of(outweighs(formula, token, b, a));
      values[--top] = join(formula, token, a, b);
      for (int i = 0; i < LANES; i++) {
        if (firsts >> i & 1) pruners[i].keep_first();
        else if (seconds >> i & 1) pruners[i].keep_second();
        else pruners[i].keep_both(token);
      }
    }
  });
  settle(0);
  for (int i = 0; i < LANES; i++) {
    Pruner& pruner = pruners[i];
    int& key = args.keys[first + i];
    if (pruner.verdicts[0] != Pruner::UNKNOWN) pruner.length = 0;
    if (pruner.length > 1) {
      pruner.write(TOKEN_END);
      key = args.inherits ? parent_key
            : args.tokens ? 2 * (args.first_token + args.starts[first + i])
                          : 0;
    } else {
      key = pruner.length ? 2 * pruner.firsts[0] + 1 : ~(2 * args.level + pruner.verdicts[0]);
    }
    if (!args.tokens)
      args.starts[first + i] = pruner.length > 1 ? max(pruner.length, pruner.needed) : 0;
  }
}

INLINE void keep_cell(const PruneArgs& args, int parent_key, int cell) {
  int key = args.earlier.keys[cell], length = 0;
  if (is_list(key)) {
    const int* list = args.earlier.tokens + (key >> 1);
    const int start = args.tokens ? args.first_token + args.starts[cell] : 0;
    do {
      if (args.tokens) args.tokens[start + length] = list[length];
    } while (list[length++] != TOKEN_END);
    key = args.inherits ? parent_key : 2 * start;
  }
  args.keys[cell] = key < 0 ? ~(~key & 1) : key;  // its block may have a surface now
  if (!args.tokens) args.starts[cell] = length;
}

// An item is a bundle of cells, and a block is one parent's.
INLINE void prune_cells(const PruneArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    const Bundle bundle(i);
    const int parent_key = args.parents[bundle.block];
    bundle.for_vectors([&](int at) {
      const int first = bundle.block * BLOCK + at;
      if (args.tokens && args.starts[first] == args.starts[first + LANES]) return;
      if (parent_key < 0)
        store(args.keys + first, Int(parent_key)), store(args.starts + first, Int(0));
      else if (!is_kept(args.earlier, bundle.block)) prune_vector(args, parent_key, first);
      else
        for (int cell = first; cell < first + LANES; cell++) keep_cell(args, parent_key, cell);
    });
  }
}

struct ShareListsArgs {
  const int* tokens;
  int* keys;
  int* table;  // SHARED_LISTS keys, at first 0
  int adopts;  // in the second of two launches
};
SHARED(ShareListsArgs, 32);
SHARED_INT SHARED_LISTS = 65536;

// Cells with equal lists get one key, so that their rays are evaluated together. Each cell offers
// its key under its list's hash, and then takes whichever is there if the lists are the same.
INLINE void share_lists(const ShareListsArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    const int key = args.keys[i];
    if (!is_list(key)) continue;
    uint hash = 0;
    for_tokens(args.tokens, key, [&](int token) { hash = (hash + (uint)token) * 0x9e3779b1u; });
    int& shared = args.table[hash >> 16];
    if (!args.adopts) {
      *(volatile int*)&shared = key;  // any of them will do
      continue;
    }
    if (are_same_lists(args.tokens + (key >> 1), args.tokens + (shared >> 1)))
      args.keys[i] = shared;
  }
}
