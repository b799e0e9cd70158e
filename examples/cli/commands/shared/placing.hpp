#pragma once

#include "render/text.hpp"
#include "result.hpp"
#include "study.hpp"

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

/// What the commands that place by a metric share: their flags, their study and its JSON.
namespace cbsp::cli {

// How flags and JSON spell the library's enums, in the order of their values.
constexpr std::array<std::string_view, 3> spellings(water::Metric) {
  return {"logdet", "trace", "coverage"};
}

constexpr std::array<std::string_view, 3> spellings(water::Strategy) {
  return {"weighted", "frequent", "joint"};
}

constexpr std::array<std::string_view, 2> spellings(water::Structure) {
  return {"controllable", "dimension"};
}

constexpr std::array<std::string_view, 3> spellings(water::Search) {
  return {"greedy", "stochastic", "exact"};
}

template <class T>
concept Choice = std::is_enum_v<T> && requires(T value) { spellings(value); };

template <Choice T>
std::string spelled(T value) {
  return std::string{spellings(value)[static_cast<std::size_t>(value)]};
}

template <Choice T>
T parse_choice(std::string_view text) {
  const auto names = spellings(T{});
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == text) return static_cast<T>(i);
  }
  reject('"', text, "\" is not a known choice");
}

struct PlacingFlags {
  StudyFlags study{};
  water::PlacementOptions options{};  ///< Those that need no network.
  std::optional<std::array<double, 4>> mu{};
  Exports exports{};
};

/// The scenarios, the metric, the sites and the chemistry.
Flags placing_flags(PlacingFlags& flags);

inline constexpr const char* limits_and_search = "Limits and search";
/// How many stations to pick, and how.
Flags search_flags(PlacingFlags& flags);
/// The strategy and the weights of the vote, any of which selects the vote.
Flags vote_flags(PlacingFlags& flags);
/// --csv and --force.
Flags table_flags(Exports& exports);

struct PlacingStudy : Study {
  water::PlacementOptions options{};  ///< Those of the flags, with their nodes looked up.
};

/// Checks the metric's flags, and reads the study.
PlacingStudy read_study(const PlacingFlags& flags, Context& context);

/// Settles the weights in the study's options, and refuses limits that no set can meet.
void finish_options(PlacingStudy& study, const PlacingFlags& flags, Context& context);

/// Adds the flows that the study's metric needs.
void add_metric_flows(PlacingStudy& study, Context& context);

/// The settings of `placing_flags`. Threads are none of them.
Json placing_settings(const PlacingStudy& study);
void add_search_settings(Json& settings, const PlacingStudy& study);
void add_vote_settings(Json& settings, const water::PlacementOptions& options);

/// Adds the `network` and its `scenarios` to a document.
void add_study(Json& document, const PlacingStudy& study);

/// Tells whether a file has changed, by 64-bit FNV-1a. Null unless it is a regular file.
Json file_fingerprint(const std::filesystem::path& file);
/// Two lines on the network, the period and the metric, for the top of a summary.
std::string describe(const PlacingStudy& study);

}  // namespace cbsp::cli
