#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/line.hpp>

#include <array>
#include <charconv>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

using Fields = std::vector<std::string>;

/// Up to 12 significant digits.
inline std::string spell_number(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                       std::chars_format::general, 12)
                             .ptr};
}

inline Fields fields_of(const Line& line) {
  Fields fields;
  for (Index i = 0; i < line.size(); ++i) fields.emplace_back(line[i]);
  return fields;
}

/// What EPANET must be told in other words, to read a file as cbsp did. The reader notes it
/// wherever it is more lenient than EPANET, and `readable` writes it.
struct Repairs {
  /// The fields to write in place of the line, at first its own.
  Fields& edit(const Line& line) {
    const auto [entry, added] = lines[line.number].try_emplace(line.offset);
    if (added) entry->second = fields_of(line);
    return entry->second;
  }

  void drop(const Line& line) { edit(line).clear(); }

  /// Writes one more line in place of one that was dropped.
  void append(const Line& line, Fields fields) {
    std::map<Index, Fields>& parts = lines[line.number];
    parts.emplace(std::ssize(parts), std::move(fields));
  }

  /// By the number of a line, and then by `Line::offset`. Without fields, nothing is written.
  std::map<Index, std::map<Index, Fields>> lines;
  /// Further lines, by their section.
  std::map<std::string_view, std::vector<Fields>> additions;
};

}  // namespace cbsp::water::detail::inp
