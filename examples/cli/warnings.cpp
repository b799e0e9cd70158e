#include "warnings.hpp"

#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <string_view>
#include <utility>

namespace cbsp::cli {
namespace {

/// Parts a warning from further elements that it holds for, as the solver does too.
constexpr std::string_view likewise = ". Likewise for ";

/// A warning, taken apart.
struct Remark {
  std::string kind{};                ///< Its words, without those that tell it from its like.
  std::vector<std::string> marks{};  ///< Those words, the ID first if it has one.
  std::vector<std::string> rest{};   ///< The elements that it lists after `likewise`.
};

/// What stands in quotes is one word.
std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words(1);
  for (bool quoted = false; const char c : text) {
    quoted = quoted != (c == '"');
    if (c == ' ' && !quoted) {
      words.emplace_back();
    } else {
      words.back() += c;
    }
  }
  return words;
}

Remark take_apart(std::string_view text) {
  constexpr auto nouns =
      std::to_array<std::string_view>({"junction", "reservoir", "tank", "node", "pipe", "pump",
                                       "valve", "link", "candidate", "station"});
  Remark remark;
  if (const std::size_t at = text.find(likewise); at != std::string_view::npos) {
    remark.rest = split(text.substr(std::min(text.find(':', at), text.size() - 1) + 1));
    text = text.substr(0, at);
  }
  bool named = false;
  std::string before;
  for (const std::string& word : words_of(text)) {
    const bool is_id = std::ranges::count(nouns, before) > 0 && word != "at";
    const bool is_place = before.empty() && word.ends_with(':');  // A scenario, or a file's line.
    if (is_id || is_place || word.find_first_of("0123456789\"") != std::string::npos) {
      const std::string mark = word.substr(0, word.find_last_not_of(":,") + 1);
      remark.marks.insert(
          is_id && !std::exchange(named, true) ? remark.marks.begin() : remark.marks.end(), mark);
      remark.kind += "# ";
    } else {
      remark.kind += word + ' ';
    }
    if (before != "station" || word != "at") before = word;
  }
  return remark;
}

/// What tells each further warning of a kind from the first.
std::vector<std::string> others_named(const std::vector<Remark>& alike) {
  std::vector<std::string> names;
  for (const Remark& remark : alike) {
    const auto [own, first] = std::ranges::mismatch(remark.marks, alike[0].marks);
    if (own != remark.marks.end() && std::ranges::count(names, *own) == 0) names.push_back(*own);
    names.insert(names.end(), remark.rest.begin(), remark.rest.end());
  }
  return names;
}

std::string cut_short(const std::string& warning) {
  constexpr std::size_t most = 8;
  const std::size_t colon = warning.rfind(": ");
  if (colon == std::string::npos) return warning;
  std::vector<std::string> items = split(warning.substr(colon + 2));
  if (items.size() <= most + 2) return warning;
  items.resize(most);
  return warning.substr(0, colon + 2) + join(items) + ", ... (--json names all)";
}

}  // namespace

bool is_minor(const std::string& warning) {
  constexpr auto phrases = std::to_array<std::string_view>(
      {" has a negative pressure of ", " map point", " on the map, and is skipped",
       " labels and backdrops in all", "] is read as ["});
  return std::ranges::any_of(phrases,
                             [&](auto phrase) { return warning.find(phrase) != warning.npos; });
}

std::vector<std::string> weightiest_first(std::vector<std::string> warnings) {
  std::ranges::stable_partition(warnings, [](const std::string& own) { return !is_minor(own); });
  return warnings;
}

std::vector<std::string> folded(std::span<const std::string> warnings) {
  const std::vector<std::string> ordered = weightiest_first({warnings.begin(), warnings.end()});
  std::map<std::string, std::vector<Remark>> by_kind;
  std::vector<std::string> kinds;
  for (const std::string& warning : ordered) {
    Remark remark = take_apart(warning);
    by_kind[kinds.emplace_back(remark.kind)].push_back(std::move(remark));
  }
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < ordered.size(); ++i) {
    std::vector<Remark>& alike = by_kind[kinds[i]];
    if (alike.size() >= 3) {
      const std::vector<std::string> names = others_named(std::exchange(alike, {}));
      shown.push_back(
          cut_short(detail::message(ordered[i].substr(0, ordered[i].find_last_not_of('.') + 1),
                                    likewise, names.size(), " more: ", join(names))));
    } else if (!alike.empty()) {
      shown.push_back(cut_short(ordered[i]));
    }
  }
  return shown;
}

}  // namespace cbsp::cli
