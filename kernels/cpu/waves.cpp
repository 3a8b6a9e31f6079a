// Each thread takes small waves from their start to the film by itself. Their paths then stay in
// its cache from one kernel to the next, and no thread waits for another between kernels.
#include <string.h>

#include "cpu/library.h"
#include "cpu/threads.h"
#include "integrator/wave.h"

namespace {

struct Worker {
  const Stage* stages;
  int stage_count;
  Wave wave;

  void run(const Stage& stage, int count) const {
    const Kernel& kernel = *(const Kernel*)stage.kernel;
    alignas(16) char args[MOST_ARGS_BYTES];
    memcpy(args, stage.args, (size_t)stage.args_size);
    memcpy(args, &wave, sizeof wave);
    for (int first = 0; first < count; first += kernel.chunk)
      kernel.work(args, first, count - first < kernel.chunk ? count : first + kernel.chunk);
  }

  void run_all(int role, int count) const {
    for (int i = 0; i < stage_count; i++)
      if (stages[i].role == role) run(stages[i], count);
  }

  // As `run_wave` in `device/cuda/waves.py`. A bundle is a block.
  void trace() {
    wave.round = 0;
    run_all(STAGE_START, wave.batch.tile_count * wave.batch.sample_count);
    for (; wave.queue[0]; wave.round++) {
      wave.next_queue[0] = 0;
      for (int i = 0; i < stage_count; i++) {
        if (stages[i].role == STAGE_FORK) wave.side_queue[0] = 0;
        if (stages[i].role == STAGE_FORK || stages[i].role == STAGE_ROUND)
          run(stages[i], wave.queue[0]);
      }
      int* const emptied = wave.queue;
      wave.queue = wave.next_queue, wave.next_queue = emptied;
    }
    run_all(STAGE_FINISH, wave.batch.tile_count);
  }
};

double least(double a, double b) { return a < b ? a : b; }

}  // namespace

// Traces the batch's tiles in order for about `seconds`, and returns the first that is left.
// Each thread has a wave of `room` blocks, and in `paces` the seconds that a block last took it.
EXPORT int gridray_trace(const Stage* stages, int stage_count, const Wave* waves, int room,
                         double* paces, const Batch* batch, double seconds, int threads) {
  const double deadline = seconds_now() + seconds;
  const int stop = batch->first_tile + batch->tile_count, samples = batch->sample_count;
  int next = batch->first_tile;
  parallel_for(threads, 1, threads, [&](int number, int) {
    Worker worker = {stages, stage_count, waves[number]};
    worker.wave.batch = *batch;
    // Waves shrink toward the deadline and the last tile, so that the threads finish together.
    for (bool must = number == 0;; must = false) {
      const double began = seconds_now(), fitting = (deadline - began) / paces[number];
      if (!must && deadline - began < least(paces[number] * room / 8, seconds / 8)) return;
      const double left = stop - __atomic_load_n(&next, __ATOMIC_RELAXED);
      const double share = left * samples / (2 * threads) + room / 8;
      const int blocks = fitting > 0 ? (int)least(least(fitting, share), room) : 0;
      const int tiles = blocks < samples ? 1 : blocks / samples;
      const int first = __atomic_fetch_add(&next, tiles, __ATOMIC_RELAXED);
      if (first >= stop) return;
      worker.wave.batch.first_tile = first;
      worker.wave.batch.tile_count = tiles < stop - first ? tiles : stop - first;
      worker.trace();
      paces[number] = (seconds_now() - began) / (worker.wave.batch.tile_count * samples) + 1e-9;
    }
  });
  return next < stop ? next : stop;
}
