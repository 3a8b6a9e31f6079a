// The worker threads. A caller always works on its own job, and workers only help, so a job gets
// done even if no worker could be started or all are busy with another caller's.
#include "cpu/library.h"
#include "cpu/threads.h"

namespace {

template <class T> T peek(const T& shared) { return __atomic_load_n(&shared, __ATOMIC_ACQUIRE); }
int add(int& shared, int amount) { return __atomic_fetch_add(&shared, amount, __ATOMIC_ACQ_REL); }

struct Job {
  Work work;
  const void* args;
  int count, step, step_count, steps_per_chunk, threads;
  int vacancies;  // for helpers; under the lock
  int next_step = 0, helpers = 0;
  Job* older = nullptr;

  // Chunks shrink toward the end, to a quarter, so that the threads finish together.
  void take_chunks() {
    for (int first = peek(next_step); first < step_count;) {
      const int share = (step_count - first) / (2 * threads);
      const int stop = first + (share < 1 ? 1 : share < steps_per_chunk ? share : steps_per_chunk);
      if (!__atomic_compare_exchange_n(&next_step, &first, stop, false, __ATOMIC_ACQ_REL,
                                       __ATOMIC_ACQUIRE))
        continue;
      work(args, first * step, stop == step_count ? count : stop * step);
      first = peek(next_step);
    }
  }
};

struct Pool {
  Monitor monitor;
  Job* newest = nullptr;
  int workers = 0, sleepers = 0;
  int posted = 0;  // counts jobs, so that a spinning worker need not take the lock
} pool;

// Launches follow each other within microseconds, and waking a thread takes longer than that.
constexpr int YIELDS_BEFORE_SLEEP = 1000;

void help_forever() {
  pool.monitor.lock();
  for (;;) {
    Job* job = pool.newest;
    while (job && !(job->vacancies && peek(job->next_step) < job->step_count)) job = job->older;
    const int posted = pool.posted;
    if (job) job->vacancies--, add(job->helpers, 1);
    pool.monitor.unlock();
    if (job) {
      job->take_chunks();
      add(job->helpers, -1);
    } else {
      for (int i = 0; i < YIELDS_BEFORE_SLEEP && peek(pool.posted) == posted; i++) yield_thread();
    }
    pool.monitor.lock();
    if (!job && pool.posted == posted) {
      pool.sleepers++;
      pool.monitor.wait();
      pool.sleepers--;
    }
  }
}

__attribute__((constructor)) void forget_workers_in_a_fork() {
  after_fork([] { pool = Pool(); });
}

}  // namespace

void run_in_parallel(Work work, const void* args, int count, int chunk, int threads) {
  const int steps_per_chunk = chunk % 4 ? 1 : 4, step = chunk / steps_per_chunk;
  const int step_count = count / step + (count % step > 0);
  const int helpers = (threads < step_count ? threads : step_count) - 1;
  Job job = {work, args, count, step, step_count, steps_per_chunk, threads, helpers};
  if (helpers < 1) return job.take_chunks();

  pool.monitor.lock();
  while (pool.workers < helpers && start_thread<help_forever>(2 << 20)) pool.workers++;
  job.older = pool.newest, pool.newest = &job;
  add(pool.posted, 1);
  if (pool.sleepers) pool.monitor.wake_all();
  pool.monitor.unlock();

  job.take_chunks();

  pool.monitor.lock();
  Job** link = &pool.newest;
  while (*link != &job) link = &(*link)->older;
  *link = job.older;
  pool.monitor.unlock();
  while (peek(job.helpers)) yield_thread();
}
