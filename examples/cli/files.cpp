#include "files.hpp"

#include "json.hpp"
#include "messages.hpp"

#include <cbsp/water/text_file.hpp>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <functional>
#include <map>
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

fs::path draft_of(const fs::path& target) {
  static std::atomic<unsigned> drafts = 0;  // Python may run several commands at once.
  fs::path draft;
  std::error_code ignored;
  do {
    draft = target.parent_path() / message(".cbsp-", getpid(), '-', drafts++, ".part");
  } while (fs::exists(draft, ignored));
  return draft;
}

[[noreturn]] void cannot_write(const fs::path& path, const auto&... cause) {
  reject("cannot write ", Subject{Subject::Kind::place, path.string()}, ": ", cause...);
}

/// The draft gets the owner and mode of any file that it will replace before it gets a byte.
std::error_code write_draft(const fs::path& draft, const fs::path& target, std::string_view bytes) {
  const auto last_error = [] { return std::error_code{errno, std::generic_category()}; };
  struct stat old{};
  const bool replaces = stat(target.c_str(), &old) == 0;
  const int file =
      open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, replaces ? 0600 : 0666);
  if (file < 0) return last_error();
  if (replaces) {
    const bool same_group = fchown(file, old.st_uid, old.st_gid) == 0 ||
                            fchown(file, static_cast<uid_t>(-1), old.st_gid) == 0;
    // Another group gets no more than everybody had.
    fchmod(file, old.st_mode & (same_group ? 0777U : 0707U | (old.st_mode & 07U) << 3U));
  }
  std::error_code error;
  while (!error && !bytes.empty()) {
    const ssize_t written = write(file, bytes.data(), bytes.size());
    if (written >= 0) bytes.remove_prefix(written);
    if (written < 0 && errno != EINTR) error = last_error();
  }
  if (close(file) != 0 && !error) error = last_error();
  return error;
}

/// Writes a draft beside the file, and either puts it in the file's place or removes it.
void replace(const fs::path& path, std::string_view bytes, bool for_real) {
  const SignalsHeld held;
  const fs::path target = link_target(path);
  const fs::path draft = draft_of(target);
  std::error_code error = write_draft(draft, target, bytes);
  if (!error && for_real) fs::rename(draft, target, error);
  std::error_code ignored;
  fs::remove(draft, ignored);
  if (error) cannot_write(path, error.message());
}

}  // namespace

fs::path link_target(const fs::path& path) {
  constexpr int most_links = 40;
  std::error_code error;
  fs::path target = fs::absolute(path, error);
  for (int links = 0; links < most_links && fs::is_symlink(target, error); ++links)
    target = target.parent_path() / fs::read_symlink(target, error);
  const fs::path folder = fs::canonical(target.parent_path(), error);
  return error ? target : folder / target.filename();
}

void RunFiles::add_inputs(const Paths& inputs) {
  const auto name = [&](const fs::path& path, const std::string& shown) {
    if (!path.has_parent_path()) return;
    names_.emplace_back(path.string(), shown);
    // A scenario's name is its path as UTF-8.
    if (const std::string decoded = water::decode_text(path.string()); decoded != path.string())
      names_.emplace_back(decoded, water::decode_text(shown));
  };
  std::error_code ignored;
  std::map<fs::path, Paths> namesakes;
  const auto number = [&](const fs::path& input) {
    const Paths& all = namesakes[input.filename()];
    const auto same = [&](const fs::path& other) { return fs::equivalent(input, other, ignored); };
    return std::ranges::find_if(all, same) - all.begin() + 1;
  };
  for (const fs::path& input : inputs) {
    if (input.empty()) continue;
    inputs_.push_back(fs::absolute(input, ignored));
    Paths& all = namesakes[input.filename()];
    if (std::ranges::count(all, input) == 0 && number(input) > std::ssize(all))
      all.push_back(input);
  }
  for (const fs::path& input : inputs) {
    const std::string file = input.filename().string();
    name(input, namesakes[file].size() > 1 ? message(file, " (", number(input), ')') : file);
  }
  std::ranges::sort(names_, std::greater{}, [](const auto& entry) { return entry.first.size(); });
}

std::string RunFiles::without_folders(std::string text) const {
  if (text.find('/') == std::string::npos) return text;
  for (const auto& [path, shown] : names_) boost::replace_all(text, path, shown);
  return text;
}

void RunFiles::check_replaceable(const fs::path& path, Format format) const {
  std::error_code error;
  const auto is_path = [&](const fs::path& input) { return fs::equivalent(path, input, error); };
  if (std::ranges::any_of(inputs_, is_path)) cannot_write(path, "it is an input of this run");
  const fs::file_status status = fs::status(path, error);
  if (!fs::status_known(status)) cannot_write(path, error.message());
  if (!path.has_filename() || (fs::exists(status) && !fs::is_regular_file(status)))
    cannot_write(path, "it is a folder or a device. Name a file.");
  if (!fs::exists(status)) return;
  // The system lets root write to any file, so the mode counts too.
  constexpr fs::perms writable =
      fs::perms::owner_write | fs::perms::group_write | fs::perms::others_write;
  if ((status.permissions() & writable) == fs::perms::none || access(path.c_str(), W_OK) != 0)
    cannot_write(path, "it is read-only");
  const std::uintmax_t size = fs::file_size(path, error);
  if (force || size == 0) return;
  if (size <= max_results_bytes && is_own(water::read_bytes(path, max_results_bytes), format))
    return;
  constexpr std::array kinds{"a report", "a table", "GeoJSON", "a file for EPANET"};
  cannot_write(path, "it exists, and is not ", kinds[static_cast<int>(format)],
               " as cbsp wrote it. Name another file, or give ", Option{"force"},
               " to replace it.");
}

void RunFiles::check(const fs::path& path, Format format) const {
  check_replaceable(path, format);
  replace(path, "", false);
}

void RunFiles::write(const fs::path& path, std::string_view bytes, Format format) const {
  check_replaceable(path, format);
  replace(path, format == Format::epanet ? sealed(bytes) : std::string{bytes}, true);
}

}  // namespace cbsp::cli
