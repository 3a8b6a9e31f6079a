// Fuzz: a linearly transformed cosine (Zeltner, Burley and Chiang 2022). Its albedo and transform
// are the MaterialX project's fits to the paper's table.
#pragma once
#include "closure/albedo.h"
#include "core/exponentials.h"
#include "surface/surface_point.h"

struct SheenParameters {
  ClosureParameters closure;
  float roughness;
};
SHARED(SheenParameters, 32);

struct Sheen {
  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint& point,
                             const AlbedoTables&) {
    closure.is_diffuse = true, closure.can_refract = false, closure.alpha = 1.f;
    closure.set_tangent(point.view);
    const Float c = saturate(dot(closure.normal, point.view)),
                r = clamp(given[&SheenParameters::roughness], 0.01f, 1.f), r2 = square(r);
    closure.sheen = {
        (2.58126f * c * r + 0.813703f * r2) / (1.f + c * (0.310327f * c + 2.60994f * r)),
        sqrt(1.f - c) * (r2 - r) * r2 /
            (2.54053e-5f + c * (1.71228f - 1.71506f * r) + 1.34174f * r2)};

    const Float width = (0.0206607f * r + 1.58491f * r2) / (0.0379424f + 1.32227f * r + r2);
    const Float peak =
        r * (r2 * (1.7932f - 0.95943f * r2) - 1.14885f * r - 0.193854f) / (0.046391f + r);
    const Float base =
        r * (6.54023e-4f - 0.0207818f * r + 0.119681f * r2) / (1.26264f - 1.92021f * r + r2);
    const Float bell = exp2(-0.72134752f * square((c - peak) / width)) / (2.50662827f * width);
    const Float albedo = saturate(base + bell);
    closure.weight = closure.weight * albedo;
    return grey(albedo);
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3, Vec3 direction, Float) {
    const Vec3 local = closure.basis().inward(direction);
    const Float scale = closure.sheen.scale;
    const Vec3 mapped = {scale * local.x + closure.sheen.shear * local.z, scale * local.y, local.z};
    const Float pdf =
        only(local.z > 0.f, local.z * (1.f / PI) * square(scale / dot(mapped, mapped)));
    return {closure.weight * pdf, pdf};
  }

  OUTLINE static BsdfSample sample(const Closure& closure, Vec3, Point2 point, Float) {
    const Vec3 mapped = on_cosine_hemisphere(point);
    const Vec3 local = {mapped.x - closure.sheen.shear * mapped.z, mapped.y,
                        closure.sheen.scale * mapped.z};
    return {closure.basis().outward(normalize(local)), grey(0.f), Int(0) != 0, Int(0) == 0};
  }
};
