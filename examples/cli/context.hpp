#pragma once

#include "files.hpp"
#include "messages.hpp"

#include <cbsp/types.hpp>

#include <atomic>
#include <filesystem>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {

/// Whoever runs a command, as far as the command has to know. It hears of the run while that lasts.
class Context {
 public:
  /// Any of them may be empty.
  struct Listeners {
    std::function<void(std::span<const Warning>)> on_warnings{};  ///< Those that are new.
    std::function<Progress(const std::string&)> on_job{};  ///< Long work of that name starts.
    std::function<void(const std::string&)> on_written{};  ///< Such as "the report to town.html".
  };

  explicit Context(Listeners listeners) : listeners_{std::move(listeners)} {}

  /// Keeps those that are new.
  void warn(const std::vector<Warning>& warnings);
  void warn(const Warning& warning) { warn(std::vector{warning}); }
  /// All so far, in their order.
  const std::vector<Warning>& warnings() const { return warnings_; }

  /// For the options of a job that starts now. It refers to the context.
  Progress progress(const std::string& job) const;

  /// Writes a file as `RunFiles::write` does, unless the run is cancelled.
  void write(const std::filesystem::path& path, std::string_view bytes, Format format) const;
  void tell_written(const std::string& what) const;

  RunFiles files;
  /// Makes the command throw at its next report of progress, and write no further file.
  std::atomic<bool> cancelled = false;

 private:
  void check_wanted() const;

  Listeners listeners_;
  std::vector<Warning> warnings_;
  std::set<std::string> known_;  ///< In the program's words, which stored results have too.
};

}  // namespace cbsp::cli
