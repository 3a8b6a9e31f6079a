// Lets tests/test_sampling.py call one closure's functions.
#include "cuda_standin/shim.h"
namespace gridray {
#include "cuda/lanes.h"
#include "closure/kinds.h"

// Each row has three random numbers and a direction. It gets the direction that the numbers choose,
// or zeros, in their place, and then the pdf of the given direction.
extern "C" __attribute__((visibility("default"))) void probe(int kind, float alpha, float ior,
                                                             float cosine, float* rows, int count) {
  const Vec3 up = {0.f, 0.f, 1.f}, view = {safe_sqrt(1.f - square(cosine)), 0.f, cosine};
  const Closure closure = {kind,
                           false,
                           kind == CLOSURE_DIFFUSE,
                           kind == CLOSURE_GLASS,
                           grey(1.f),
                           up,
                           grey(1.f),
                           grey(0.2f),
                           grey(1.f),
                           grey(1.f),
                           alpha,
                           ior};
  for (float* row = rows; row < rows + 7 * count; row += 7) {
    const BsdfSample sample = sample_closure(closure, view, up, {row[0], row[1]}, row[2]);
    *(Vec3*)row = only(sample.valid, sample.direction);
    row[6] = eval_closure(closure, view, {row[3], row[4], row[5]}, 0.f).pdf;
  }
}
}  // namespace gridray
