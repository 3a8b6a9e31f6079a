// Every load and store, with its checks.
#pragma once
#include "machine.h"

enum Access { READ, WRITE, ATOMIC };

// After a fault, accesses go here until the launch has stopped.
inline u8* fail(Launch& launch, const Instruction& step, Fault fault) {
  static u64 nowhere;
  if (!launch.fault) launch.fault = fault, launch.fault_line = step.line;
  return (u8*)&nowhere;
}

// A thread may not use a word that another thread of its launch has written, unless both are atomic
// or it writes the same value.
template <class T>
inline bool races(const Warp& warp, int lane, u64 at, Access access, const T& written) {
  const Launch& launch = *warp.launch;
  u32& writer = launch.arena.writers[at / 4];
  const u32 own = warp.first_thread + lane, other = writer >> 1;
  const bool is_shared = other >= launch.first_thread && other != own;
  const bool is_harmless =
      access == ATOMIC
          ? writer & 1
          : access == WRITE && !__builtin_memcmp(launch.arena.bytes + at, &written, sizeof(T));
  if (access != READ) writer = own << 1 | (access == ATOMIC);
  return is_shared && !is_harmless;
}

// The module's variables follow the parameters, and count as global or as constant.
inline bool is_in_space(const Launch& launch, u64 address, int space, Access access) {
  if (address - (u64)launch.arena.bytes < launch.arena.size) return space <= IN_GLOBAL;
  const u64 at = address % SPACE_SIZE, base = address - at;
  if (base == SHARED) return space == ANY_SPACE || space == IN_SHARED;
  if (base == LOCAL) return (space == ANY_SPACE || space == IN_LOCAL) && access != ATOMIC;
  if (base != CONSTANT || space == ANY_SPACE) return true;
  return at >= (u64)launch.parameter_bytes && (space == IN_GLOBAL || space == IN_CONSTANT);
}

template <class T, Access ACCESS>
inline T* place_of(const Instruction& step, Warp& warp, int lane, T written = 0) {
  Launch& launch = *warp.launch;
  const u64 address = warp.registers[step.a][lane] + step.offset;
  if (address & (step.alignment - 1)) return (T*)fail(launch, step, MISALIGNED);
  if (!is_in_space(launch, address, step.space, ACCESS)) return (T*)fail(launch, step, WRONG_SPACE);
  if (const u64 at = address - (u64)launch.arena.bytes; at < launch.arena.size) {
    if (!launch.arena.allocated[at] || !launch.arena.allocated[at + sizeof(T) - 1])
      return (T*)fail(launch, step, OUTSIDE);
    if (sizeof(T) >= 4 && races(warp, lane, at, ACCESS, written))
      return (T*)fail(launch, step, RACE);
    return (T*)address;
  }
  const u64 at = address % SPACE_SIZE, space = address - at, stop = at + sizeof(T);
  if (space == LOCAL && stop <= (u64)launch.local_bytes)
    return (T*)(warp.local + (u64)lane * launch.local_bytes + at);
  if (space == SHARED && stop <= (u64)launch.shared_bytes) return (T*)(warp.shared + at);
  if (space == CONSTANT && ACCESS == READ && stop <= (u64)launch.constant_bytes)
    return (T*)(launch.constants + at);
  return (T*)fail(launch, step, OUTSIDE);
}
