// The closures that scatter light. Each is a class with three functions:
//
//   set_up(closure, parameters, point, tables)  completes a closure that has its kind, weight and
//                                               normal, and returns its albedo without the weight
//   eval(closure, view, direction, blur)        `blur` widens it by a light's angular radius
//   sample(closure, view, point, coin)          from three uniform numbers
//
// Both directions point away from the surface.
#pragma once
#include "closure/ashikhmin_shirley.h"
#include "closure/diffuse.h"
#include "closure/hair.h"
#include "closure/microfacet.h"
#include "closure/oren_nayar.h"
#include "closure/sheen.h"
#include "closure/subsurface.h"
#include "closure/thin_wall.h"
#include "closure/toon.h"
#include "closure/velvet.h"

template <class Visit> INLINE auto with_closure_kind(int kind, Visit visit) {
  if constexpr (!may_have(FEATURE_RARE_CLOSURES))
    return kind <= CLOSURE_TRANSLUCENT ? visit(Diffuse()) : visit(Microfacet());
  else switch (kind) {
      case CLOSURE_DIFFUSE:
      case CLOSURE_TRANSLUCENT: return visit(Diffuse());
      case CLOSURE_OREN_NAYAR: return visit(OrenNayar());
      case CLOSURE_SHEEN: return visit(Sheen());
      case CLOSURE_VELVET: return visit(Velvet());
      case CLOSURE_ASHIKHMIN_SHIRLEY: return visit(AshikhminShirley());
      case CLOSURE_DIFFUSE_TOON:
      case CLOSURE_GLOSSY_TOON: return visit(Toon());
      case CLOSURE_SUBSURFACE: return visit(Subsurface());
      case CLOSURE_THIN_WALL: return visit(ThinWall());
      case CLOSURE_HAIR: return visit(Hair());
      case CLOSURE_HAIR_REFLECTION:
      case CLOSURE_HAIR_TRANSMISSION: return visit(HairLobe());
      default: return visit(Microfacet());
    }
}

// The RAY_ bits of the caustics that a kind of closure makes, or 0.
INLINE int caustics_of(int kind) {
  if (kind == CLOSURE_GLASS) return RAY_TRANSMISSION | RAY_GLOSSY;
  if (kind == CLOSURE_REFRACTION || kind == CLOSURE_THIN_WALL) return RAY_TRANSMISSION;
  const bool is_glossy = kind == CLOSURE_METAL || kind == CLOSURE_COATING ||
                         kind == CLOSURE_GLOSSY_TOON || kind == CLOSURE_ASHIKHMIN_SHIRLEY;
  return is_glossy ? RAY_GLOSSY : 0;
}

INLINE BsdfEval eval_closure(const Closure& closure, Vec3 view, Vec3 direction, Float blur) {
  return with_closure_kind(
      closure.kind, [&](auto kind) INLINED { return kind.eval(closure, view, direction, blur); });
}

// A direction on the wrong side of the true surface is not valid.
INLINE BsdfSample sample_closure(const Closure& closure, Vec3 view, Vec3 geometric, Point2 point,
                                 Float coin) {
  BsdfSample made = with_closure_kind(
      closure.kind, [&](auto kind) INLINED { return kind.sample(closure, view, point, coin); });
  made.valid = made.valid & ((dot(geometric, made.direction) < 0.f) == made.transmits);
  return made;
}
