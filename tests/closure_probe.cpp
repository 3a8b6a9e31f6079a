// Lets tests/test_sampling.py call one closure's functions.
#include "cuda_shim.h"
namespace gridray {
#include "cuda/lanes.h"
#include "closure/kinds.h"

// Each row has three random numbers and a direction. It gets the direction that the numbers choose,
// or zeros, in their place, and then the pdf of the given direction.
extern "C" __attribute__((visibility("default"))) void probe(int kind, float alpha, float ior,
                                                             float cosine, float* rows, int count,
                                                             int distribution, float aspect) {
  const Vec3 up = {0.f, 0.f, 1.f}, view = {safe_sqrt(1.f - square(cosine)), 0.f, cosine};
  ClosureRecord record = {kind, 0, 0, aspect != 1.f, distribution};
  for (float& each : record.constants) each = 1.f;
  if (kind == CLOSURE_SHEEN) {
    ((SheenParameters*)record.constants)->roughness = sqrt(alpha);
  } else if (kind == CLOSURE_VELVET) {
    ((VelvetParameters*)record.constants)->sigma = sqrt(alpha);
  } else if (kind == CLOSURE_ASHIKHMIN_SHIRLEY) {
    auto& lobe = *(AshikhminShirleyParameters*)record.constants;
    lobe.roughness = sqrt(alpha), lobe.aspect = aspect;
  } else if (kind == CLOSURE_DIFFUSE_TOON || kind == CLOSURE_GLOSSY_TOON) {
    auto& toon = *(ToonParameters*)record.constants;
    toon.size = sqrt(alpha), toon.smooth = 0.1f;
  } else if (kind != CLOSURE_OREN_NAYAR) {
    auto& facets = *(MicrofacetParameters*)record.constants;
    facets.roughness = sqrt(alpha), facets.ior = ior, facets.aspect = aspect;
    facets.f0 = {0.2f, 0.2f, 0.2f};
  }
  SurfacePoint point = {};
  point.view = view, point.normal = point.geometric = up;
  static float table[ALBEDO_LAYER * ALBEDO_IORS];
  for (float& each : table) each = 1.f;
  Closure closure = {};
  closure.kind = kind, closure.weight = grey(1.f), closure.normal = up;
  with_closure_kind(kind, [&](auto closure_kind) {
    return closure_kind.set_up(closure, {record, nullptr, nullptr}, point, {table, table, table});
  });
  for (float* row = rows; row < rows + 7 * count; row += 7) {
    const BsdfSample sample = sample_closure(closure, view, up, {row[0], row[1]}, row[2]);
    *(Vec3*)row = only(sample.valid, sample.direction);
    row[6] = eval_closure(closure, view, {row[3], row[4], row[5]}, 0.f).pdf;
  }
}
}  // namespace gridray
