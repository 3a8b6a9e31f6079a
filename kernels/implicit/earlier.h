// When one part of a model moves, most cells stay as they were in the frame before. A parent of the
// finest cells is kept if its list is the same and nothing on it has changed.
#pragma once
#include "implicit/model.h"

struct EarlierCells {
  const int* is_kept;  // for each parent; null if there was no such frame
  const int* keys;
  const int* tokens;
  const CellFit* fits;
};
SHARED(EarlierCells, 32);

INLINE bool is_kept(const EarlierCells& earlier, int parent) {
  return earlier.is_kept && earlier.is_kept[parent];
}
INLINE bool is_list(int key) { return key >= 0 && !(key & 1); }

INLINE bool are_same_lists(const int* a, const int* b) {
  while (*a == *b && *a != TOKEN_END) a++, b++;
  return *a == *b;
}

struct FindKeptArgs {
  const int* keys;
  const int* tokens;
  const int* earlier_keys;
  const int* earlier_tokens;
  const uchar* changed_parts;
  const uchar* changed_radii;
  int* is_kept;
};
SHARED(FindKeptArgs, 56);

INLINE void find_kept_cells(const FindKeptArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    const int key = args.keys[i], earlier = args.earlier_keys[i];
    bool keeps =
        is_list(key) && is_list(earlier)
            ? are_same_lists(args.tokens + (key >> 1), args.earlier_tokens + (earlier >> 1))
            : key >= 0 && key & 1 && key == earlier;
    if (keeps)
      for_tokens(args.tokens, key, [&](int token) {
        if (token >= 0) keeps &= !args.changed_parts[token >> 1];
        else if (token <= TOKEN_BLEND) keeps &= !args.changed_radii[(TOKEN_BLEND - token) >> 1];
      });
    args.is_kept[i] = keeps;
  }
}
