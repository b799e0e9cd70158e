#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/line.hpp>
#include <cbsp/water/detail/inp/spelling.hpp>

#include <algorithm>
#include <string_view>
#include <vector>

/// The clauses on one line of [RULES].
namespace cbsp::water::detail::inp {

inline bool is_object(std::string_view word) {
  return spells(
      word, {"NODE", "JUNCtion", "RESERvoir", "TANK", "LINK", "PIPE", "PUMP", "VALVE", "SYSTEM"});
}

inline bool starts_clause(std::string_view word) {
  return spells(word, {"RULE", "IF", "AND", "OR", "THEN", "ELSE", "PRIOrity", "DISABLED"});
}

/// Whether the line is no clause, and no attempt at one either.
inline bool is_foreign_to_rules(const Line& line) {
  const bool numbered = line.is(0, "RULE") && line.size() == 1 && is_digit(line[0].back());
  return !starts_clause(line[0]) && !numbered && !is_object(line[0]) && !is_object(line[1]) &&
         !resembles(line[0], "RULE", 3) && !resembles(line[0], "PRIORITY") &&
         !resembles(line[0], "DISABLED");
}

/// A keyword starts a clause only once the one before has its fields, so an ID may look like one.
inline std::vector<Line> split_clauses(const Line& line) {
  const auto opens = [&](Index i) {
    return spells(line[i], {"IF", "THEN"}) && is_object(line[i + 1]);
  };
  bool several = !line.is(0, "RULE");  // A rule's name may be any words.
  for (Index i = 1; i < line.size() && !several; ++i) several = opens(i);
  if (!several) return {line};
  std::vector<Line> clauses;
  for (Index first = 0, end = 0; first < line.size(); first = end) {
    const Index fields = line.is(first, "RULE")         ? (opens(first + 1) ? 1 : 2)
                         : line.is(first, "PRIO")       ? 2
                         : line.is(first, "DISABLED")   ? 1
                         : line.is(first + 1, "SYSTEM") ? 5
                                                        : 6;
    end = std::min(first + fields, line.size());
    while (end < line.size() && !starts_clause(line[end])) ++end;
    clauses.push_back(line.part(first, end));
  }
  return clauses;
}

}  // namespace cbsp::water::detail::inp
