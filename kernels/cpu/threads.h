// The little that the threads need of the operating system. The C++ library would have to be built
// for each target and shipped beside Blender's copy.
#pragma once

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

struct Monitor {
  SRWLOCK mutex = SRWLOCK_INIT;
  CONDITION_VARIABLE changed = CONDITION_VARIABLE_INIT;
  void lock() { AcquireSRWLockExclusive(&mutex); }
  void unlock() { ReleaseSRWLockExclusive(&mutex); }
  void wait() { SleepConditionVariableSRW(&changed, &mutex, INFINITE, 0); }
  void wake_all() { WakeAllConditionVariable(&changed); }
};

inline double seconds_now() {
  LARGE_INTEGER ticks, per_second;
  QueryPerformanceCounter(&ticks), QueryPerformanceFrequency(&per_second);
  return (double)ticks.QuadPart / (double)per_second.QuadPart;
}
inline void yield_thread() { SwitchToThread(); }
inline void after_fork(void (*)()) {}

template <void (*Run)()> bool start_thread(unsigned stack_bytes) {
  auto main = [](void*) -> DWORD { return Run(), 0; };
  HANDLE thread = CreateThread(nullptr, stack_bytes, main, nullptr, 0, nullptr);
  return thread && CloseHandle(thread);
}
#else
#include <pthread.h>
#include <sched.h>
#include <time.h>

struct Monitor {
  pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
  void lock() { pthread_mutex_lock(&mutex); }
  void unlock() { pthread_mutex_unlock(&mutex); }
  void wait() { pthread_cond_wait(&changed, &mutex); }
  void wake_all() { pthread_cond_broadcast(&changed); }
};

inline double seconds_now() {
  timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
inline void yield_thread() { sched_yield(); }
inline void after_fork(void (*in_child)()) { pthread_atfork(nullptr, nullptr, in_child); }

template <void (*Run)()> bool start_thread(unsigned stack_bytes) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_bytes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_t thread;
  auto main = [](void*) -> void* { return Run(), nullptr; };
  const bool started = pthread_create(&thread, &attributes, main, nullptr) == 0;
  pthread_attr_destroy(&attributes);
  return started;
}
#endif
