#include "console.hpp"

#include "caller.hpp"
#include "warnings.hpp"

#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <iostream>
#include <span>
#include <utility>

namespace cbsp::cli {
namespace {

constexpr std::string_view clear_line = "\r\x1b[K";

void print_warnings(std::span<const std::string> warnings, bool minor) {
  if (caller().embedded) return;
  for (const std::string& warning : folded(warnings)) {
    if (is_minor(warning) == minor) std::cerr << "warning: " << printable(warning) << '\n';
  }
}

}  // namespace

std::string printable(std::string_view text) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string shown;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if ((byte < 0x20 && c != '\n') || byte == 0x7f) {
      shown += {'\\', 'x', digits[byte / 16], digits[byte % 16]};
    } else {
      shown += c;
    }
  }
  return shown;
}

void print_error(std::string_view cause) { std::cerr << printable(cause) << '\n'; }

void warn(const std::string& warning) { warn(std::vector{warning}); }

void warn(const std::vector<std::string>& warnings) {
  std::vector<std::string>& all = caller().warnings;
  const std::size_t known = all.size();
  for (const std::string& warning : warnings) {
    if (std::ranges::find(all, warning) == all.end()) all.push_back(warning);
  }
  print_warnings(std::span{all}.subspan(known), false);
}

void warn(const std::vector<Warning>& warnings) {
  warn(std::vector<std::string>(warnings.begin(), warnings.end()));
}

void print_minor_warnings() { print_warnings(caller().warnings, true); }

std::vector<std::string> warnings_given() { return weightiest_first(caller().warnings); }

HeldOutput::HeldOutput()
    : real_{std::cout.rdbuf(&held_)}, on_broken_pipe_{std::signal(SIGPIPE, SIG_IGN)} {}

HeldOutput::~HeldOutput() { std::cout.rdbuf(real_); }

bool HeldOutput::release() {
  const bool whole = std::cout.good();
  std::cout.rdbuf(real_);
  std::signal(SIGPIPE, on_broken_pipe_);
  return whole && (std::cout << std::move(held_).str()).flush();
}

ProgressBar::ProgressBar(std::string job)
    : job_{std::move(job)},
      terminal_{isatty(STDERR_FILENO) == 1},
      due_{std::chrono::steady_clock::now() + std::chrono::seconds{terminal_ ? 1 : 10}} {}

ProgressBar::~ProgressBar() {
  if (drawn_) std::cerr << clear_line;
}

Progress ProgressBar::callback() {
  return [this, &owner = caller()](double share) {
    owner.check();
    if (!owner.embedded) show(std::clamp(share, 0.0, 1.0));
  };
}

void ProgressBar::show(double share) {
  const auto now = std::chrono::steady_clock::now();
  if (now < due_) return;
  due_ = now + std::chrono::milliseconds{terminal_ ? 100 : 10'000};
  const std::string percent = std::to_string(static_cast<int>(100 * share)) + '%';
  if (!terminal_) {
    std::cerr << job_ << ": " << percent << '\n';
    return;
  }
  constexpr std::size_t width = 30;
  std::string bar(static_cast<std::size_t>(share * width), '#');
  bar.resize(width, '.');
  std::cerr << clear_line << job_ << " [" << bar << "] " << percent << std::flush;
  drawn_ = true;
}

}  // namespace cbsp::cli
