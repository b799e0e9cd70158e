#pragma once

/// \file
/// An .inp file's text, its lines and their fields, and the keywords that those spell.

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

/// A file's text, and what it takes to give its bytes back.
struct Text {
  explicit Text(std::string_view bytes)
      : utf8{decode_text(bytes)},
        marked{bytes.starts_with(byte_order_mark)},
        code_page{utf8.size() + (marked ? byte_order_mark.size() : 0) != bytes.size()} {}

  std::string bytes() const {
    return std::string{marked ? byte_order_mark : ""} + (code_page ? to_code_page(utf8) : utf8);
  }

  std::string utf8;
  bool marked;  ///< With a byte-order mark.
  bool code_page;
};

/// Walks the lines of a text, which may end in LF, CR or CRLF.
struct LineCursor {
  std::string_view rest;
  Index number = 0;  ///< Of the line last taken.

  std::string_view take() {
    ++number;
    return take_line(rest);
  }
};

/// Control characters count, so that padding and a Ctrl-Z vanish.
constexpr bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }

/// Without what EPANET takes for blanks at its ends. Unlike `trimmed`, it keeps no-break spaces.
constexpr std::string_view stripped(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// A line without the blanks at its ends, and without a byte-order mark. Where files were joined,
/// one may start any line.
inline std::string_view content(std::string_view line) {
  line = stripped(line);
  return line.starts_with(byte_order_mark) ? stripped(line.substr(byte_order_mark.size())) : line;
}

/// An ID as a message shows it where no quotes stand around it.
inline Subject unquoted(std::string_view id, Subject::Kind kind = Subject::Kind::other) {
  return cited(id, kind).subjects()[0];
}

constexpr char upper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 32) : c; }

/// EPANET's keyword test: the word starts with the stem, in any letter case.
constexpr bool matches(std::string_view word, std::string_view stem) {
  return std::ranges::equal(word.substr(0, stem.size()), stem, {}, upper);
}

inline constexpr std::string_view no_break_space = "\xc2\xa0";

/// A number as C spells it, whatever the locale. It may be NaN or infinite.
inline std::optional<double> to_number(std::string_view word) {
  while (word.ends_with(no_break_space)) word.remove_suffix(no_break_space.size());
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if (word.empty()) return {};
  double value = 0;
  if (read_double(word, value) != std::errc{}) return {};
  return value;
}

inline bool has_decimal_comma(std::string_view word) {
  return word.find(',') != std::string_view::npos &&
         word.find_first_not_of("0123456789+-.,eE") == std::string_view::npos;
}

/// A word and its meaning. Its leading capitals are its stem: "SPEEd" fits all that start with
/// SPEE.
template <std::copyable Value>
struct Keyword {
  std::string_view word;
  Value value;
};

template <std::copyable Value>
using Keywords = std::initializer_list<Keyword<Value>>;

constexpr std::string_view stem_of(std::string_view keyword) {
  return {keyword.begin(), std::ranges::find_if(keyword, [](char c) { return c != upper(c); })};
}

/// The fields of one line. An accessor that meets a wrong field throws an InputError, where `what`
/// names the field.
class Line {
 public:
  Index number = 0;
  Index offset = 0;  ///< For a `part`, the number of fields before it.

  void assign(Index line_number, std::string_view text) {
    number = line_number;
    noun_ = {};
    fields_.clear();
    if (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
    for (std::size_t at = 0; at < text.size() && text[at] != ';';) {
      std::size_t end = at + 1;
      if (text[at] == '"') {
        end = std::min(text.find_first_of("\";", end), text.size());
        fields_.push_back(text.substr(at + 1, end - at - 1));
        end += text.substr(end).starts_with('"');
      } else if (!is_blank(text[at])) {
        while (end < text.size() && !is_blank(text[end]) && text[end] != ';') ++end;
        fields_.push_back(text.substr(at, end - at));
      }
      at = end;
    }
  }

  /// Says what the first field names: "pipe" makes the errors speak of "the length of pipe P1".
  void about(std::string_view noun, Subject::Kind kind = Subject::Kind::other) {
    noun_ = noun;
    kind_ = kind;
  }
  void about(NodeKind kind) { about(name(kind), Subject::Kind::node); }
  void about(LinkKind kind) { about(name(kind), Subject::Kind::link); }

  /// The fields from `first` up to `end`, as a line of their own.
  Line part(Index first, Index end) const {
    Line line;
    line.number = number;
    line.offset = first;
    line.fields_.assign(fields_.begin() + first, fields_.begin() + end);
    return line;
  }

  Index size() const { return std::ssize(fields_); }
  Index last() const { return size() - 1; }
  void drop_last() { fields_.pop_back(); }

  /// Empty beyond the last field.
  std::string_view operator[](Index i) const {
    return i < size() ? fields_[i] : std::string_view{};
  }
  bool is(Index i, std::string_view stem) const { return matches((*this)[i], stem); }

  std::string_view word(Index i, std::string_view what) const {
    if ((*this)[i].empty()) reject(describe(what), " is missing");
    return fields_[i];
  }

  double real(Index i, std::string_view what) const {
    const std::optional<double> value = to_number(word(i, what));
    if (value && std::isfinite(*value)) return *value;
    refuse(
        i, what,
        has_decimal_comma(fields_[i])
            ? "a comma in a number is ambiguous. Write a decimal point, and no thousands separator"
            : "it must be a finite number");
  }

  double real_or(Index i, std::string_view what, double fallback) const {
    return i < size() ? real(i, what) : fallback;
  }

  double positive(Index i, std::string_view what) const {
    const double value = real(i, what);
    if (value <= 0) refuse(i, what, "it must be above zero");
    return value;
  }

  double non_negative(Index i, std::string_view what) const {
    const double value = real(i, what);
    if (value < 0) refuse(i, what, "it must be zero or more");
    return value;
  }

  /// The value of the first keyword that fits.
  template <std::copyable Value>
  std::optional<Value> find(Index i, Keywords<Value> keywords) const {
    for (const auto& [keyword, value] : keywords) {
      if (is(i, stem_of(keyword))) return value;
    }
    return {};
  }

  template <std::copyable Value>
  Value choice(Index i, std::string_view what, Keywords<Value> keywords) const {
    if (const std::optional<Value> value = find(i, keywords)) return *value;
    std::string all;
    for (const auto& entry : keywords) all.append(all.empty() ? "" : ", ").append(entry.word);
    refuse_choice(i, what, std::move(all));
  }

  [[noreturn]] void refuse(Index i, std::string_view what, std::string_view reason) const {
    reject(describe(what), " is ", excerpt(word(i, what)), ": ", reason);
  }

  /// "pipe P1", or "this line" if it is about nothing.
  Message subject() const {
    return noun_.empty() ? Message{"this line"} : Message{noun_, ' ', unquoted((*this)[0], kind_)};
  }

  /// The first so many fields, with a blank between two.
  std::string joined(Index fields) const {
    std::string text;
    for (Index i = 0; i < fields; ++i) text.append(i == 0 ? "" : " ").append((*this)[i]);
    return text;
  }

 private:
  [[noreturn]] void refuse_choice(Index i, std::string_view what, std::string keywords) const {
    for (char& c : keywords) c = upper(c);
    refuse(i, what, "it must be one of " + keywords);
  }

  Message describe(std::string_view what) const {
    return noun_.empty() ? Message{"the ", what} : Message{"the ", what, " of ", subject()};
  }

  std::vector<std::string_view> fields_;
  std::string_view noun_;
  Subject::Kind kind_ = Subject::Kind::other;
};

// Tells a keyword, however people shorten or mistype it, from another word that begins alike.

using Words = std::initializer_list<std::string_view>;

constexpr bool is_letter(char c) { return upper(c) >= 'A' && upper(c) <= 'Z'; }

inline std::string capitals(std::string_view word) {
  std::string all{word};
  std::ranges::transform(all, all.begin(), upper);
  return all;
}

/// In capitals, and without all else.
inline std::string letters_of(std::string_view text) {
  std::string letters = capitals(text);
  std::erase_if(letters, [](char c) { return !is_letter(c); });
  return letters;
}

/// Whether a number is meant, even a faulty one such as "1,5" or "10m".
inline bool is_numeric(std::string_view word) {
  const std::size_t first = word.find_first_not_of("+-.,");
  return (first < word.size() && is_digit(word[first])) || to_number(word);
}

/// Whether the word is a slip of the hand away from the keyword, and does not just extend it.
inline bool resembles(std::string_view word, std::string_view keyword, std::size_t distance = 4) {
  const std::string full = capitals(keyword);
  return std::ranges::all_of(word, is_letter) && !matches(word, full) &&
         edit_distance(leading_characters(capitals(word)), leading_characters(full)) <= distance;
}

/// Whether the word is the keyword, whose leading capitals are its stem. "VISCosity" is spelt by
/// Visc and Viscocity, but not by ViscosityModel.
inline bool spells(std::string_view word, std::string_view keyword) {
  if (!matches(word, stem_of(keyword))) return false;
  word = word.substr(0, word.find_last_not_of(".:=") + 1);
  const std::string written = capitals(word), full = capitals(keyword);
  if (!written.starts_with(full))
    return full.starts_with(written) || resembles(word, keyword, full.size() / 2);
  const std::string ending = written.substr(full.size());
  return ending.empty() || ending == "S" || ending == "ES" || ending == "ING" ||
         ending == full.substr(full.size() - 1);
}

inline bool spells(std::string_view word, Words keywords) {
  return std::ranges::any_of(keywords, [&](auto keyword) { return spells(word, keyword); });
}

}  // namespace cbsp::water::detail::inp
