#pragma once

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <chrono>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::cli {

/// The text with its control characters spelled out, so that an ID cannot steer a terminal.
std::string printable(std::string_view text);

void print_error(std::string_view cause);

/// Keeps the warnings that are new, and prints them folded to standard error. Minor ones wait.
void warn(const std::string& warning);
void warn(const std::vector<std::string>& warnings);
void warn(const std::vector<Warning>& warnings);

/// Prints those that have waited, when the command ends.
void print_minor_warnings();

/// Every warning so far, unfolded and with the minor ones last.
std::vector<std::string> warnings_given();

/// Holds standard output back while a command runs, and lets the command outlive a reader of
/// standard error. So all files are written, whatever becomes of a pipe such as `| head`.
class HeldOutput {
 public:
  HeldOutput();
  HeldOutput(const HeldOutput&) = delete;
  HeldOutput& operator=(const HeldOutput&) = delete;
  /// Drops what was not released.
  ~HeldOutput();

  /// Prints it all, and returns whether that worked.
  bool release();

 private:
  std::stringbuf held_;
  std::streambuf* real_;
  void (*on_broken_pipe_)(int);
};

/// Shows on standard error once its job has lasted a second: a bar on a terminal, and elsewhere
/// a line every ten seconds.
class ProgressBar {
 public:
  explicit ProgressBar(std::string job);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  Progress callback();

 private:
  void show(double share);

  std::string job_;
  bool terminal_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point due_;
};

}  // namespace cbsp::cli
