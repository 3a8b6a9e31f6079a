// Materials in memory: closures, and the programs that compute their parameters.
#pragma once
#include "closure/albedo.h"
#include "nodes/program.h"

// A material is three of these in a row: all of it, its transparency alone, its emission alone.
struct MaterialRecord {
  int first_closure;
  int closure_count;
  int first_instruction;
  int instruction_count;
};
SHARED(MaterialRecord, 16);
constexpr int ONLY_TRANSPARENCY = 1, ONLY_EMISSION = 2;

struct Materials {
  const MaterialRecord* records;
  const ClosureRecord* closures;
  Programs programs;
  AlbedoTables albedo;
  int some_emit_or_pass;  // if none does, a path's last ray needs no shading
};
SHARED(Materials, 88);

// One material record, with its program run at a point.
struct MaterialValues {
  const ClosureRecord* closures;
  int count;
  Float registers[MOST_REGISTERS];

  INLINE MaterialValues(const Materials& materials, int number, const ShadingContext& at) {
    const MaterialRecord record = materials.records[number];
    closures = materials.closures + record.first_closure, count = record.closure_count;
    if (record.instruction_count)
      run_program(materials.programs, record.first_instruction, record.instruction_count, at,
                  registers);
  }
  INLINE Parameters operator[](int i) const { return {closures[i], registers}; }
};

// The sum of the closures' weights, for a record of only transparency or only emission.
OUTLINE Vec3 total_weight(const Materials& materials, int number, const ShadingContext& at) {
  const MaterialValues values(materials, number, at);
  Vec3 sum = grey(0.f);
  for (int i = 0; i < values.count; i++) sum += values[i].three(PARAMETER_WEIGHT);
  return sum;
}
