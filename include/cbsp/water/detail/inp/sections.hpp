#pragma once

/// \file
/// Cuts a file into its sections, and gathers what is wrong in them.

#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/strays.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

/// What a file may have many of. After the first few warnings, these are only counted.
struct Oddity {
  std::string_view plural;  ///< As in "unknown lines".
  Severity severity = Severity::major;
  Severity of_count = severity;  ///< Of the warning that gives their number.
};

/// Gathers the faults and warnings of one file, each under `file:line:`.
class Diagnostics {
 public:
  explicit Diagnostics(std::string file) : file_{std::move(file)} {}

  /// Throws once there are more faults than are reported.
  template <std::convertible_to<MessagePart>... Parts>
  void fault(Index line, const Parts&... parts) {
    if (faults_.size() == max_faults) {
      reject(all_faults(), '\n', place(0), ": there are more faults; these are the first ",
             max_faults);
    }
    faults_.emplace(line, Message{place(line), ": ", parts...});
  }

  void throw_if_faulty() const {
    if (!faults_.empty()) reject(all_faults());
  }

  template <std::convertible_to<MessagePart>... Parts>
  void warn(Index line, const Oddity& oddity, std::string code, const Parts&... parts) {
    auto& [count, severity] = counts_[oddity.plural];
    severity = oddity.of_count;
    if (++count > max_alike) return;
    warnings_.emplace(line,
                      Warning{std::move(code), {place(line), ": ", parts...}, oddity.severity});
  }

  /// By line, and then the counts, with codes such as `many_unknown_lines`.
  std::vector<Warning> warnings() const {
    std::vector<Warning> all;
    for (const auto& [line, warning] : warnings_) all.push_back(warning);
    for (const auto& [plural, counted] : counts_) {
      const auto [count, severity] = counted;
      if (count <= max_alike) continue;
      std::string code = "many_" + lower_case(plural);
      std::ranges::replace_if(code, [](char c) { return c == ' ' || c == '-'; }, '_');
      all.emplace_back(code, Message{place(0), ": ", count, ' ', plural, " in all"}, severity);
    }
    return all;
  }

 private:
  static constexpr std::size_t max_faults = 20;
  static constexpr Index max_alike = 5;

  Subject place(Index line) const { return FilePlace{file_, line}.subject(); }

  Message all_faults() const {
    Message all;
    for (const auto& [line, fault] : faults_) all += {all.text().empty() ? "" : "\n", fault};
    return all;
  }

  std::string file_;
  std::multimap<Index, Message> faults_;
  std::multimap<Index, Warning> warnings_;
  std::map<std::string_view, std::pair<Index, Severity>> counts_;  ///< By an oddity's plural.
};

/// The lines under one header.
struct Section {
  std::string_view name;  ///< As in `section_names`.
  LineCursor lines;
  Index entries = 0;  ///< The lines that are neither blank nor comments.
};

inline constexpr std::array<std::string_view, 30> section_names{
    "TITLE",       "JUNCTIONS", "RESERVOIRS", "TANKS",    "PIPES",   "PUMPS",
    "VALVES",      "CONTROLS",  "RULES",      "DEMANDS",  "SOURCES", "EMITTERS",
    "LEAKAGE",     "PATTERNS",  "CURVES",     "QUALITY",  "STATUS",  "ROUGHNESS",
    "ENERGY",      "REACTIONS", "MIXING",     "REPORT",   "TIMES",   "OPTIONS",
    "COORDINATES", "VERTICES",  "LABELS",     "BACKDROP", "TAGS",    "END"};

/// Whether the letters are the name but for a slip, or for two in a long one, or are its start.
inline bool is_near_miss(std::string_view letters, std::string_view name) {
  if (letters.starts_with(name)) return letters.size() <= name.size() + 1;
  if (letters.size() >= 4 && name.starts_with(letters)) return true;
  if (name.size() >= 7 && letters.starts_with(name[0])) return resembles(letters, name, 6);
  const bool swapped = std::ranges::is_permutation(letters, name);
  return resembles(letters, name, swapped ? 4 : name.size() >= 5 ? 3 : 2);
}

/// The known name that a misspelt one stands for, or nothing.
inline std::string_view meant_section(std::string_view written) {
  const std::string letters = letters_of(written);
  const auto exact = std::ranges::find(section_names, letters);
  if (exact != section_names.end()) return *exact;
  for (const std::string_view name : section_names) {
    const std::string_view singular = name.substr(0, name.size() - 1);
    if (is_near_miss(letters, name) || (name.ends_with('S') && resembles(letters, singular) &&
                                        std::ranges::is_permutation(letters, singular)))
      return name;
  }
  return {};
}

/// The name of a header that does not start with "[", such as "CONTROLS]" or "(RULES)", or nothing.
/// Without any bracket it must be in capitals, and stand `among_data`, where no lone word does.
inline std::string_view broken_header(std::string_view line, bool among_data) {
  line = stripped(line.substr(0, line.find(';')));
  const auto first = std::ranges::find_if(line, is_letter);
  const std::string_view word{first, std::find_if_not(first, line.end(), is_letter)};
  if (word.size() < 3 || line.size() > word.size() + 8 || letters_of(line).size() > word.size() ||
      std::ranges::any_of(line, is_digit))
    return {};
  if (line.find_first_of("[]") != std::string_view::npos) return meant_section(word);
  const bool enclosed = first != line.begin() && !is_letter(line.back()) && line[0] != '"';
  const auto name = std::ranges::find(section_names, enclosed ? capitals(word) : std::string{line});
  return among_data && name != section_names.end() && *name != "END" ? *name : "";
}

/// The known name that a header stands for, or nothing.
inline std::string_view section_name(std::string_view header, Index line,
                                     Diagnostics& diagnostics) {
  const std::size_t close = header.find(']');
  const std::string_view written = stripped(header.substr(1, close - 1));
  if (close == std::string_view::npos) {
    diagnostics.fault(line, "the section header ", excerpt(header), " lacks its \"]\"");
  }
  for (const std::string_view name : section_names) {
    if (written.size() == name.size() && matches(written, name)) return name;
    if (name.ends_with('S') && written.size() + 1 == name.size() &&
        matches(written, name.substr(0, written.size()))) {
      diagnostics.warn(line, {"section names in the singular", Severity::minor, Severity::major},
                       "singular_" + lower_case(name), '[', written, "] is read as [", name, ']');
      return name;
    }
  }
  if (const std::string_view name = meant_section(written); !name.empty()) {
    diagnostics.fault(line, "the section [", unquoted(written), "] is unknown. Did you mean [",
                      name, "]? If it is another program's, remove it");
    return name;
  }
  diagnostics.warn(line, {"unknown sections"}, "unknown_section", "the unknown section [",
                   unquoted(written), "] is skipped");
  return {};
}

/// A line of an unknown section is skipped, unless it operates the network.
inline void check_skipped_line(Index number, std::string_view text, Diagnostics& diagnostics) {
  Line line;
  line.assign(number, text);
  if (const auto cause = stray_operation(line)) diagnostics.fault(number, *cause);
}

/// Cuts a file's text at its headers, up to [END].
inline std::vector<Section> split_sections(std::string_view text, Diagnostics& diagnostics) {
  std::vector<Section> sections;
  bool known = false;
  bool among_data = false;
  for (LineCursor cursor{text}; !cursor.rest.empty();) {
    const char* const start = cursor.rest.data();
    const std::string_view line = content(cursor.take());
    if (line.empty() || line.starts_with(';')) continue;
    if (line.find('\0') < line.find(';')) {
      diagnostics.fault(cursor.number,
                        "the file holds binary data: it is no EPANET .inp file. "
                        "From a .net project, use File > Export > Network in EPANET");
      diagnostics.throw_if_faulty();
    }
    const bool header = line.starts_with('[');
    const std::string_view broken = header ? "" : broken_header(line, among_data);
    if (!broken.empty()) {
      diagnostics.fault(cursor.number, "the section header ", excerpt(line), " must read [", broken,
                        ']');
    } else if (!header) {
      if (known) ++sections.back().entries;
      if (!known && !sections.empty()) check_skipped_line(cursor.number, line, diagnostics);
      continue;
    }
    if (known) {
      std::string_view& body = sections.back().lines.rest;
      body = body.substr(0, start - body.data());
    }
    const std::string_view name = header ? section_name(line, cursor.number, diagnostics) : broken;
    if (name == "END") break;
    known = !name.empty();
    among_data = known && name != "TITLE" && name != "REPORT";
    if (known) sections.push_back({name, cursor});
  }
  if (sections.empty()) {
    diagnostics.fault(
        1, stripped(text).empty()
               ? "the file is empty"
               : "the file has no section such as [JUNCTIONS]: it is no EPANET .inp file");
    diagnostics.throw_if_faulty();
  }
  return sections;
}

}  // namespace cbsp::water::detail::inp
