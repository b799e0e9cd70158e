#pragma once

#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace cbsp::detail {

/// What the first line of a Matrix Market file declares.
struct MarketBanner {
  enum class Field { real, integer, natural, pattern };
  enum class Symmetry { general, symmetric, skew };

  bool array = false;  ///< Whether it lists every value by columns, without coordinates.
  Field field = Field::real;
  Symmetry symmetry = Symmetry::general;
};

inline constexpr std::string_view usual_banner =
    "\"%%MatrixMarket matrix coordinate real general\"";

/// Takes the banner's next word, which must be one of the choices.
template <class Meaning>
Meaning take_choice(std::string_view& line, const FilePlace& place, std::string_view what,
                    std::initializer_list<std::pair<std::string_view, Meaning>> choices) {
  const std::string word = lower_case(take_word(line));
  if (word == "complex") {
    place.fail(
        "the matrix is complex, and only real matrices are read. Save A = X + iY in its "
        "real form, [X -Y; Y X].");
  }
  std::string known;
  for (const auto& [name, meaning] : choices) {
    if (word == name) return meaning;
    known.append(known.empty() ? "" : ", ").append(name);
  }
  place.fail("the banner's ", what, " is ", word.empty() ? "missing" : excerpt(word),
             ": it must be ", choices.size() > 1 ? "one of " : "", known);
}

inline MarketBanner read_banner(std::string_view line, const FilePlace& place) {
  using enum MarketBanner::Field;
  using enum MarketBanner::Symmetry;
  line.remove_prefix(std::min(line.find_first_not_of("% \t"), line.size()));
  if (lower_case(take_word(line)) != "matrixmarket") {
    place.fail("a Matrix Market file must start with a banner such as ", usual_banner);
  }
  take_choice<bool>(line, place, "object", {{"matrix", true}});
  const MarketBanner banner{
      take_choice<bool>(line, place, "format", {{"coordinate", false}, {"array", true}}),
      take_choice<MarketBanner::Field>(line, place, "field",
                                       {{"real", real},
                                        {"double", real},
                                        {"integer", integer},
                                        {"unsigned-integer", natural},
                                        {"pattern", pattern}}),
      take_choice<MarketBanner::Symmetry>(line, place, "symmetry",
                                          {{"general", general},
                                           {"symmetric", symmetric},
                                           {"skew-symmetric", skew},
                                           {"hermitian", symmetric}})};
  if (const std::string_view more = take_word(line); !more.empty()) {
    place.fail(excerpt(more), " follows the banner's symmetry, which must end the line");
  }
  if (banner.array && banner.field == pattern) {
    place.fail("an array cannot be a pattern: declare it real or integer");
  }
  if (banner.symmetry == skew && (banner.field == pattern || banner.field == natural)) {
    place.fail("a skew-symmetric matrix needs values with signs: save it as general");
  }
  return banner;
}

/// Reads the text of a Matrix Market file, which it refers to.
class MarketReader {
 public:
  MarketReader(std::string_view text, std::string_view file) : rest_{text}, place_{file, 0} {}

  MatrixEntries read() && {
    std::string_view first;
    while (!rest_.empty() && first.find_first_not_of(" \t") == std::string_view::npos) {
      first = take_line(rest_);
      ++place_.line;
    }
    banner_ = read_banner(first, place_);
    read_size();
    banner_.array ? read_array() : read_coordinates();
    if (next_line()) {
      place_.fail("there are more entries than the ", declared_, " that line ", size_line_,
                  " calls for", triangle_note());
    }
    return std::move(entries_);
  }

 private:
  using Field = MarketBanner::Field;
  using Symmetry = MarketBanner::Symmetry;

  bool mirrored() const { return banner_.symmetry != Symmetry::general; }
  bool skew() const { return banner_.symmetry == Symmetry::skew; }

  std::string_view triangle_note() const {
    if (!mirrored() || !banner_.array) return "";
    return skew() ? ": a skew-symmetric array lists only what is below the diagonal"
                  : ": a symmetric array lists only the lower triangle";
  }

  /// Splits the next line that holds more than a comment, if there is one.
  bool next_line() {
    for (count_ = 0; count_ == 0 && !rest_.empty(); ++place_.line) {
      std::string_view line = take_line(rest_);
      for (auto word = take_word(line); !word.empty() && word[0] != '%'; word = take_word(line)) {
        if (count_ < std::ssize(words_)) words_[count_] = word;
        ++count_;
      }
    }
    return count_ > 0;
  }

  void expect(Index count, std::string_view what) const {
    if (count_ == count) return;
    place_.fail("this line must hold ", what, ", but has ", count_,
                count_ == 1 ? " word" : " words");
  }

  double number(std::string_view word) const {
    // Most words are indices, which this reads several times faster than from_chars does a double.
    if (word.size() <= 15 && std::ranges::all_of(word, is_digit)) {
      long long whole = 0;
      for (const char digit : word) whole = 10 * whole + (digit - '0');
      return static_cast<double>(whole);
    }
    std::optional<double> value = plain_number(word);
    if (!value) value = fortran_number(word);
    if (!value) place_.fail(excerpt(word), number_fault(word));
    return *value;
  }

  Index size(std::string_view word, std::string_view what, Index limit) const {
    const double value = number(word);
    if (value < 0 || value != std::floor(value)) {
      place_.fail("the number of ", what, " is ", excerpt(word), ": it must be whole, 0 or more");
    }
    if (value > static_cast<double>(limit)) {
      place_.fail("the number of ", what, ", ", excerpt(word), ", is over the limit of ", limit);
    }
    return static_cast<Index>(value);
  }

  void read_size() {
    if (!next_line()) place_.fail("the file ends before the line with the matrix's size");
    size_line_ = place_.line;
    banner_.array ? expect(2, "the numbers of rows and columns")
                  : expect(3, "the numbers of rows, columns and entries");
    const Index rows = entries_.rows = size(words_[0], "rows", max_matrix_side);
    const Index columns = entries_.columns = size(words_[1], "columns", max_matrix_side);
    if (mirrored() && rows != columns) {
      place_.fail("the matrix is ", rows, " x ", columns, ", but with symmetry it must be square");
    }
    if (banner_.array) {
      const long long side = rows;
      const long long listed = mirrored() ? side * (side + (skew() ? -1 : 1)) / 2 : side * columns;
      if (listed > max_matrix_entries) {
        place_.fail("the array's ", listed, " entries are over the limit of ", max_matrix_entries,
                    ". If most are zero, save it as a sparse matrix.");
      }
      declared_ = static_cast<Index>(listed);
    } else {
      declared_ = size(words_[2], "entries", max_matrix_entries);
      // The text vouches for the size: an entry takes at least four bytes.
      entries_.nonzeros.reserve(std::min(declared_, std::ssize(rest_) / 4) * (mirrored() ? 2 : 1));
    }
  }

  void next_entry() {
    if (!next_line()) {
      place_.fail("the file ends after ", found_, " of the ", declared_, " entries that line ",
                  size_line_, " calls for. Is it cut short?");
    }
    ++found_;
  }

  double value(std::string_view word) const {
    const double entry = number(word);
    if (banner_.field != Field::real && entry != std::floor(entry)) {
      place_.fail(excerpt(word), " is no integer, as the banner declares. Declare the field real.");
    }
    if (banner_.field == Field::natural && entry < 0) {
      place_.fail(excerpt(word), " is negative, but the banner declares the field unsigned");
    }
    return entry;
  }

  Index index(std::string_view word, std::string_view what, Index count) const {
    const double at = number(word);
    if (at >= 1 && at <= static_cast<double>(count)) {
      const auto whole = static_cast<Index>(at);
      if (static_cast<double>(whole) == at) return whole - 1;
    }
    if (at == 0) place_.fail("the ", what, " is 0, but Matrix Market counts from 1");
    place_.fail("the ", what, " is ", excerpt(word), ": it must be a whole number from 1 to ",
                count, ", as line ", size_line_, " declares");
  }

  void add(Index row, Index column, double entry) {
    entries_.add(row, column, entry);
    if (mirrored() && row != column) entries_.add(column, row, skew() ? -entry : entry);
  }

  void read_array() {
    for (Index column = 0; found_ < declared_; ++column) {
      for (Index row = mirrored() ? column + (skew() ? 1 : 0) : 0; row < entries_.rows; ++row) {
        next_entry();
        expect(1, "one value, as an array lists them column by column");
        add(row, column, value(words_[0]));
      }
    }
  }

  void read_coordinates() {
    const bool pattern = banner_.field == Field::pattern;
    while (found_ < declared_) {
      next_entry();
      pattern ? expect(2, "a row and a column, as the banner declares a pattern")
              : expect(3, "a row, a column and a value");
      const Index row = index(words_[0], "row", entries_.rows);
      const Index column = index(words_[1], "column", entries_.columns);
      const double entry = pattern ? 1 : value(words_[2]);
      if (mirrored() && entry != 0) check_triangle(row, column);
      add(row, column, entry);
    }
  }

  /// Either triangle may be given. With both, mirroring would double what is given twice.
  void check_triangle(Index row, Index column) {
    if (row == column) {
      if (skew()) place_.fail("the diagonal of a skew-symmetric matrix must be zero");
      return;
    }
    const bool below = row > column;
    (below ? line_below_ : line_above_) = place_.line;
    if (line_below_ == 0 || line_above_ == 0) return;
    place_.fail("this entry is ", below ? "below" : "above", " the diagonal, and that of line ",
                below ? line_above_ : line_below_, below ? " above" : " below",
                " it. List one triangle, or declare the matrix general.");
  }

  std::string_view rest_;
  FilePlace place_;
  std::array<std::string_view, 3> words_{};  ///< The first words of the line,
  Index count_ = 0;                          ///< and how many it has.
  MarketBanner banner_;
  Index size_line_ = 0;
  Index declared_ = 0;    ///< The entries that the file must list,
  Index found_ = 0;       ///< and has so far.
  Index line_below_ = 0;  ///< The last line with an entry below the diagonal, or 0.
  Index line_above_ = 0;
  MatrixEntries entries_;
};

}  // namespace cbsp::detail
