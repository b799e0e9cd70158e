#pragma once

#include "run_files.hpp"

#include <any>
#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace cbsp::cli {

struct LinearSystem;

/// Whoever runs a command. The program's user gets everything printed. The Python module is
/// `embedded`: it brings matrices in memory, and finds the results here.
struct Caller {
  bool embedded = false;
  /// By the name that stands in place of a file. Each is a LabelledMatrix.
  std::map<std::string, std::any> matrices{};
  /// What `select` takes in place of its files, if the caller has had to load them first.
  std::shared_ptr<const LinearSystem> system{};
  /// Makes the command throw at its next report of progress, and write no further file.
  std::atomic<bool> cancelled = false;

  std::vector<std::string> warnings{};
  std::string document{};                 ///< As JSON text.
  std::function<std::string()> report{};  ///< Makes the HTML page, if the command has one.
  RunFiles files{};

  /// Throws a ComputationError if it is cancelled.
  void check() const;
};

/// That of this thread.
Caller& caller();

/// Runs a job on this thread for another caller than the program's user.
void run_for(Caller& other, const std::function<void()>& job);

}  // namespace cbsp::cli
