// Materials in memory: closures, and the programs that compute their parameters.
#pragma once
#include "closure/albedo.h"
#include "nodes/program.h"
#include "probe/probe.h"

// A material is seven of these in a row: its surface, and then the parts that are numbered below.
struct MaterialRecord {
  int first;  // among the closures, or for ONLY_PROBES among the probes
  int count;
  int first_instruction;
  int instruction_count;
  // Records of one signature differ only in their constants.
  int signature;
};
SHARED(MaterialRecord, 20);
constexpr int ONLY_TRANSPARENCY = 1, ONLY_EMISSION = 2, ONLY_VOLUME = 3;
constexpr int AS_EXIT = 4;      // where a walk below the surface comes out
constexpr int ONLY_PROBES = 5;  // see probe/nodes.h
constexpr int ONLY_AOVS = 6;

struct Materials {
  const MaterialRecord* records;
  const ClosureRecord* closures;
  const ProbeRecord* probes;
  Programs programs;
  AlbedoTables albedo;
  int some_emit_or_pass;       // if none does, a path's last ray needs no shading
  int some_filter_shadows;     // are transparent, and not as cut-outs
  int has_walks;               // or else subsurface scattering is matte
  int without_caustics;        // RAY_ bits of the closures that diffuse rays do not meet
  int shadows_read_depth;      // some transparency depends on the bounces of the path
  int has_terminator_offsets;  // some slot's are not the defaults
  int has_dispersion;
  int padding;
};
SHARED(Materials, 128);

INLINE bool has_walks(const Materials& materials) {
  return may_have(FEATURE_EFFECTS) && materials.has_walks;
}

INLINE bool has_terminator_offsets(const Materials& materials) {
  return may_have(FEATURE_EFFECTS) && materials.has_terminator_offsets;
}

// A member of the slots at some lanes' points.
INLINE Float of_slots(const Materials& materials, float SlotRecord::* member,
                      const SurfacePoint& point, Mask lanes) {
  return gather(&(materials.programs.slots->*member),
                select(lanes, point.slot, 0) * (int)(sizeof(SlotRecord) / 4));
}

INLINE Int signatures_of(const Materials& materials, Int numbers) {
  return gather(&materials.records->signature, numbers * (int)(sizeof(MaterialRecord) / 4));
}

// Calls `visit(lanes)` for each set of lanes whose records can be evaluated together.
template <class Visit>
INLINE void for_signatures(const Materials& materials, Int numbers, Mask lanes, Visit visit) {
  for_distinct(signatures_of(materials, numbers), lanes, [&](int, Mask same) { visit(same); });
}

// Material records of one signature, with their program run at a point.
template <class Record> struct ValuesOf {
  const Record* records;
  int count;
  bool is_one;
  Int apart;
  Float registers[may_have(FEATURE_PROGRAMS) ? MOST_REGISTERS : 1];

  INLINE ValuesOf(const Record* all, const Materials& materials, Int numbers,
                  const ShadingContext& at) {
    const int lead = lane(numbers, any(at.lanes) ? lowest_bit(bits_of(at.lanes)) : 0);
    const MaterialRecord record = materials.records[lead];
    records = all + record.first, count = record.count;
    is_one = LANES == 1 || !any(at.lanes & (numbers != lead));
    if (!is_one) {
      const Int words = select(at.lanes, numbers, lead) * (int)(sizeof(MaterialRecord) / 4);
      apart = (gather(&materials.records->first, words) - record.first) * (int)(sizeof(Record) / 4);
    }
    if (may_have(FEATURE_PROGRAMS) && record.instruction_count)
      run_program(materials.programs, record.first_instruction, record.instruction_count, at,
                  registers);
  }
  INLINE ParametersOf<Record> operator[](int i) const {
    return {records[i], registers, is_one ? nullptr : &apart};
  }
};

struct MaterialValues : ValuesOf<ClosureRecord> {
  INLINE MaterialValues(const Materials& materials, Int numbers, const ShadingContext& at)
      : ValuesOf(materials.closures, materials, numbers, at) {}
};

// The sum of the closures' weights, for records of only transparency or only emission.
OUTLINE Vec3 total_weight(const Materials& materials, Int numbers, const ShadingContext& at) {
  const MaterialValues values(materials, numbers, at);
  Vec3 sum = grey(0.f);
  for (int i = 0; i < values.count; i++) sum += values[i][&ClosureParameters::weight];
  return sum;
}
