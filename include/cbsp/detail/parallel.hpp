#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace cbsp::detail {

/// The number of threads that a `threads` option stands for: 0 means one for each core.
inline int thread_count(int threads) {
  if (threads < 0) reject("threads is ", threads, ": it must be 0 (all cores) or more");
  return threads > 0 ? threads : std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

/// Calls body(0) … body(count − 1) on up to `threads` threads, the caller's among them.
/// If calls throw, the caller gets the exception that a plain loop would have met first.
inline void parallel_for(Index count, int threads, FunctionRef<void(Index)> body) {
  const Index workers = std::min<Index>(thread_count(threads), count);
  std::atomic<Index> next = 0;
  std::mutex failing;
  Index failed_at = count;
  std::exception_ptr failure;
  const auto work = [&] {
    for (Index i = next++; i < count; i = next++) {
      try {
        body(i);
      } catch (...) {
        next = count;
        const std::scoped_lock lock{failing};
        if (i < failed_at) {
          failed_at = i;
          failure = std::current_exception();
        }
      }
    }
  };
  std::vector<std::thread> others;
  others.reserve(std::max<Index>(0, workers - 1));
  try {
    for (Index worker = 1; worker < workers; ++worker) others.emplace_back(work);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
    // The threads that did start do the work of the others.
  }
  work();
  for (std::thread& other : others) other.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace cbsp::detail
