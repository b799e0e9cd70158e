#pragma once

#include <nlohmann/json.hpp>

#include <concepts>
#include <cstddef>
#include <optional>
#include <string>

namespace cbsp::cli {

using Json = nlohmann::ordered_json;

/// The version of every JSON document. Keys may be added under it; none may change.
inline constexpr int json_format = 1;

/// The most that is read of a document, or of any other file of results.
inline constexpr std::size_t max_results_bytes = std::size_t{2} << 30;

template <std::convertible_to<Json> T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json(nullptr);
}

/// Null for an empty text.
inline Json or_null(const std::string& text) { return text.empty() ? Json(nullptr) : Json(text); }

/// Reads what `or_null` wrote.
inline std::optional<double> number_or_null(const Json& value) {
  return value.is_null() ? std::nullopt : std::optional{value.get<double>()};
}

/// What every document starts with: `format`, `command`, `settings` and the `warnings` so far.
Json new_document(const std::string& command, Json settings);

/// Prints the document to standard output, or leaves it with an embedded caller. Bytes that are no
/// UTF-8 become U+FFFD.
void print(const Json& document);

}  // namespace cbsp::cli
