#pragma once

#include <nlohmann/json.hpp>

#include <concepts>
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

/// Bytes that are no UTF-8 become U+FFFD. Without an indent it is one line.
inline std::string json_text(const Json& value, int indent = -1) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace cbsp::cli
