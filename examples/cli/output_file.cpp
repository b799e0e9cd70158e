#include "output_file.hpp"

#include "caller.hpp"

#include <cbsp/detail/message.hpp>

#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <system_error>

namespace cbsp::cli {
namespace {

namespace fs = std::filesystem;

/// Holds back the signals that end a program, until the object goes.
class SignalsHeld {
 public:
  SignalsHeld() {
    sigset_t held;
    sigemptyset(&held);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXFSZ}) sigaddset(&held, signal);
    pthread_sigmask(SIG_BLOCK, &held, &before_);
  }
  SignalsHeld(const SignalsHeld&) = delete;
  SignalsHeld& operator=(const SignalsHeld&) = delete;
  ~SignalsHeld() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

/// A rename would replace a link itself, so links are followed first.
fs::path link_target(const fs::path& path) {
  std::error_code error;
  fs::path target = fs::weakly_canonical(path, error);
  return error ? path : target;
}

fs::path draft_of(const fs::path& target) {
  static std::atomic<unsigned> drafts = 0;  // Python may run several commands at once.
  return target.parent_path() / detail::message(".cbsp-", getpid(), '-', drafts++, ".part");
}

[[noreturn]] void cannot_write(const fs::path& path, const std::string& cause) {
  detail::reject("cannot write ", path.string(), ": ", cause);
}

std::error_code write_draft(const fs::path& draft, std::string_view bytes) {
  errno = 0;
  std::ofstream out{draft, std::ios::binary};
  out << bytes;
  out.close();
  return {out ? 0 : (errno != 0 ? errno : EIO), std::generic_category()};
}

}  // namespace

void check_output(const fs::path& path, const std::vector<fs::path>& inputs) {
  std::error_code ignored;
  for (const fs::path& input : inputs) {
    if (fs::equivalent(path, input, ignored)) cannot_write(path, "it is an input of this run");
  }
  if (!path.has_filename() || (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored))) {
    cannot_write(path, "it is a folder or a device. Name a file.");
  }
  const SignalsHeld held;
  const fs::path draft = draft_of(link_target(path));
  const std::error_code error = write_draft(draft, "");
  fs::remove(draft, ignored);
  if (error) cannot_write(path, error.message());
}

void write_output(const fs::path& path, std::string_view bytes) {
  caller().check();
  const SignalsHeld held;
  const fs::path target = link_target(path);
  const fs::path draft = draft_of(target);
  std::error_code error = write_draft(draft, bytes);
  if (!error) fs::rename(draft, target, error);
  if (!error) return;
  std::error_code ignored;
  fs::remove(draft, ignored);
  cannot_write(path, error.message());
}

}  // namespace cbsp::cli
