#include "own_files.hpp"

#include "messages.hpp"

#include <boost/algorithm/string/predicate.hpp>

#include <algorithm>
#include <array>
#include <iomanip>

namespace cbsp::cli {
namespace {

constexpr std::string_view seal_start = ";cbsp: fingerprint ";

/// CSV has no room for a mark, so a table is known by how its titles start. Those that follow
/// depend on the flags. No line may go, as stored tables have them.
constexpr auto table_starts = std::to_array<std::string_view>({
    "Case,Quality step,Window,Value on base,",
    "District,Nodes,Value within,Stations",
    "Form,Mean error mg/L,Held out mg/L,",
    "Link,Kind,Station,Time reached,",
    "Method,Under,Over,kg/day,",
    "Node,Adds,Of the loss",
    "Placement,Junction,Demand,Lowest mg/L,Hours under,",
    "Placement,kg/day,",
    "Placement,Node,Lowest before mg/L,Lowest after mg/L,",
    "Placement,Station,From hour,Dose mg/L",
    "Placement,Station,Highest mg/L,kg/day",
    "Rate,Value,Low,High,Unit",
    "Scenario,Hour,Greedy",
    "Scenario,Hour,Pick,Node,Adds,",
    "Scenario,Junction,Demand,Lowest mg/L,Hours under,",
    "Scenario,Node,Lowest before mg/L,Lowest after mg/L,",
    "Scenario,Station,Status,0-",
    "Scenario,Station,Status,Dose mg/L,kg/day,",
    "Site,Hour,Clock time,Bound,Observed mg/L,Before mg/L,",
    "Site,Samples,Observed,Computed before,",
    "Station,Loss,Best backup,",
    "Station,Picked in windows,Share",
    "Stations,Under,Over,kg/day,",
    "Weight,Chosen,Structure,Nodes,Critical,",
});

/// A spreadsheet that has saved the table leaves other line ends.
bool is_own_table(std::string_view bytes) {
  if (bytes.starts_with("\xef\xbb\xbf")) bytes.remove_prefix(3);
  return !boost::contains(bytes.substr(0, bytes.find('\n')), "\r") &&
         std::ranges::any_of(table_starts, [&](auto start) { return bytes.starts_with(start); });
}

/// A network from version 1.1 or older has no seal, only a mark under each added header. When
/// EPANET saves it, such a mark survives at most as the description of a pattern.
bool has_added_section(std::string_view text) {
  constexpr std::string_view mark = ";cbsp: added";
  for (auto at = text.find(mark); at != std::string_view::npos; at = text.find(mark, at + 1)) {
    std::string_view before = text.substr(0, at);
    before = before.substr(0, before.find_last_not_of("\r\n") + 1);
    if (before.ends_with(']') && !before.ends_with("[PATTERNS]")) return true;
  }
  return false;
}

bool is_own_epanet_file(std::string_view text) {
  const std::size_t seal = text.rfind(seal_start);
  if (seal != std::string_view::npos) return sealed(text.substr(0, seal)) == text;
  return has_added_section(text) ||
         text.starts_with(
             "[TITLE]\nChlorine, its reactants and THM, with the stations of the .inp");
}

}  // namespace

std::uint64_t fnv1a(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return hash;
}

std::string sealed(std::string_view text) {
  constexpr std::string_view padding{"\0\x1a", 2};  // Readers allow it only at the very end.
  std::string body{text.substr(0, text.find_last_not_of(padding) + 1)};
  // A written network may be the input of the next run.
  if (const std::size_t old = body.rfind(seal_start); old != std::string::npos)
    body.erase(old, std::min(body.find('\n', old), body.size() - 1) + 1 - old);
  const char* line_end = boost::contains(body, "\r\n") ? "\r\n" : "\n";
  if (!body.ends_with('\n')) body += line_end;
  return message(body, seal_start, std::setbase(16), fnv1a(body), line_end);
}

bool is_own(std::string_view bytes, Format format) {
  if (format == Format::table) return is_own_table(bytes);
  if (format == Format::epanet) return is_own_epanet_file(bytes);
  if (format == Format::report)
    return bytes.starts_with("<!DOCTYPE html>") && boost::contains(bytes, "<footer>Made by cbsp ");
  return bytes.starts_with(
      "{\n \"type\": \"FeatureCollection\",\n \"note\": \"The coordinates are the network file's");
}

}  // namespace cbsp::cli
