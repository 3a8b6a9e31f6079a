// A few rays of a vector take many times the stretches of the rest. So a bundle's marches advance
// in turns, and their unfinished rays are compacted into as few vectors as hold them. No ray's
// result depends on the others in its vector.
#pragma once
#include "implicit/march.h"

constexpr int TURNS_APART = 3;  // within which most rays end, and moving them does not pay

// Swaps one lane between two structs whose members are all Floats, Ints and Masks.
template <class T> INLINE void swap_lanes(T& a, int a_lane, T& b, int b_lane) {
  static_assert(sizeof(T) % sizeof(Int) == 0, "every member must have lanes");
  int *first = (int*)&a + a_lane, *second = (int*)&b + b_lane;
  for (int i = 0; i < (int)(sizeof(T) / sizeof(int)); i += LANES) {
    const int held = first[i];
    first[i] = second[i], second[i] = held;
  }
}

// Runs all marches to their ends. Afterwards each result is in the lane in which its ray began.
template <int MOST_VECTORS>
INLINE void march_together(const Model& model, ModelMarch* marches, int count) {
  for (int i = 0; i < count; i++)
    for (int turn = 0; any(marches[i].open) && (count == 1 || turn < TURNS_APART); turn++)
      marches[i].advance(model);
  if constexpr (MOST_VECTORS > 1) {
    struct Move {
      int from, from_lane, to, to_lane;
    } moves[MOST_VECTORS * LANES];  // a vector is emptied only once
    int move_count = 0;
    for (;;) {
      int emptiest = -1, fewest = LANES + 1, room = 0;
      for (int i = 0; i < count; i++) {
        const int open = count_bits(bits_of(marches[i].open));
        if (open) room += LANES - open;
        if (open && open < fewest) emptiest = i, fewest = open;
      }
      if (emptiest < 0) break;
      if (room < LANES) {
        for (int i = 0; i < count; i++)
          if (any(marches[i].open)) marches[i].advance(model);
        continue;
      }
      uint leaving = bits_of(marches[emptiest].open);
      for (int i = 0; i < count; i++) {
        uint free = i != emptiest && any(marches[i].open) ? bits_of(!marches[i].open) : 0;
        for (; free && leaving; free &= free - 1, leaving &= leaving - 1) {
          const Move move =
              moves[move_count++] = {emptiest, lowest_bit(leaving), i, lowest_bit(free)};
          swap_lanes(marches[move.from], move.from_lane, marches[move.to], move.to_lane);
        }
      }
    }
    while (move_count) {
      const Move move = moves[--move_count];
      swap_lanes(marches[move.from].result, move.from_lane, marches[move.to].result, move.to_lane);
    }
  }
}
