#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

using cbsp::detail::message;
using cbsp::detail::reject;

/// The start of a user's text, cut between two characters.
inline std::string shortened(std::string_view text, std::size_t length = 80) {
  if (text.size() <= length) return std::string{text};
  while (length > 0 && (text[length] & 0xc0) == 0x80) --length;
  return std::string{text.substr(0, length)} + "…";
}

inline std::string quote(std::string_view text) { return '"' + shortened(text) + '"'; }

/// Gathers the faults and warnings of one file, each under `file:line:`.
class Diagnostics {
 public:
  static constexpr std::size_t max_faults = 20;
  static constexpr Index max_alike = 5;

  explicit Diagnostics(std::string file) : file_{std::move(file)} {}

  /// Throws once there are more faults than are reported.
  void fault(Index line, std::string_view cause) {
    if (faults_.size() == max_faults) {
      reject(join(faults_), '\n', file_, ": there are more faults; these are the first ",
             max_faults);
    }
    faults_.emplace(line, located(line, cause));
  }

  void throw_if_faulty() const {
    if (!faults_.empty()) reject(join(faults_));
  }

  /// Warnings of one `kind`, a noun in the plural, are only counted after the first few.
  template <cbsp::detail::Printable... Parts>
  void warn(Index line, std::string_view kind, const Parts&... parts) {
    if (++counts_[kind] <= max_alike) warnings_.emplace(line, located(line, message(parts...)));
  }

  std::vector<Warning> warnings() const {
    std::vector<Warning> all;
    for (const auto& [line, text] : warnings_) all.push_back(text);
    for (const auto& [kind, count] : counts_) {
      if (count > max_alike) all.push_back(message(file_, ": ", count, ' ', kind, " in all"));
    }
    return all;
  }

 private:
  using ByLine = std::multimap<Index, std::string>;

  std::string located(Index line, std::string_view text) const {
    return message(file_, ':', line, ": ", text);
  }

  static std::string join(const ByLine& notes) {
    std::string all;
    for (const auto& [line, text] : notes) all += (all.empty() ? "" : "\n") + text;
    return all;
  }

  std::string file_;
  ByLine faults_;
  ByLine warnings_;
  std::map<std::string_view, Index> counts_;
};

}  // namespace cbsp::water::detail::inp
