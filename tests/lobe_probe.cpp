// Lets tests/test_sampling.py call one lobe's functions.
#include "cuda_standin/shim.h"
namespace gridray {
#include "cuda/lanes.h"
#include "shade/lobes.h"

// Each row has three random numbers and a direction. It gets the direction that the numbers choose,
// or zeros, in their place, and then the density of the given direction.
extern "C" __attribute__((visibility("default"))) void probe(int kind, float alpha, float ior,
                                                             float cosine, float* rows, int count) {
  const Vec3 up = {0.f, 0.f, 1.f}, view = {safe_sqrt(1.f - square(cosine)), 0.f, cosine};
  const Lobe lobe = {kind, false, grey(1.f), up, grey(0.2f), grey(1.f), alpha, ior, grey(1.f)};
  for (float* row = rows; row < rows + 7 * count; row += 7) {
    const Choice choice = lobe.choose(view, up, {row[0], row[1]}, row[2]);
    *(Vec3*)row = only(choice.valid, choice.direction);
    row[6] = lobe.scatter(view, {row[3], row[4], row[5]}, 0.f).density;
  }
}
}  // namespace gridray
