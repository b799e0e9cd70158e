#pragma once

#include "messages.hpp"
#include "render/text.hpp"

#include <cbsp/types.hpp>

#include <unistd.h>

#include <chrono>
#include <iostream>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace cbsp::cli {

/// Standard error, with its warnings and progress.
class Terminal {
 public:
  void say(std::string_view line) {
    clear_bar();
    std::cerr << printable(line) << '\n';
  }

  /// Prints those of that severity, folded.
  void warn(std::span<const Warning> warnings, Severity severity) {
    clear_bar();
    for (const Warning& warning : folded(warnings)) {
      if (warning.severity() == severity) say("warning: " + worded(cut_short(warning)));
    }
  }

  /// Shows a job once it has lasted a second: as a bar on a screen, and elsewhere as a line every
  /// ten seconds.
  Progress start(const std::string& job) {
    clear_bar();
    due_ = Clock::now() + std::chrono::seconds{screen_ ? 1 : 10};
    return [this, job](double share) { show(job, share); };
  }

  void clear_bar() {
    if (std::exchange(drawn_, false)) std::cerr << clear_line;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::string_view clear_line = "\r\x1b[K";

  void show(const std::string& job, double share) {
    if (Clock::now() < due_) return;
    due_ = Clock::now() + std::chrono::milliseconds{screen_ ? 100 : 10'000};
    const std::string done = message(static_cast<int>(100 * share), '%');
    if (!screen_) return say(job + ": " + done);
    constexpr std::size_t width = 30;
    std::string bar(static_cast<std::size_t>(share * width), '#');
    bar.resize(width, '.');
    std::cerr << clear_line << job << " [" << bar << "] " << done << std::flush;
    drawn_ = true;
  }

  bool screen_ = isatty(STDERR_FILENO) == 1;
  bool drawn_ = false;
  Clock::time_point due_{};
};

}  // namespace cbsp::cli
