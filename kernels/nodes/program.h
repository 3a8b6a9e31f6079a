// Shader nodes run as a program over registers of one float per lane.
// `scene/expression.py` defines the operations and `tracer/shading/program.py` compiles to them.
#pragma once
#include "core/depth.h"
#include "nodes/attribute.h"
#include "nodes/gabor.h"
#include "nodes/image.h"
#include "nodes/noise.h"
#include "nodes/voronoi.h"
#include "nodes/voxels.h"

SHARED_INT MOST_REGISTERS = 224;
SHARED_INT MOST_PROBES = 4;

SHARED_ENUM(OP){OP_MULTIPLY_ADD,
                OP_SKIP,  // the next `data` instructions give 0 if its operand is 0 in all lanes
                OP_DIVIDE, OP_MIN, OP_MAX, OP_LESS, OP_SELECT, OP_ABS, OP_FLOOR, OP_SQRT, OP_SIN,
                OP_ACOS, OP_ATAN2, OP_EXP2, OP_LOG2, OP_NOISE, OP_BRICK, OP_HASH,
                // These have several results, which the OP_PICKs right after them fetch.
                OP_INPUT, OP_ATTRIBUTE, OP_IMAGE, OP_STACK, OP_VOXELS, OP_VORONOI, OP_GABOR,
                OP_PICK};

// Vectors that a program can ask for. Positions are in world space.
SHARED_ENUM(INPUT){
    INPUT_LOCAL,  // on a procedural, the position in the instance's space
    INPUT_POSITION, INPUT_NORMAL, INPUT_GEOMETRIC, INPUT_VIEW,
    INPUT_WEIGHTS,              // u, v, and 1 on a back face
    INPUT_RAY,                  // its RAY_ bit, its length, and 1 if no rough closure sent it
    INPUT_DEPTH,                // bounces: all, diffuse, transparent
    INPUT_MORE_DEPTH,           // glossy, transmission, portal
    INPUT_A, INPUT_B, INPUT_C,  // the triangle, in the instance's space
    INPUT_TO_LOCAL_X, INPUT_TO_LOCAL_Y, INPUT_TO_LOCAL_Z, INPUT_SHIFT, INPUT_TO_WORLD_X,
    INPUT_TO_WORLD_Y, INPUT_TO_WORLD_Z, INPUT_PROBE_0, INPUT_PROBE_1, INPUT_PROBE_2,
    INPUT_PROBE_3,  // see probe/nodes.h
    INPUT_RADIUS,   // of a hair or a point, in the instance's space
    INPUT_STRAND,   // along the curve through a hair's points, in that space; zero for other shapes
    // The rest are the same for the whole frame.
    INPUT_ORIGIN, INPUT_CAMERA, INPUT_RIGHT, INPUT_UP, INPUT_FORWARD,
    INPUT_WINDOW,   // the picture's left and bottom, and 1 if orthographic
    INPUT_EXTENT,   // its width and height, and a pixel's width
    INPUT_LIGHTING  // 1 if the integrator makes random choices
};

// Register 0 holds 0, so an operand is a register, a constant or their sum.
struct Operand {
  int number;
  float constant;
};
SHARED(Operand, 8);

struct Instruction {
  int op;
  int out;
  int data;
  float frequency;  // by which OP_NOISE multiplies its point
  Operand in[7];
};
SHARED(Instruction, 72);

struct Programs {
  const Instruction* instructions;
  const ImageRecord* images;
  const VoxelRecord* grids;
  const AttributeRecord* attributes;
  const SlotRecord* slots;
  const Triple* uniforms;  // from INPUT_ORIGIN on
};
SHARED(Programs, 48);

// What a program runs on. The world's program has only `point.view`, and no use for more.
struct ShadingContext {
  const Accel& accel;
  const SurfacePoint& point;
  Mask lanes;
  Int kind;
  Depth depth;
  Float length;
  const float* answers = nullptr;  // to the probes: their first x, and the rest BLOCK apart
};

INLINE float radius_at(const Accel& accel, const Instance& instance, const SurfacePoint& point,
                       int i) {
  const Geometry& geometry = accel.geometries[instance.placement.geometry];
  if (is_procedural(geometry) || geometry.primitives.kind != PRIMITIVE_SWEPT_SPHERE) return 0.f;
  const Vertices ends = vertices_of(geometry.primitives, lane(point.primitive, i));
  return mix(ends.a->w, ends.b->w, lane(point.u, i));
}

// A Catmull-Rom spline's derivative, so that highlights do not show the hair's straight pieces.
INLINE Triple strand_at(const Accel& accel, const Instance& instance, int piece, float u) {
  const Geometry& geometry = accel.geometries[instance.placement.geometry];
  const Primitives& all = geometry.primitives;
  if (is_procedural(geometry) || all.kind != PRIMITIVE_SWEPT_SPHERE) return triple(0.f);
  const SweptSphere* segment = swept_spheres_of(all) + piece;
  if (segment->a == segment->b) return triple(0.f);
  const Triple a = all.vertices[segment->a], b = all.vertices[segment->b];
  const Triple before = piece > 0 && segment[-1].b == segment->a ? all.vertices[segment[-1].a] : a;
  return (b - before) * (0.5f * (1.f - u) * (1.f - 3.f * u)) + (b - a) * (6.f * u * (1.f - u)) +
         (all.vertices[segment[1].b] - a) * (0.5f * u * (3.f * u - 2.f));
}

INLINE Vec3 read_input(const Programs& programs, const ShadingContext& at, int input) {
  const SurfacePoint& point = at.point;
  if (input >= INPUT_ORIGIN) return spread(programs.uniforms[input - INPUT_ORIGIN]);
  if (input >= INPUT_PROBE_0 && input <= INPUT_PROBE_3) {
    if (!at.answers) return grey(0.f);
    const float* x = at.answers + (input - INPUT_PROBE_0) * 3 * BLOCK;
    return {load(x), load(x + BLOCK), load(x + 2 * BLOCK)};
  }
  switch (input) {
    case INPUT_LOCAL: return point.local;
    case INPUT_POSITION: return point.position;
    case INPUT_NORMAL: return point.normal;
    case INPUT_GEOMETRIC: return point.geometric;
    case INPUT_VIEW: return point.view;
    case INPUT_WEIGHTS: return {point.u, point.v, only(point.backfacing, Float(1.f))};
    case INPUT_RAY: return {to_float(at.kind), at.length, only(at.depth.is_singular(), Float(1.f))};
    case INPUT_DEPTH:
      return {to_float(at.depth.bounces), to_float(at.depth.diffuse_bounces),
              to_float(at.depth.transparent_bounces)};
    case INPUT_MORE_DEPTH:
      return {to_float(at.depth.glossy_bounces), to_float(at.depth.transmission_bounces),
              to_float(at.depth.portal_bounces)};
  }
  if (input >= INPUT_TO_LOCAL_X && input <= INPUT_TO_WORLD_Z) {
    const Instance& first = *at.accel.instances;
    const Triple* column = input >= INPUT_TO_WORLD_X ? first.to_world + (input - INPUT_TO_WORLD_X)
                           : input == INPUT_SHIFT    ? &first.position
                                                     : first.to_local + (input - INPUT_TO_LOCAL_X);
    return gather_triples([&](int i) INLINED {
      return column[(long long)lane(point.instance, i) * (int)(sizeof(Instance) / sizeof(Triple))];
    });
  }
  return gather_triples([&](int i) {
    const Instance& instance = at.accel.instances[lane(point.instance, i)];
    if (input == INPUT_RADIUS) return triple(radius_at(at.accel, instance, point, i));
    if (input == INPUT_STRAND)
      return strand_at(at.accel, instance, lane(point.primitive, i), lane(point.u, i));
    const Geometry& geometry = at.accel.geometries[instance.placement.geometry];
    if (is_procedural(geometry)) return tangent_corner(instance, point, i, input - INPUT_A);
    const Primitives& all = geometry.primitives;
    const Support t = support_of(all, lane(point.primitive, i));
    return all.vertices[input == INPUT_A ? t.a : input == INPUT_B ? t.b : t.c];
  });
}

OUTLINE_ON_CPU void run_program(const Programs& programs, int first, int length,
                                const ShadingContext& at, Float* registers) {
  Float results[8] = {}, many[7];
  registers[0] = 0.f;
  const Instruction* stop = programs.instructions + first + length;
  for (const Instruction* next = stop - length; next < stop;) {
    const Instruction& step = *next++;
    auto operand = [&](int i)
                       INLINED { return registers[step.in[i].number] + step.in[i].constant; };
    const Float a = operand(0), b = operand(1);
    Float& out = registers[step.out];
    if (step.op == OP_MULTIPLY_ADD) {
      out = a * b + operand(2);
      continue;
    }
    if (step.op == OP_NOISE) {
      out = perlin(a * step.frequency, b * step.frequency, operand(2) * step.frequency,
                   operand(3) * step.frequency, step.data);
      continue;
    }
    switch (step.op) {
      case OP_SKIP:
        if (!any(at.lanes & (a != 0.f)))
          for (int i = 0; i < step.data; i++) registers[next++->out] = 0.f;
        break;
      case OP_DIVIDE: out = only(b != 0.f, a / b); break;
      case OP_MIN: out = min(a, b); break;
      case OP_MAX: out = max(a, b); break;
      case OP_LESS: out = only(a < b, Float(1.f)); break;
      case OP_SELECT: out = select(a != 0.f, b, operand(2)); break;
      case OP_ABS: out = abs(a); break;
      case OP_FLOOR: out = floor_any(a); break;
      case OP_SQRT: out = safe_sqrt(a); break;
      case OP_SIN: out = sin_turns(clamp(a * (0.5f / PI), -1e9f, 1e9f)); break;
      case OP_ACOS: out = acos(a); break;
      case OP_ATAN2: out = atan2(a, b); break;
      case OP_EXP2: out = exp2(a); break;
      case OP_LOG2: out = only(a > 0.f, log2(a)); break;
      case OP_BRICK: out = hash_brick(clamp(a, -1e9f, 1e9f), clamp(b, -1e9f, 1e9f)); break;
      case OP_HASH: out = hash_some(a, b, operand(2), operand(3), step.data); break;
      case OP_PICK: out = results[step.data]; break;
      case OP_IMAGE: look_up(programs.images[step.data], a, b, results); break;
      case OP_VOXELS:
        if (may_have(FEATURE_EFFECTS))
          look_up_voxels(programs.grids[step.data], {a, b, operand(2)}, results);
        break;
      case OP_STACK:
        look_up_stack(programs.images + step.data, a, b, operand(2), at.lanes & (operand(3) != 0.f),
                      results);
        break;
      case OP_ATTRIBUTE:
        read_attribute(at.accel, programs.slots, programs.attributes, at.point, at.lanes, step.data,
                       a, b, results);
        break;
      case OP_INPUT: {
        const Vec3 value = read_input(programs, at, step.data);
        results[0] = value.x, results[1] = value.y, results[2] = value.z;
        break;
      }
      default:
        for (int i = 0; i < 7; i++) many[i] = operand(i);
        step.op == OP_GABOR ? gabor(many, step.data, results)
                            : voronoi(many, step.data, at.lanes, results);
    }
  }
}
