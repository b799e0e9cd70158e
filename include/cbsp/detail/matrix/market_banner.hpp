#pragma once

#include <cbsp/detail/text/lines.hpp>
#include <cbsp/detail/text/words.hpp>

#include <algorithm>
#include <initializer_list>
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

}  // namespace cbsp::detail
