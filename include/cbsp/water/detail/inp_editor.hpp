#pragma once

#include <cbsp/water/detail/encoding.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail {

/// Changes an .inp file and keeps every byte of it: lines are turned into comments, and new
/// sections go before [END], where they override what came earlier.
class InpEditor {
 public:
  static constexpr std::string_view mark = ";cbsp: ";

  explicit InpEditor(std::string_view bytes) : text_{decode(bytes)} {
    const std::string_view all = text_.utf8;
    end_ = all.find_last_not_of(std::string_view{"\0\x1a", 2}) + 1;
    if (const std::size_t first = all.find_first_of("\r\n"); first != std::string_view::npos) {
      line_end_ = all.substr(first, all.substr(first, 2) == "\r\n" ? 2 : 1);
    }
    std::string_view section;
    for (std::size_t begin = 0, stop = 0; begin < end_; begin = stop + 1) {
      stop = std::min(all.find_first_of("\r\n", begin), end_);
      const std::string_view word = first_word(all.substr(begin, stop - begin));
      if (has_stem(word, "[END")) end_ = begin;
      if (word.starts_with('[')) {
        section = word;
      } else if (!word.empty()) {
        lines_.push_back({begin, section, word});
      }
    }
  }
  InpEditor(const InpEditor&) = delete;
  InpEditor& operator=(const InpEditor&) = delete;

  /// Whether the word starts with the stem, which is in capitals, in any letter case.
  static bool has_stem(std::string_view word, std::string_view stem) {
    const auto upper = [](char c) { return c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c; };
    return std::ranges::equal(word.substr(0, stem.size()), stem, {}, upper);
  }

  /// The shortest spelling that reads back as the value, up to 12 digits.
  static std::string number(double value) {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                         std::chars_format::general, 12)
                               .ptr};
  }

  /// Comments out the lines of a section whose first word is `chosen`.
  template <std::predicate<std::string_view> Chosen>
  void disable(std::string_view header_stem, const Chosen& chosen) {
    for (Line& line : lines_) {
      if (has_stem(line.section, header_stem) && chosen(line.word)) line.disabled = true;
    }
  }

  /// Adds a line under a header, such as "[TIMES]".
  void add(std::string_view header, std::string_view line) {
    if (header != header_) {
      header_ = header;
      added_ += header_ + line_end_ + std::string{mark} + "added" + line_end_;
    }
    added_ += ' ' + std::string{line} + line_end_;
  }

  /// Adds a line that starts with an ID. EPANET reads on past the end of a line that has quotes,
  /// by up to the ID's length, so such a line ends in a blank comment.
  void add(std::string_view header, const std::string& id, const std::string& rest) {
    const bool quoted = id.find_first_of(" \t") != std::string::npos;
    add(header, quoted ? '"' + id + "\" " + rest + " ;" + std::string(id.size() + 2, ' ')
                       : id + ' ' + rest);
  }

  std::string bytes() const {
    Text edited{{}, text_.encoding, text_.byte_order_mark};
    std::size_t copied = 0;
    for (const Line& line : lines_) {
      if (!line.disabled) continue;
      edited.utf8.append(text_.utf8, copied, line.begin - copied).append(mark);
      copied = line.begin;
    }
    edited.utf8.append(text_.utf8, copied, end_ - copied);
    if (!edited.utf8.ends_with('\n') && !edited.utf8.ends_with('\r')) edited.utf8 += line_end_;
    edited.utf8.append(added_).append(text_.utf8, end_);
    return encode(edited);
  }

 private:
  struct Line {
    std::size_t begin;
    std::string_view section;
    std::string_view word;
    bool disabled = false;
  };

  static std::string_view first_word(std::string_view line) {
    line = line.substr(0, line.find(';'));
    line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
    if (line.starts_with('"')) return line.substr(1, line.find('"', 1) - 1);
    return line.substr(0, line.find_first_of(" \t"));
  }

  Text text_;
  std::size_t end_ = 0;  ///< Where [END] or the padding starts.
  std::string line_end_ = "\n";
  std::vector<Line> lines_;
  std::string header_;
  std::string added_;
};

}  // namespace cbsp::water::detail
