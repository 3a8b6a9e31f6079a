// Scan and sort for the CPU (Ivson et al., steps 2, 4 and 5).
#include <string.h>

#include "cpu/library.h"

namespace {

constexpr int MOST_PARTS = 64;
constexpr int AHEAD = 48;  // pairs; a scatter over more than the cache waits for memory otherwise

// The first index of one of `parts` nearly equal runs of [0, count).
int part_start(int part, int parts, int count) { return (int)((long long)count * part / parts); }

int parts_for(int count, int threads) {
  const int worthwhile = count / 32768 + 1, most = threads < MOST_PARTS ? threads : MOST_PARTS;
  return worthwhile < most ? worthwhile : most;
}

// Calls `visit(i, sum of size(j) for j < i)` for each i, in parallel. Returns the whole sum; if
// that does not fit an int, nothing is visited.
template <class Size, class Visit>
long long with_offsets(int count, int threads, const Size& size, const Visit& visit) {
  const int parts = parts_for(count, threads);
  long long sums[MOST_PARTS + 1] = {};
  parallel_for(parts, 1, threads, [&](int part, int) {
    long long sum = 0;
    const int stop = part_start(part + 1, parts, count);
    for (int i = part_start(part, parts, count); i < stop; i++) sum += size(i);
    sums[part + 1] = sum;
  });
  for (int part = 0; part < parts; part++) sums[part + 1] += sums[part];
  if (sums[parts] > 0x7fffffff) return sums[parts];
  parallel_for(parts, 1, threads, [&](int part, int) {
    int offset = (int)sums[part];
    const int stop = part_start(part + 1, parts, count);
    for (int i = part_start(part, parts, count); i < stop; i++) offset += visit(i, offset);
  });
  return sums[parts];
}

}  // namespace

// An exclusive scan, in place. `values` has room for the total after its last element.
EXPORT long long gridray_scan(int* values, int count, int threads) {
  const long long total = with_offsets(
      count, threads, [=](int i) { return values[i]; },
      [=](int i, int offset) {
        const int size = values[i];
        values[i] = offset;
        return size;
      });
  values[count] = (int)total;
  return total;
}

// A stable counting sort, whose histogram is the table of starts. Negative keys are dropped. Each
// of `parts` runs of the pairs has its own histogram in `scratch`, so that no two threads write one
// word.
EXPORT void gridray_group(const int* keys, const unsigned long long* values, int count,
                          int key_count, int* starts, unsigned long long* grouped, int* scratch,
                          int parts, int threads) {
  auto histogram = [=](int part) { return scratch + (size_t)part * key_count; };
  parallel_for(parts, 1, threads, [=](int part, int) {
    int* counts = histogram(part);
    memset(counts, 0, sizeof(int) * key_count);
    const int stop = part_start(part + 1, parts, count);
    for (int i = part_start(part, parts, count); i < stop; i++)
      if (keys[i] >= 0) counts[keys[i]]++;
  });

  auto size = [=](int key) {
    int sum = 0;
    for (int part = 0; part < parts; part++) sum += histogram(part)[key];
    return sum;
  };
  starts[key_count] = (int)with_offsets(key_count, threads, size, [=](int key, int start) {
    int next = starts[key] = start;
    for (int part = 0; part < parts; part++) {
      const int in_part = histogram(part)[key];
      histogram(part)[key] = next;
      next += in_part;
    }
    return next - start;
  });

  parallel_for(parts, 1, threads, [=](int part, int) {
    int* next = histogram(part);
    const int stop = part_start(part + 1, parts, count);
    for (int i = part_start(part, parts, count); i < stop; i++) {
      if (i + 2 * AHEAD < stop) {
        __builtin_prefetch(next + keys[i + 2 * AHEAD]);
        if (keys[i + AHEAD] >= 0) __builtin_prefetch(grouped + next[keys[i + AHEAD]], 1);
      }
      if (keys[i] >= 0) grouped[next[keys[i]]++] = values[i];
    }
  });
}
