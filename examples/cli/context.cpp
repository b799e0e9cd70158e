#include "context.hpp"

#include <algorithm>

namespace cbsp::cli {

void Context::warn(const std::vector<Warning>& warnings) {
  const std::size_t before = warnings_.size();
  for (const Warning& warning : warnings) {
    if (known_.insert(worded(warning)).second) warnings_.push_back(warning);
  }
  if (listeners_.on_warnings) listeners_.on_warnings(std::span{warnings_}.subspan(before));
}

Progress Context::progress(const std::string& job) const {
  return [this, show = listeners_.on_job ? listeners_.on_job(job) : Progress{}](double share) {
    check_wanted();
    if (show) show(std::clamp(share, 0.0, 1.0));
  };
}

void Context::write(const std::filesystem::path& path, std::string_view bytes,
                    Format format) const {
  check_wanted();
  files.write(path, bytes, format);
}

void Context::tell_written(const std::string& what) const {
  if (listeners_.on_written) listeners_.on_written(what);
}

void Context::check_wanted() const {
  if (cancelled) throw ComputationError{"the run was cancelled"};
}

}  // namespace cbsp::cli
