#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/spelling.hpp>

#include <algorithm>
#include <optional>
#include <set>
#include <string_view>
#include <unordered_set>

/// A line is foreign if another program put it among a section's data: it names none of the
/// network's elements, and lacks the form of the section's lines too. A line that fails only one of
/// these tests is data with a fault.
namespace cbsp::water::detail::inp {

/// Skips the line, unless it starts with what looks like an ID. Returns whether it did.
inline bool skip_foreign(Reader& reader, const Line& line) {
  if (line[0].size() < 2 || is_digit(line[0].back())) return false;
  reader.skip_unknown(line);
  return true;
}

/// For lines that start with an element's ID, and have a number next unless they are foreign.
inline bool skip_foreign(Reader& reader, const Line& line, const Names& names) {
  return !is_numeric(line[1]) && !names.ids.find(line[0]) && skip_foreign(reader, line);
}

/// Whether the fields from `i` on are two words, such as "GLOBAL NewBulk", and no range of IDs.
inline bool is_false_range(const Line& line, Index i, const Names& names) {
  const auto is_word = [&](std::string_view bound) {
    return !names.ids.find(bound) && std::ranges::none_of(bound, is_digit) &&
           std::set<char>(bound.begin(), bound.end()).size() >= 3;
  };
  return line.size() > i + 2 && is_word(line[i]) && is_word(line[i + 1]);
}

/// The same test for lines that define an ID. A node is real if a link ends at it, and a pattern or
/// curve if it has a line with numbers. Few files need these IDs gathered.
class ForeignDefinitions {
 public:
  ForeignDefinitions(Reader& reader, std::string_view section)
      : reader_{reader}, section_{section} {}

  bool skip(const Line& line) {
    if (has_numbers(line)) return false;
    if (!real_) gather();
    return !real_->contains(line[0]) && skip_foreign(reader_, line);
  }

 private:
  bool has_numbers(const Line& line) const {
    return is_numeric(line[1]) && (section_ != "CURVES" || line.size() > 2);
  }

  void gather() {
    real_.emplace();
    if (section_ == "PATTERNS" || section_ == "CURVES") {
      real_->insert(reader_.default_pattern);
      reader_.read(section_, [&](const Line& line) {
        if (has_numbers(line)) real_->insert(line[0]);
      });
    } else {
      reader_.read({"PIPES", "PUMPS", "VALVES"},
                   [&](const Line& line, std::string_view) { real_->insert({line[1], line[2]}); });
    }
  }

  Reader& reader_;
  std::string_view section_;
  std::optional<std::unordered_set<std::string_view>> real_;
};

}  // namespace cbsp::water::detail::inp
