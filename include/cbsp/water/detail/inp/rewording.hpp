#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/line.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/repairs.hpp>

#include <algorithm>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <string_view>

/// The limits of EPANET's tokenizer, and lines that keep to them.
namespace cbsp::water::detail::inp {

inline constexpr std::string_view mark = ";cbsp: ";
inline constexpr std::size_t longest_line = 1023;
inline constexpr std::size_t longest_id = 31;
inline constexpr Index most_fields = 40;
/// With its semicolon. The Windows program reads the rest of a longer one as data.
inline constexpr std::size_t longest_comment = 255;

constexpr bool continues_character(char c) { return (c & 0xc0) == 0x80; }

/// Measures UTF-8 text by the bytes that it will take in the file.
struct Ruler {
  bool single_bytes = false;

  std::size_t size(std::string_view text) const {
    return text.size() - (single_bytes ? std::ranges::count_if(text, continues_character) : 0);
  }

  /// As much of the text as takes so many bytes, cut between two characters.
  std::string_view start(std::string_view text, std::size_t bytes) const {
    std::size_t end = 0;
    for (std::size_t used = 0; end < text.size(); ++end) {
      used += !single_bytes || !continues_character(text[end]);
      if (used > bytes) break;
    }
    while (end > 0 && end < text.size() && continues_character(text[end])) --end;
    return text.substr(0, end);
  }
};

inline bool has_blank(std::string_view field) { return std::ranges::any_of(field, is_blank); }

/// Whether EPANET parts the line into the same fields. It takes only spaces and tabs for blanks.
/// After a quoted field it has lost count: it reads on into the comment by as many bytes as follow
/// the field's first blank, and stops early if there is no blank.
inline bool is_parted_alike(std::string_view text, const Line& line) {
  const std::string_view data = text.substr(0, text.find(';'));
  const auto odd = [](char c) { return is_blank(c) && c != ' ' && c != '\t'; };
  if (std::ranges::any_of(data.substr(0, data.find_last_not_of('\0') + 1), odd) ||
      data.find(byte_order_mark) < data.find_first_not_of(" \t") + 1)
    return false;
  std::size_t overrun = 0;
  for (Index i = 0; i < line.size(); ++i) {
    const std::string_view field = line[i];
    const std::size_t begin = field.data() - text.data(), end = begin + field.size();
    if (begin == 0 || text[begin - 1] != '"') continue;
    const std::size_t blank = field.find_first_of(" \t");
    if (blank == std::string_view::npos || !data.substr(end).starts_with('"') ||
        (end + 1 < data.size() && !is_blank(data[end + 1])))
      return false;
    overrun += field.size() - blank;
  }
  const std::string_view padding = text.substr(std::min(data.size() + 1, text.size()), overrun);
  return padding.size() == overrun && trimmed(padding).empty();
}

/// An added line: its fields, the comment of the line that it replaces, and the mark.
inline std::string spell_line(const Fields& fields, std::string_view comment) {
  std::string text, padding;
  for (const std::string& field : fields) {
    const bool quoted = has_blank(field);
    text += quoted ? " \"" + field + '"' : ' ' + field;
    if (quoted) padding.append(field.size(), ' ');
  }
  text += ' ';
  if (!padding.empty() || !comment.empty()) text.append(";").append(padding).append(comment) += ' ';
  return text.append(mark) + "added";
}

/// Gives fields a form that EPANET takes: IDs that it cannot read get new names, the same wherever
/// they stand, and numbers lose what is no part of them.
class FieldMender {
 public:
  FieldMender(const Reader& reader, Ruler ruler) : reader_{reader}, ruler_{ruler} {}

  /// Whether any field changed.
  bool mend(Fields& fields) {
    bool changed = false;
    for (std::string& field : fields) {
      if (is_unreadable_id(field)) {
        field = new_name(field);
      } else if (const auto value = to_number(field);
                 value && (field.ends_with(no_break_space) || field.size() > longest_id) &&
                 !is_id(field)) {
        field = spell_number(*value);
      } else {
        continue;
      }
      changed = true;
    }
    return changed;
  }

 private:
  bool is_series(std::string_view id) const {
    return reader_.patterns.ids.find(id) || reader_.curves.ids.find(id);
  }

  bool is_id(std::string_view id) const {
    return is_series(id) || reader_.nodes.ids.find(id) || reader_.links.ids.find(id);
  }

  bool is_unreadable_id(std::string_view field) const {
    const auto control = [](char c) { return is_blank(c) && c != ' '; };
    if (ruler_.size(field) > longest_id || field.starts_with('[') || field.starts_with(' ') ||
        std::ranges::any_of(field, control))
      return is_id(field);
    return has_blank(field) && is_series(field);
  }

  const std::string& new_name(const std::string& id) {
    const auto [entry, added] = names_.try_emplace(id);
    if (!added) return entry->second;
    std::string plain = id;
    std::ranges::replace_if(plain, [](char c) { return is_blank(c) || c == '['; }, '_');
    std::string& name = entry->second = ruler_.start(plain, longest_id);
    while (is_id(name) || !taken_.insert(name).second) {
      const std::string suffix = message('~', ++clashes_);
      name = std::string{ruler_.start(plain, longest_id - suffix.size())} + suffix;
    }
    return name;
  }

  const Reader& reader_;
  Ruler ruler_;
  std::map<std::string, std::string> names_;
  std::set<std::string> taken_;
  Index clashes_ = 0;
};

}  // namespace cbsp::water::detail::inp
