#include "caller.hpp"

#include <cbsp/message.hpp>

#include <memory>
#include <utility>

namespace cbsp::cli {
namespace {

thread_local Caller* embedder = nullptr;

}  // namespace

void Caller::check() const {
  if (cancelled) throw ComputationError{"the run was cancelled"};
}

Caller& caller() {
  static Caller user;
  return embedder != nullptr ? *embedder : user;
}

void run_for(Caller& other, const std::function<void()>& job) {
  const auto restore = [before = std::exchange(embedder, &other)](Caller*) { embedder = before; };
  const std::unique_ptr<Caller, decltype(restore)> guard{&other, restore};
  job();
}

}  // namespace cbsp::cli
