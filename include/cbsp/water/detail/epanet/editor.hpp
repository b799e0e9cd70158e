#pragma once

/// \file
/// Changes an .inp file's text.

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/epanet/readable.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/passes.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/sections.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Changes an .inp file and keeps all its text: lines are turned into comments, and new sections go
/// before [END], where they override what came earlier.
class InpEditor {
 public:
  explicit InpEditor(std::string_view bytes) : text_{bytes} {
    const std::string_view all = text_.utf8;
    if (const std::size_t first = all.find_first_of("\r\n"); first != std::string_view::npos) {
      line_end_ = all.substr(first, all.substr(first, 2) == "\r\n" ? 2 : 1);
    }
    inp::Diagnostics diagnostics{"input"};
    inp::Line fields;
    for (inp::Section& section : inp::split_sections(all, diagnostics)) {
      while (!section.lines.rest.empty()) {
        const std::string_view line = section.lines.take();
        fields.assign(section.lines.number, line);
        if (fields.size() > 0) lines_.push_back({fields.number, section.name, fields[0]});
      }
      end_ = section.lines.rest.data() - all.data();
    }
    end_ = unpadded(all.substr(0, end_)).size();
  }
  InpEditor(const InpEditor&) = delete;
  InpEditor& operator=(const InpEditor&) = delete;

  /// The file as it was given, in UTF-8.
  std::string_view text() const { return text_.utf8; }

  /// Comments out the line with that number, and puts these in its place.
  void replace(Index number, std::vector<inp::Fields> lines = {}) {
    replaced_[number] = std::move(lines);
  }

  /// Comments out the lines of a section whose first word is `chosen`.
  template <std::predicate<std::string_view> Chosen>
  void disable(std::string_view section, const Chosen& chosen) {
    for (const Entry& line : lines_) {
      if (line.section == section && chosen(line.word)) replace(line.number);
    }
  }

  /// Adds a line to a section, such as "TIMES".
  void add(std::string_view section, std::string_view line) {
    if (section != section_) {
      section_ = section;
      added_ += '[' + section_ + ']' + line_end_ + std::string{inp::mark} + "added" + line_end_;
    }
    added_ += ' ' + std::string{line} + line_end_;
  }

  /// Adds a line with an ID, after a `keyword` and its blank if any. EPANET reads on past the end
  /// of a line that has quotes, by up to the ID's length, so such a line ends in a blank comment.
  void add(std::string_view section, const std::string& id, const std::string& rest,
           const std::string& keyword = "") {
    const bool quoted = id.find_first_of(" \t") != std::string::npos || id.starts_with('[');
    add(section,
        keyword + (quoted ? '"' + id + "\" " + rest + " ;" + std::string(id.size() + 2, ' ')
                          : id + ' ' + rest));
  }

  /// The changed file, in a form that EPANET reads as cbsp does. Throws as `parse_inp` does.
  std::string bytes() const {
    inp::Text edited = text_;
    edited.utf8.clear();
    for (inp::LineCursor cursor{text().substr(0, end_)}; !cursor.rest.empty();) {
      const std::string_view from = cursor.rest, line = cursor.take();
      if (const auto found = replaced_.find(cursor.number); found != replaced_.end()) {
        edited.utf8.append(inp::mark).append(line);
        for (const inp::Fields& fields : found->second)
          edited.utf8.append(line_end_).append(inp::spell_line(fields, {}));
      } else {
        edited.utf8 += line;
      }
      edited.utf8 += from.substr(0, from.size() - cursor.rest.size()).substr(line.size());
    }
    if (!edited.utf8.ends_with('\n') && !edited.utf8.ends_with('\r')) edited.utf8 += line_end_;
    inp::LineCursor before{edited.utf8};
    while (!before.rest.empty()) before.take();
    edited.utf8.append(added_).append(text_.utf8, end_);
    return inp::readable(std::move(edited), before.number + 1).bytes();
  }

 private:
  struct Entry {
    Index number;
    std::string_view section;
    std::string_view word;
  };

  inp::Text text_;
  std::size_t end_ = 0;  ///< Where [END] or the padding starts.
  std::string line_end_ = "\n";
  std::vector<Entry> lines_;
  std::map<Index, std::vector<inp::Fields>> replaced_;
  std::string section_;
  std::string added_;
};

/// A file that EPANET reads, open for further changes. It has its final IDs, and one entry or
/// clause on each line. The reader holds the file as it was before those changes.
class Draft {
 public:
  /// New IDs start with it, and so lie outside the ranges of IDs that a line may name.
  static constexpr char own_prefix = '~';

  explicit Draft(std::string_view bytes) : file{bytes}, reader{file.text(), "input"} {
    inp::read_sections(reader);
  }

  const Network& network() const { return reader.network; }

  /// An unused ID for a part of that element.
  std::string new_id(std::string element, std::string_view part = {}) {
    std::ranges::replace_if(element, inp::is_blank, '_');
    for (int clashes = 0;; ++clashes) {
      const std::string suffix = message(part, clashes > 0 ? message('~', clashes) : "");
      std::string id = message(
          own_prefix, inp::Ruler{}.start(element, inp::longest_id - 1 - suffix.size()), suffix);
      const bool used =
          reader.nodes.ids.find(id) || reader.links.ids.find(id) || reader.curves.ids.find(id);
      if (!used && taken_.insert(id).second) return id;
    }
  }

  /// Adds a line of fields to a section.
  void add(std::string_view section, const inp::Fields& fields) {
    file.add(section, inp::spell_line(fields, {}).substr(1));
  }

  InpEditor file;
  inp::Reader reader;

 private:
  std::set<std::string> taken_;
};

}  // namespace cbsp::water::detail
