// Materials in memory: closures, and the programs that compute their parameters.
#pragma once
#include "closure/albedo.h"
#include "nodes/program.h"

// A material is six of these in a row: its surface, and then the parts that are numbered below.
struct MaterialRecord {
  int first_closure;
  int closure_count;
  int first_instruction;
  int instruction_count;
  // Records of one form differ only in their closures' constants. It is odd if they have a program.
  int form;
};
SHARED(MaterialRecord, 20);
constexpr int ONLY_TRANSPARENCY = 1, ONLY_EMISSION = 2, ONLY_VOLUME = 3;
constexpr int AS_EXIT = 4;       // where a walk below the surface comes out
constexpr int ONLY_FEELERS = 5;  // see feeler/nodes.h

struct Materials {
  const MaterialRecord* records;
  const ClosureRecord* closures;
  Programs programs;
  AlbedoTables albedo;
  int some_emit_or_pass;    // if none does, a path's last ray needs no shading
  int some_filter_shadows;  // are transparent, and not as cut-outs
  int has_walks;            // or else subsurface scattering is matte
  int without_caustics;     // RAY_ bits of the closures that diffuse rays do not meet
};
SHARED(Materials, 96);

INLINE bool has_walks(const Materials& materials) {
  return may_have(FEATURE_EFFECTS) && materials.has_walks;
}

INLINE Int forms_of(const Materials& materials, Int numbers) {
  return gather(&materials.records->form, numbers * (int)(sizeof(MaterialRecord) / 4));
}

// Calls `visit(lanes)` for each set of lanes whose records can be evaluated together.
template <class Visit>
INLINE void for_forms(const Materials& materials, Int numbers, Mask lanes, Visit visit) {
  for_distinct(forms_of(materials, numbers), lanes, [&](int, Mask same) { visit(same); });
}

// Material records of one form, with their program run at a point.
struct MaterialValues {
  const ClosureRecord* closures;
  int count;
  bool is_one;
  Int apart;
  Float registers[may_have(FEATURE_PROGRAMS) ? MOST_REGISTERS : 1];

  INLINE MaterialValues(const Materials& materials, Int numbers, const ShadingContext& at) {
    const int lead = lane(numbers, any(at.lanes) ? lowest_bit(bits_of(at.lanes)) : 0);
    const MaterialRecord record = materials.records[lead];
    closures = materials.closures + record.first_closure, count = record.closure_count;
    is_one = LANES == 1 || !any(at.lanes & (numbers != lead));
    if (!is_one) {
      const Int own = select(at.lanes, numbers, lead) * (int)(sizeof(MaterialRecord) / 4);
      apart = (gather(&materials.records->first_closure, own) - record.first_closure) *
              (int)(sizeof(ClosureRecord) / 4);
    }
    if (may_have(FEATURE_PROGRAMS) && record.instruction_count)
      run_program(materials.programs, record.first_instruction, record.instruction_count, at,
                  registers);
  }
  INLINE Parameters operator[](int i) const {
    return {closures[i], registers, is_one ? nullptr : &apart};
  }
};

// The sum of the closures' weights, for records of only transparency or only emission.
OUTLINE Vec3 total_weight(const Materials& materials, Int numbers, const ShadingContext& at) {
  const MaterialValues values(materials, numbers, at);
  Vec3 sum = grey(0.f);
  for (int i = 0; i < values.count; i++) sum += values[i].three(PARAMETER_WEIGHT);
  return sum;
}
