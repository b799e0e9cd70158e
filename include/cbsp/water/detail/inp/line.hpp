#pragma once

#include <cbsp/detail/text/number.hpp>
#include <cbsp/detail/text/utf8.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/diagnostics.hpp>
#include <cbsp/water/detail/io/id_table.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

/// Control characters count, so that padding and a Ctrl-Z vanish.
constexpr bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }

/// Where files were joined, one may start any line.
using cbsp::detail::byte_order_mark;
inline constexpr std::string_view no_break_space = "\xc2\xa0";

constexpr std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// EPANET's keyword test: the word starts with the stem, in any letter case.
constexpr bool matches(std::string_view word, std::string_view stem) {
  return std::ranges::equal(word.substr(0, stem.size()), stem, {}, upper);
}

/// A number as C spells it, whatever the locale. It may be NaN or infinite.
inline std::optional<double> to_number(std::string_view word) {
  while (word.ends_with(no_break_space)) word.remove_suffix(no_break_space.size());
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if (word.empty()) return {};
  double value = 0;
  if (cbsp::detail::read_double(word, value) != std::errc{}) return {};
  return value;
}

inline bool has_decimal_comma(std::string_view word) {
  return word.find(',') != std::string_view::npos &&
         word.find_first_not_of("0123456789+-.,eE") == std::string_view::npos;
}

/// A word and its meaning. Its leading capitals are its stem: "SPEEd" fits all that start with
/// SPEE.
template <class Value>
struct Keyword {
  std::string_view word;
  Value value;
};

template <class Value>
using Keywords = std::initializer_list<Keyword<Value>>;

constexpr std::string_view stem_of(std::string_view keyword) {
  return {keyword.begin(), std::ranges::find_if(keyword, [](char c) { return c != upper(c); })};
}

/// The fields of one line. An accessor that meets a wrong field throws an InputError, where `what`
/// names the field.
class Line {
 public:
  Index number = 0;
  Index offset = 0;       ///< For a `part`, the number of fields before it.
  std::string_view kind;  ///< "pipe" makes the errors speak of "the length of pipe P1".

  void assign(Index line_number, std::string_view text) {
    number = line_number;
    kind = {};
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
  template <class Value>
  std::optional<Value> find(Index i, Keywords<Value> keywords) const {
    for (const auto& [keyword, value] : keywords) {
      if (fits(i, keyword)) return value;
    }
    return {};
  }

  template <class Value>
  Value choice(Index i, std::string_view what, Keywords<Value> keywords) const {
    for (const auto& [keyword, value] : keywords) {
      if (fits(i, keyword)) return value;
    }
    std::string all;
    for (const auto& entry : keywords) all.append(all.empty() ? "" : ", ").append(entry.word);
    refuse_choice(i, what, std::move(all));
  }

  [[noreturn]] void refuse(Index i, std::string_view what, std::string_view reason) const {
    reject(describe(what), " is ", quote(word(i, what)), ": ", reason);
  }

  /// "pipe P1".
  std::string subject() const { return message(kind, ' ', shortened((*this)[0])); }

 private:
  bool fits(Index i, std::string_view keyword) const { return is(i, stem_of(keyword)); }

  [[noreturn]] void refuse_choice(Index i, std::string_view what, std::string keywords) const {
    for (char& c : keywords) c = upper(c);
    refuse(i, what, "it must be one of " + keywords);
  }

  std::string describe(std::string_view what) const {
    return kind.empty() ? message("the ", what) : message("the ", what, " of ", subject());
  }

  std::vector<std::string_view> fields_;
};

}  // namespace cbsp::water::detail::inp
