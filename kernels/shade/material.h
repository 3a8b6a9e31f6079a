// Materials in memory: lobes whose parameters are constants or the results of a program.
#pragma once
#include "nodes/program.h"
#include "shade/albedo.h"

// Where each parameter starts; `scene/material.py` says what they mean.
SHARED_INT PARAMETER_WEIGHT = 0;
SHARED_INT PARAMETER_HEAD_ON = 3;
SHARED_INT PARAMETER_TINT = 6;
SHARED_INT PARAMETER_RESCATTER = 9;
SHARED_INT PARAMETER_NORMAL = 12;
SHARED_INT PARAMETER_ROUGHNESS = 15;
SHARED_INT PARAMETER_IOR = 16;
SHARED_INT PARAMETER_COVERAGE = 17;
SHARED_INT PARAMETERS = 18;

struct LobeRecord {
  int kind;
  int covers;
  int has_normal;
  float constants[PARAMETERS];
  int registers[PARAMETERS];  // 0 for a constant
};
SHARED(LobeRecord, 156);

// A material is three of these in a row: all of it, its transparency alone, its emission alone.
struct MaterialRecord {
  int first_lobe;
  int lobe_count;
  int first_instruction;
  int instruction_count;
};
SHARED(MaterialRecord, 16);
constexpr int ONLY_TRANSPARENCY = 1, ONLY_EMISSION = 2;

struct Materials {
  const MaterialRecord* records;
  const LobeRecord* closures;
  Programs programs;
  AlbedoTables albedo;
  int glow_or_pass;  // 0 if none emits or is transparent, so that a path's last ray needs no
                     // shading
};
SHARED(Materials, 88);

// One material record's parameters at a point.
struct Parameters {
  const LobeRecord* lobes;
  int count;
  Float registers[MOST_REGISTERS];

  INLINE Parameters(const Materials& materials, int number, const Situation& at) {
    const MaterialRecord record = materials.records[number];
    lobes = materials.closures + record.first_lobe, count = record.lobe_count;
    if (record.instruction_count)
      run_program(materials.programs, record.first_instruction, record.instruction_count, at,
                  registers);
  }
  INLINE Float one(const LobeRecord& lobe, int which) const {
    return lobe.registers[which] ? registers[lobe.registers[which]] : Float(lobe.constants[which]);
  }
  INLINE Vec3 three(const LobeRecord& lobe, int first) const {
    return {one(lobe, first), one(lobe, first + 1), one(lobe, first + 2)};
  }
};

// The sum of the lobes' weights, for a record of only transparency or only emission.
OUTLINE Vec3 total_weight(const Materials& materials, int number, const Situation& at) {
  const Parameters parameters(materials, number, at);
  Vec3 sum = grey(0.f);
  for (int i = 0; i < parameters.count; i++)
    sum += parameters.three(parameters.lobes[i], PARAMETER_WEIGHT);
  return sum;
}
