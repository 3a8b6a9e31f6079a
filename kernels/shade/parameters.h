// The parameters of a closure or a probe: constants, or results of the material's program.
#pragma once
#include "core/math.h"

SHARED_INT MOST_PARAMETERS = 28;  // floats

// Reads a record's parameters at a point. Each kind of record names them in a SHARED struct, whose
// layout `constants` and `registers` both have.
template <class Record> struct ParametersOf {
  const Record& record;
  const Float* registers;
  const Int* apart;  // words from `record` to each lane's record; null if they all share it

  template <class Names> INLINE Float operator[](float Names::* member) const {
    return one(place_of(member));
  }
  template <class Names> INLINE Vec3 operator[](Float3 Names::* member) const {
    return three(place_of(member));
  }

 private:
  template <class Names, class T> INLINE int place_of(T Names::* member) const {
    static_assert(sizeof(Names) <= sizeof(record.constants), "a record has room for them");
    return (int)((const float*)&(((const Names*)record.constants)->*member) - record.constants);
  }
  INLINE Float one(int place) const {
    if (may_have(FEATURE_PROGRAMS) && record.registers[place])
      return registers[record.registers[place]];
    return apart ? gather(record.constants + place, *apart) : Float(record.constants[place]);
  }
  INLINE Vec3 three(int first) const {
    if (LANES > 1 && apart) return three_apart(first);
    auto part = [&](int i) {
      const int number = may_have(FEATURE_PROGRAMS) ? record.registers[i] : 0;
      return number ? registers[number] : Float(record.constants[i]);
    };
    return {part(first), part(first + 1), part(first + 2)};
  }
  OUTLINE Vec3 three_apart(int first) const {
    const Vec3 constants = gather_triples(
        [&](int i) { return load_triple(record.constants + first + lane(*apart, i)); });
    auto part = [&](int i, Float constant) {
      return record.registers[i] ? registers[record.registers[i]] : constant;
    };
    return {part(first, constants.x), part(first + 1, constants.y), part(first + 2, constants.z)};
  }
};
