#pragma once

/// \file
/// Rewrites a file so that EPANET reads it as cbsp does: within the limits of its tokenizer, and
/// with the reader's repairs.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/passes.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/sections.hpp>

#include <algorithm>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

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
  return padding.size() == overrun && stripped(padding).empty();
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

/// Copies a file's text line by line. What EPANET would refuse or misread stays as a comment, and
/// is followed by lines that say the same to EPANET.
class Rewriter {
 public:
  /// The text must outlive it.
  Rewriter(std::string_view text, Ruler ruler, Index first_added)
      : text_{text}, ruler_{ruler}, reader_{text, "input"}, mender_{reader_, ruler} {
    reader_.first_added = first_added;
    read_sections(reader_);
    const std::size_t feed = text.find('\n');
    if (feed == std::string_view::npos || text.find('\r') < feed) line_end_ = "\r\n";
  }

  std::string run() {
    std::string tail;
    for (LineCursor cursor{text_}; !cursor.rest.empty();) {
      const std::string_view from = cursor.rest, line = cursor.take();
      std::string_view ending =
          from.substr(0, from.size() - cursor.rest.size()).substr(line.size());
      // EPANET takes a lone CR for a blank.
      const std::size_t next = ending == "\r" ? cursor.rest.find_first_not_of('\r') : 0;
      if (ending == "\r" && (next == std::string_view::npos || cursor.rest[next] != '\n'))
        ending = line_end_;
      if (content(line).starts_with('[')) {
        copy_header(line, ending);
      } else {
        copy_line(cursor.number, line, ending);
      }
      if (blocks_.back().section != "END") continue;
      blocks_.back().text += cursor.rest;
      tail = std::move(blocks_.back().text);
      blocks_.pop_back();
      break;
    }
    add_sections();
    if (reader_.nodes.used_early || reader_.links.used_early) move_definitions_up();
    std::string all;
    for (const Block& block : blocks_) all += block.text;
    return all + tail;
  }

 private:
  /// A header and its lines. The text before the first header is a block without a section.
  struct Block {
    std::string_view section{};
    std::string text{};
    std::size_t place = 0;  ///< Before sorting.
  };

  /// Writes a line. The rest of a long comment goes on further lines.
  void put(std::string_view line, std::string_view ending) {
    std::string& text = blocks_.back().text;
    std::size_t begin = std::min(line.find(';'), line.size());
    text += line.substr(0, begin);
    for (std::size_t room = longest_comment;; room = longest_comment - mark.size()) {
      std::string_view part = ruler_.start(line.substr(begin), room);
      const bool last = begin + part.size() == line.size();
      const std::size_t blank = part.rfind(' ');
      if (!last && blank < part.size() && blank > part.size() / 2) part = part.substr(0, blank + 1);
      text += part;
      if (last) break;
      begin += part.size();
      text.append(line_end_).append(mark);
    }
    text += ending;
  }

  void disable(std::string_view line) { put(std::string{mark}.append(line), line_end_); }

  void copy_header(std::string_view line, std::string_view ending) {
    Diagnostics ignored{"input"};
    const std::string_view name = section_name(content(line), 0, ignored);
    skipping_ = name.empty();
    if (skipping_) return disable(line);
    blocks_.push_back({name});
    const std::string header = message('[', name, ']');
    fields_.assign(0, line);
    if (fields_.is(0, header) && is_parted_alike(line, fields_) && fits(line))
      return put(line, ending);
    disable(line);
    put(header + ' ' + std::string{mark} + "added", line_end_);
  }

  bool fits(std::string_view line) const {
    const std::size_t data = std::min(line.find(';'), line.size());
    const std::size_t comment = std::min(ruler_.size(line.substr(data)), longest_comment);
    return ruler_.size(line.substr(0, data)) + comment <= longest_line;
  }

  void copy_line(Index number, std::string_view line, std::string_view ending) {
    const std::string_view section = blocks_.back().section;
    fields_.assign(number, line);
    const bool empty = content(line).empty() || content(line).starts_with(';');
    if (skipping_ && !empty) return disable(line);
    if (section.empty() || section == "TITLE") {
      const bool sound = fits(line) && !fields_[0].starts_with('[');
      return sound ? put(line, ending) : disable(line);
    }
    // EPANET's engine skips these sections, where texts and file names are quoted.
    const bool drawing = section == "LABELS" || section == "BACKDROP";
    bool changed = !fits(line) || (!drawing && !is_parted_alike(line, fields_)) ||
                   (fields_.size() > most_fields && !drawing);
    std::vector<Fields> lines;
    if (const auto repair = reader_.repairs.lines.find(number);
        repair != reader_.repairs.lines.end()) {
      changed = true;
      for (const auto& [offset, fields] : repair->second) lines.push_back(fields);
    } else if (!empty && !drawing) {
      lines.push_back(fields_of(fields_));
    }
    for (Fields& fields : lines) changed = mender_.mend(fields) || changed;
    if (!changed) return put(line, ending);
    disable(line);
    std::string_view comment = stripped(line.substr(std::min(line.find(';'), line.size() - 1) + 1));
    for (Fields& fields : lines) add(std::move(fields), std::exchange(comment, {}));
  }

  /// Writes fields as one line, or as several where they are a list under the first.
  void add(Fields fields, std::string_view comment) {
    constexpr std::size_t per_line = 6, most = 12, longest_field = 60;
    while (!fields.empty() && fields.back().empty()) fields.pop_back();
    if (fields.empty()) return;
    for (std::string& field : fields) {
      field = field.empty() ? "*" : std::string{ruler_.start(field, longest_field)};
    }
    comment = ruler_.start(comment, longest_field);
    const std::string_view section = blocks_.back().section;
    if ((section != "PATTERNS" && section != "REPORT") || fields.size() == 1) {
      fields.resize(std::min(fields.size(), most));  // No section has a use for more.
      return put(spell_line(fields, comment), line_end_);
    }
    for (std::size_t first = 1; first < fields.size(); first += per_line) {
      Fields part{fields[0]};
      for (std::size_t i = first; i < std::min(first + per_line, fields.size()); ++i)
        part.push_back(fields[i]);
      put(spell_line(part, std::exchange(comment, {})), line_end_);
    }
  }

  void end_last_line() {
    std::string& text = blocks_.back().text;
    text.erase(text.find_last_not_of('\0') + 1);
    if (!text.empty() && !text.ends_with('\n')) text += line_end_;
  }

  void add_sections() {
    for (const auto& [section, lines] : reader_.repairs.additions) {
      end_last_line();
      blocks_.push_back({section});
      put(message('[', section, "] ", mark, "added"), line_end_);
      for (const Fields& fields : lines) add(fields, {});
    }
  }

  /// EPANET must meet nodes, and then links, before any line that names them.
  void move_definitions_up() {
    const auto rank = [](const Block& block) {
      const std::string_view name = block.section;
      if (name.empty() || name == "TITLE") return 0;
      if (name == "JUNCTIONS" || name == "RESERVOIRS" || name == "TANKS") return 1;
      return name == "PIPES" || name == "PUMPS" || name == "VALVES" ? 2 : 3;
    };
    end_last_line();
    int highest = 0;
    for (Block& block : blocks_) {
      if (rank(block) < highest) block.text.insert(0, message(mark, "moved up", line_end_));
      highest = std::max(highest, rank(block));
    }
    for (std::size_t place = 0; Block & block : blocks_) block.place = place++;
    std::ranges::sort(blocks_, {},
                      [&](const Block& block) { return std::pair{rank(block), block.place}; });
  }

  std::string_view text_;
  Ruler ruler_;
  Reader reader_;
  FieldMender mender_;
  std::string_view line_end_ = "\n";
  std::vector<Block> blocks_{1};
  Line fields_;
  bool skipping_ = false;  ///< Within an unknown section.
};

/// The text in a form that EPANET reads as cbsp does: unchanged, if it is one already. The lines
/// from `first_added` on are cbsp's own. Throws as `parse_inp` does.
inline Text readable(Text text, Index first_added) {
  text.utf8 = Rewriter{text.utf8, {text.code_page}, first_added}.run();
  // To EPANET the mark is part of the first word.
  if (content(LineCursor{text.utf8}.take()).starts_with('[')) text.marked = false;
  return text;
}

}  // namespace cbsp::water::detail::inp
