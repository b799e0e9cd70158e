#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/line.hpp>
#include <cbsp/water/detail/inp/passes.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/repairs.hpp>
#include <cbsp/water/detail/inp/rewording.hpp>
#include <cbsp/water/detail/inp/sections.hpp>
#include <cbsp/water/detail/inp/text.hpp>

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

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
    std::string_view comment = trimmed(line.substr(std::min(line.find(';'), line.size() - 1) + 1));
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
