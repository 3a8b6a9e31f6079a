// The list of the volumes that a ray is in. Instances with a volume are numbered from 1 on, and the
// list has a field for each such number or 0. The fewer there are, the more fields fit into a word.
#pragma once
#include "core/math.h"

SHARED_INT INSIDE_WORDS = 6;
SHARED_INT MOST_MEDIA = 24;  // fields

struct MediaNumbers {
  const int* instances;  // for each number
  int* has_overflowed;   // set to 1 if a ray was in more volumes than it can keep
  int bits;              // of a field
  int fields;            // in all
};
SHARED(MediaNumbers, 24);

// Calls `visit(word, shift, number)` for each field.
template <class Words, class Visit>
INLINE void for_fields(const MediaNumbers& media, Words& inside, Visit visit) {
  int left = media.fields;
  for (auto& word : inside)
    for (int shift = 0; left && shift + media.bits <= 31; shift += media.bits, left--)
      visit(word, shift, word >> shift & (int)((1u << media.bits) - 1));
}

// Takes a volume off the lists of some lanes, and puts it on those of the lanes that enter it.
INLINE void cross_medium(const MediaNumbers& media, Int (&inside)[INSIDE_WORDS], Int crossed,
                         Mask lanes, Mask enters) {
  for_fields(media, inside, [&](Int& word, int shift, Int number) INLINED {
    const Mask leaves = lanes & (number == crossed);
    const Mask takes = enters & (leaves | (number == 0));
    word ^= (select(leaves, number, 0) ^ select(takes, crossed, 0)) << shift;
    enters = enters & !takes;
  });
  if (any(enters)) *(volatile int*)media.has_overflowed = 1;
}
