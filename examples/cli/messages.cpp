#include "messages.hpp"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <map>
#include <utility>

namespace cbsp::cli {
namespace {

using Mention = Message::Marked<Subject>;

/// Whether the subject in that place is followed by a comma and another.
bool list_goes_on(const Message& whole, std::size_t place) {
  const std::vector<Mention>& all = whole.subjects();
  return place + 1 < all.size() &&
         whole.text().compare(all[place].end, all[place + 1].begin - all[place].end, ", ") == 0;
}

bool is_element(const Subject& subject) {
  return subject.kind == Subject::Kind::node || subject.kind == Subject::Kind::link;
}

/// The node or link that it is about comes first, as that tells it best from its like.
std::vector<Subject> subjects_of(const Warning& warning) {
  std::vector<Subject> all{warning.subjects().begin(), warning.subjects().end()};
  const auto element = std::ranges::find_if(all, is_element);
  if (element != all.end() && !list_goes_on(warning, element - all.begin()))
    std::rotate(all.begin(), element, element + 1);
  return all;
}

/// Warnings with the same key may be folded. All faults in a section of a file share one code, so
/// the words of a warning about a place count too.
std::string kind_of(const Warning& warning) {
  std::string kind = warning.code();
  if (warning.subjects().empty() || warning.subjects()[0].kind != Subject::Kind::place) return kind;
  for (const Message& part : parts_of(warning)) {
    if (part.subjects().empty()) kind += part.text();
  }
  std::erase_if(kind, [](char c) { return c >= '0' && c <= '9'; });
  return kind;
}

/// Those that differ from the first only in their figures stay as they are.
std::vector<Warning> fold(const std::vector<Warning>& alike) {
  const std::vector<Subject> first = subjects_of(alike[0]);
  std::vector<Warning> shown;
  std::vector<Subject> others;
  for (const Warning& warning : alike) {
    const std::vector<Subject> own = subjects_of(warning);
    const auto differing = std::ranges::mismatch(own, first).in1;
    if (differing == own.end()) {
      shown.push_back(warning);
      continue;
    }
    if (std::ranges::count(others, *differing) == 0) others.push_back(*differing);
    // The solver's last warning of a kind lists the elements that got none.
    if (differing == own.begin() && is_element(*differing) && own.size() > first.size())
      others.insert(others.end(), own.begin() + std::ssize(first), own.end());
  }
  if (others.empty()) return shown;
  Message all{part_of(alike[0], 0, alike[0].text().find_last_not_of('.') + 1), ". Likewise for ",
              others.size(), " more: "};
  for (const Subject& other : others) all += {&other == others.data() ? "" : ", ", other};
  shown[0] = {alike[0].code(), all, alike[0].severity()};
  return shown;
}

}  // namespace

std::string as_flag(const Option& option) {
  std::string words;
  if (!option.name.empty()) words = "--" + boost::replace_all_copy(option.name, "_", "-");
  if (!option.value.empty()) {
    const char* quote =
        option.value.find(' ') == std::string::npos || option.value[0] == '"' ? "" : "\"";
    words += message(' ', quote, option.value, quote);
  }
  return option.command.empty()
             ? words
             : message("`cbsp ", option.command, words.empty() ? "" : " ", words, '`');
}

std::string worded(const Message& whole, Spelling spelling) {
  std::string text;
  std::size_t done = 0;
  for (const auto& option : whole.options()) {
    text.append(whole.text(), done, option.begin - done).append(spelling(option));
    done = option.end;
  }
  return text.append(whole.text(), done);
}

std::vector<Message> parts_of(const Message& whole) {
  std::map<std::pair<std::size_t, std::size_t>, Message> marks;
  for (const auto& mark : whole.subjects()) marks[{mark.begin, mark.end}] = {mark};
  for (const auto& mark : whole.options()) marks[{mark.begin, mark.end}] = {mark};
  std::vector<Message> parts;
  std::size_t done = 0;
  const auto add_text = [&](std::size_t end) {
    if (end > done) parts.push_back({whole.text().substr(done, end - done)});
  };
  for (auto& [place, mark] : marks) {
    add_text(place.first);
    parts.push_back(std::move(mark));
    done = place.second;
  }
  add_text(whole.text().size());
  return parts;
}

Message part_of(const Message& whole, std::size_t begin, std::size_t end) {
  Message within;
  std::size_t done = 0;
  for (const Message& part : parts_of(whole)) {
    const std::size_t start = std::exchange(done, done + part.text().size());
    const std::size_t from = std::clamp(begin, start, done), to = std::clamp(end, start, done);
    within +=
        start >= begin && done <= end ? part : Message{part.text().substr(from - start, to - from)};
  }
  return within;
}

std::vector<Warning> weightiest_first(std::span<const Warning> warnings) {
  std::vector<Warning> ordered{warnings.begin(), warnings.end()};
  std::ranges::stable_partition(
      ordered, [](const Warning& own) { return own.severity() == Severity::major; });
  return ordered;
}

std::vector<Warning> folded(std::span<const Warning> warnings) {
  const std::vector<Warning> ordered = weightiest_first(warnings);
  std::map<std::string, std::vector<Warning>> by_kind;
  std::vector<std::string> kinds;
  for (const Warning& warning : ordered)
    by_kind[kinds.emplace_back(kind_of(warning))].push_back(warning);
  std::vector<Warning> shown;
  for (std::size_t i = 0; i < ordered.size(); ++i) {
    std::vector<Warning>& alike = by_kind[kinds[i]];
    if (alike.size() >= 3) {
      std::ranges::move(fold(std::exchange(alike, {})), std::back_inserter(shown));
    } else if (!alike.empty()) {
      shown.push_back(ordered[i]);
    }
  }
  return shown;
}

Message cut_short(const Message& whole) {
  constexpr std::size_t most = 8;
  const std::vector<Mention>& all = whole.subjects();
  for (std::size_t first = 0, last = 0; last < all.size(); ++last) {
    if (list_goes_on(whole, last)) continue;
    if (last - first >= most + 2) {
      return {part_of(whole, 0, all[first + most].begin), "... (", Option{"json"}, " names all)",
              cut_short(part_of(whole, all[last].end))};
    }
    first = last + 1;
  }
  return whole;
}

}  // namespace cbsp::cli
