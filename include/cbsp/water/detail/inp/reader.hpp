#pragma once

/// \file
/// What the readers of all sections share: the network so far, its IDs and units, and the repairs
/// that EPANET would need.

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/sections.hpp>
#include <cbsp/water/detail/inp/strays.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <limits>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_set>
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

/// The SI value of one of the file's units.
struct Scales {
  double flow = 1;
  double length = 1;
  double diameter = 1;
  double pressure = 1;
  double emitter_pressure = 1;
  double power = 1;

  double setting(const Link& link) const {
    if (validate::sets_pressure(link)) return pressure;
    return validate::is_valve(link, ValveKind::fcv) ? flow : 1;
  }
};

/// The IDs of one namespace, and the lines that define them.
struct Names {
  std::string_view noun;
  Subject::Kind kind = Subject::Kind::other;
  IdTable ids{};
  std::vector<Index> lines{};
  bool used_early = false;  ///< Whether a line refers to an ID that a later one defines.

  /// The number of the line's ID, which may have been seen before.
  Index mention(const Line& line) {
    const auto [index, added] = ids.add(line.word(0, "ID"));
    if (added) lines.push_back(line.number);
    return index;
  }

  void define(const Line& line) {
    const Index first = lines[mention(line)];
    if (first == line.number) return;
    reject("duplicate ID: ", noun, ' ', cited(line[0], kind), " is already defined on line ",
           first);
  }

  /// What a field refers to, if that is defined.
  std::optional<Index> find(const Line& line, Index i) {
    const std::optional<Index> index = ids.find(line[i]);
    if (index) note_use(*index, line.number);
    return index;
  }

  void note_use(Index index, Index line) { used_early = used_early || lines[index] > line; }

  /// What a field refers to. `verb` says how: "pipe P1 ends at node …".
  Index at(const Line& line, Index i, std::string_view verb = "names") {
    const std::string_view id = line.word(i, noun);
    if (const std::optional<Index> index = find(line, i)) return *index;
    reject(line.subject(), ' ', verb, ' ', noun, ' ', cited(id, kind), ", which is not defined.",
           ids.suggestion(id));
  }
};

/// What the sections' readers share. The text must outlive it.
struct Reader {
  Reader(std::string_view text, std::string file)
      : diagnostics{std::move(file)}, sections{split_sections(text, diagnostics)} {}

  using SectionNames = std::initializer_list<std::string_view>;

  /// An InputError becomes a fault of the line.
  void attempt(const Line& line, FunctionRef<void()> work) {
    try {
      work();
    } catch (const InputError& error) {
      diagnostics.fault(line.number, error.message());
    }
  }

  /// Attempts a visit to each entry of the named sections, in file order.
  void read(SectionNames names, FunctionRef<void(Line&, std::string_view)> visit) {
    Line line;
    for (const Section& section : sections) {
      if (std::ranges::find(names, section.name) == names.end()) continue;
      for (LineCursor cursor = section.lines; !cursor.rest.empty();) {
        const std::string_view text = cursor.take();
        line.assign(cursor.number, text);
        if (line.size() > 0) attempt(line, [&] { visit(line, section.name); });
      }
    }
  }

  void read(std::string_view name, FunctionRef<void(Line&)> visit) {
    read({name}, [&](Line& line, std::string_view) { visit(line); });
  }

  /// The number of entries in the named sections. Throws if it is over the limit.
  std::size_t expected(SectionNames names) {
    Index count = 0;
    for (const Section& section : sections) {
      if (std::ranges::find(names, section.name) == names.end()) continue;
      count += section.entries;
      if (count <= max_elements) continue;
      diagnostics.fault(section.lines.number, "the network is over the limit of ", max_elements,
                        " nodes or links");
      diagnostics.throw_if_faulty();
    }
    return count;
  }

  /// Whether the line has so many fields. If not it is skipped, unless that would lose a number.
  bool complete(const Line& line, Index fields) {
    if (line.size() >= fields) return true;
    if (line.size() > 1 && std::ranges::any_of(line[line.last()], is_digit))
      reject(excerpt(line.joined(line.size())), " lacks a word or its value");
    diagnostics.warn(line.number, {"lines without a value"}, "line_without_value",
                     "this line has no value, and is skipped");
    return false;
  }

  /// Skips a line that another program added. A stray is a fault.
  void skip_unknown(const Line& line, std::string_view plural = "unknown lines",
                    std::string_view noun = "line") {
    if (const auto cause = stray(line, noun == "option"))
      return diagnostics.fault(line.number, *cause);
    Index words = 1;
    while (words < line.last() && !is_numeric(line[words])) ++words;
    diagnostics.warn(line.number, {plural}, message("unknown_", noun), "the unknown ", noun, ' ',
                     cited(line.joined(words)), " is skipped");
    repairs.drop(line);
  }

  /// Checks a line that no result depends on: an InputError only skips it. The `topic` goes into
  /// the code of that warning.
  void tolerate(const Line& line, std::string_view topic, FunctionRef<void()> check) {
    try {
      check();
    } catch (const InputError& error) {
      const Message& cause = error.message();
      const bool closed = cause.text().ends_with('.') || cause.text().ends_with('?');
      diagnostics.warn(line.number, {"faulty lines that no result depends on"},
                       "faulty_" + lower_case(topic), cause, closed ? "" : ".",
                       " No result depends on the line, and it is skipped");
      repairs.drop(line);
    }
  }

  /// A pattern named in an optional field. EPANET takes "*" for none only in [SOURCES].
  std::optional<Index> pattern(const Line& line, Index i, bool source = false) {
    if (line[i].empty()) return {};
    if (line[i] != "*" || patterns.ids.find("*")) return patterns.at(line, i, "uses");
    if (!source) repairs.edit(line).resize(i);
    return {};
  }

  Curve curve(const Line& line, Index i, double x_scale, double y_scale) {
    Curve scaled = curve_points[curves.at(line, i, "uses")];
    spend(std::ssize(scaled));
    for (Point& point : scaled) point = {point.x * x_scale, point.y * y_scale};
    return scaled;
  }

  /// Visits the elements with IDs from field `i` to the next: by their leading numbers if both
  /// bounds have one, and otherwise by their bytes.
  template <NodeOrLink Element, std::invocable<Element&> Visit>
  void for_range(std::vector<Element>& elements, const Line& line, Index i, const Visit& visit) {
    const std::string_view first = line[i], last = line[i + 1];
    spend(std::ssize(elements));
    const auto leading = [](std::string_view id) {
      long long value = 0;
      std::from_chars(id.data(), id.data() + id.size(), value);
      return value;
    };
    const long long low = leading(first), high = leading(last);
    bool empty = true;
    for (Element& element : elements) {
      const std::string_view id = element.id;
      if (low > 0 && high > 0 ? low <= leading(id) && leading(id) <= high
                              : first <= id && id <= last) {
        (std::same_as<Element, Node> ? nodes : links)
            .note_use(&element - elements.data(), line.number);
        visit(element);
        empty = false;
      }
    }
    if (empty) reject("no ID lies in the range from ", excerpt(first), " to ", excerpt(last));
  }

  /// Ranges and shared curves let a short file ask for much work. This bounds it.
  void spend(Index work) {
    constexpr Index limit = 100'000'000;
    spent += work;
    if (spent > limit) reject("the file's ranges and curves cover more than ", limit, " items");
  }

  Diagnostics diagnostics;
  std::vector<Section> sections;
  Network network;
  Repairs repairs;
  Scales scales;
  Names nodes{"node", Subject::Kind::node}, links{"link", Subject::Kind::link};
  Names patterns{"pattern"}, curves{"curve"};
  std::vector<Curve> curve_points;  ///< In the file's units, which depend on who uses them.
  std::string_view default_pattern = "1";
  std::vector<Line> traces;         ///< The lines of [OPTIONS] that name a node to trace.
  Index multiplier_line = 0;        ///< Where [OPTIONS] gave a demand multiplier other than 1.
  Index unclear_pressure_line = 0;  ///< Where an unknown option names another unit of pressure.
  Index first_added = std::numeric_limits<Index>::max();  ///< The first line that cbsp wrote.
  Index spent = 0;
};

// A line is foreign if another program put it among a section's data: it names none of the
// network's elements, and lacks the form of the section's lines too. A line that fails only one of
// these tests is data with a fault.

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
