// The state of the mock GPU. `machine.py` has the same structs.
#pragma once
typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned u32;
typedef unsigned long long u64;
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64;
typedef float f32;
typedef double f64;

constexpr int WARP = 32;
// An address says which memory it is in, so `cvta` has nothing to do, and each access is checked.
constexpr u64 SHARED = 1 << 28, LOCAL = 2 << 28, CONSTANT = 3 << 28, SPACE_SIZE = 1 << 28;

enum Control { NONE, BRANCH, CALL, BARRIER };
enum Fault { NO_FAULT, MISALIGNED, OUTSIDE, RACE, DIVERGENT_BARRIER, WRONG_SPACE };
enum Space { ANY_SPACE, IN_GLOBAL, IN_SHARED, IN_LOCAL, IN_CONSTANT };

struct Instruction;
struct Warp;
typedef void (*Operation)(const Instruction&, Warp&, u32 lanes);

struct Instruction {
  Operation operation;
  int control;
  int cost;                      // 0 for moves, which mostly vanish in machine code
  int guard, guard_value;        // a lane takes part if that register has this value
  int d, a, b, c, e;             // registers: the result and the operands
  int offset, alignment, space;  // of an address in `a`
  int target, join;  // of a branch or a call: where it goes, and where its lanes meet again
  int line;
};

// Global memory has two shadows: whether each byte is allocated, and who last wrote each word.
struct Arena {
  u8* bytes;
  u8* allocated;
  u32* writers;
  u64 size;
};

struct Launch {
  Arena arena;
  const Instruction* code;
  const u64* literals;  // the values of the first registers
  u8* constants;        // the kernel's parameters, and the module's variables
  int end, literal_count, register_count, constant_bytes, local_bytes, shared_bytes, has_barrier;
  int parameter_bytes, blocks, threads;
  u32 first_thread;  // threads are numbered through all launches
  // Results.
  int fault, fault_line;
  u64 warp_instructions, thread_instructions;
};

// The registers that a launch sets, after the one that is always 0.
enum Special { ZERO, THREAD_INDEX, BLOCK_INDEX, BLOCK_SIZE, GRID_SIZE };

struct Warp {
  Launch* launch;
  u64 (*registers)[WARP];
  u8 *local, *shared;
  u32 first_thread;
  // The lanes on top run until they come to `join`, where those below wait for them.
  struct {
    int next, join;
    u32 lanes;
  } stack[1024];
  int depth;
};
