// The declarations that the CPU library's source files share.
#pragma once

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

typedef void (*Work)(const void* args, int begin, int end);

struct Kernel {
  const char* name;  // null after the last
  Work work;
  int chunk;
};

// Does the items [0, count) in chunks, on up to `threads` threads, and returns when all are done.
// Several threads may call it at once.
void run_in_parallel(Work work, const void* args, int count, int chunk, int threads);

template <class Body> void parallel_for(int count, int chunk, int threads, const Body& body) {
  auto work = [](const void* args, int begin, int end) { (*(const Body*)args)(begin, end); };
  run_in_parallel(work, &body, count, chunk, threads);
}
