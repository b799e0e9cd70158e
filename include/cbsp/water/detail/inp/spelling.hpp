#pragma once

#include <cbsp/detail/text/suggestion.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/water/detail/inp/line.hpp>
#include <cbsp/water/detail/io/id_table.hpp>

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>

/// Tells a keyword, however people shorten or mistype it, from another word that begins alike.
namespace cbsp::water::detail::inp {

using Words = std::initializer_list<std::string_view>;

using cbsp::detail::is_digit;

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
         cbsp::detail::edit_distance(cbsp::detail::leading_characters(capitals(word)),
                                     cbsp::detail::leading_characters(full)) <= distance;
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
