// Runs a launch a warp at a time. Lanes that a branch parts take turns, and meet again where the
// two ways join, so a warp issues about the instructions that it would on a GPU.
#include <stdlib.h>
#include <string.h>
#include <xmmintrin.h>

#include "operations.h"

static u32 lanes_taking_part(const Instruction& step, const Warp& warp, u32 lanes) {
  if (step.guard == ZERO) return lanes;
  u32 set = 0;
  for (int lane = 0; lane < WARP; lane++)
    set |= (u32)(warp.registers[step.guard][lane] & 1) << lane;
  return lanes & (step.guard_value ? set : ~set);
}

static void branch(const Instruction& step, Warp& warp, u32 taking) {
  auto& top = warp.stack[warp.depth - 1];
  const int following = top.next;
  const u32 staying = top.lanes & ~taking;
  if (!taking) return;
  if (!staying) {
    top.next = step.target;
    return;
  }
  if (top.join == step.join) warp.depth--;  // or a loop would fill the stack
  else top.next = step.join;
  warp.stack[warp.depth++] = {step.target, step.join, taking};
  warp.stack[warp.depth++] = {following, step.join, staying};
}

// To the next barrier, or to the end.
static void run(Warp& warp) {
  Launch& launch = *warp.launch;
  while (warp.depth && !launch.fault) {
    auto& top = warp.stack[warp.depth - 1];
    if (top.next == top.join) {
      warp.depth--;
      continue;
    }
    const Instruction& step = launch.code[top.next++];
    const u32 lanes = lanes_taking_part(step, warp, top.lanes);
    launch.warp_instructions += step.cost;
    launch.thread_instructions += step.cost * __builtin_popcount(top.lanes);
    if (step.control == NONE) step.operation(step, warp, lanes);
    else if (step.control == BRANCH) branch(step, warp, lanes);
    else if (step.control == CALL) warp.stack[warp.depth++] = {step.target, step.join, lanes};
    else if (~lanes) fail(launch, step, DIVERGENT_BARRIER);
    else return;
  }
}

static void* garbage(u64 bytes) { return memset(malloc(bytes + 1), 0xEE, bytes); }

static void start(Warp& warp, int block, int first) {
  const Launch& launch = *warp.launch;
  for (int lane = 0; lane < WARP; lane++) {
    warp.registers[THREAD_INDEX][lane] = first + lane, warp.registers[BLOCK_INDEX][lane] = block;
    warp.registers[BLOCK_SIZE][lane] = launch.threads,
    warp.registers[GRID_SIZE][lane] = launch.blocks;
  }
  warp.first_thread = launch.first_thread + block * launch.threads + first;
  warp.depth = 1, warp.stack[0] = {0, launch.end, ~0u};
}

extern "C" void launch_kernel(Launch* launch) {
  // Without barriers, one warp's memory serves them all in turn.
  const int together = launch->has_barrier ? launch->threads / WARP : 1;
  Warp* warps = (Warp*)malloc(together * sizeof(Warp));
  u8* shared = (u8*)garbage(launch->shared_bytes);
  for (Warp* warp = warps; warp < warps + together; warp++) {
    warp->launch = launch, warp->shared = shared;
    warp->local = (u8*)garbage((u64)launch->local_bytes * WARP);
    warp->registers = (u64(*)[WARP])malloc(launch->register_count * sizeof *warp->registers);
    for (int i = 0; i < launch->literal_count; i++)
      for (u64& lane : warp->registers[i]) lane = launch->literals[i];
  }
  const u32 mode = _mm_getcsr();
  _mm_setcsr(mode | 0x8040);  // denormal numbers are flushed to zero
  // Backward, so that nothing can rely on the order of blocks.
  for (int block = launch->blocks - 1; block >= 0 && !launch->fault; block--)
    for (int first = 0; first < launch->threads; first += together * WARP) {
      for (int i = 0; i < together; i++) start(warps[i], block, first + i * WARP);
      for (bool goes_on = true; goes_on && !launch->fault;) {
        goes_on = false;
        for (int i = 0; i < together; i++) run(warps[i]), goes_on |= warps[i].depth > 0;
      }
    }
  _mm_setcsr(mode);
  for (int i = 0; i < together; i++) free(warps[i].local), free(warps[i].registers);
  free(shared), free(warps);
}

extern "C" Operation operation_named(const char* name) {
  for (const auto& each : OPERATIONS)
    if (!strcmp(each.name, name)) return each.operation;
  return nullptr;
}

// CuPy looks the driver's functions up in libcuda.so.1, which this library is. `hooks.py` has each
// of them jump to Python, and they are long enough for that.
#define DRIVER_FUNCTION(name) \
  extern "C" __attribute__((naked)) void name() { asm(".fill 16, 1, 0xcc"); }
DRIVER_FUNCTION(cuGetErrorName)
DRIVER_FUNCTION(cuGetErrorString)
DRIVER_FUNCTION(cuModuleLoadData)
DRIVER_FUNCTION(cuModuleUnload)
DRIVER_FUNCTION(cuModuleGetFunction)
DRIVER_FUNCTION(cuLaunchKernel)
