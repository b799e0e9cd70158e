#pragma once

#include "json.hpp"

#include <cbsp/message.hpp>

#include <span>
#include <string>
#include <vector>

namespace cbsp::cli {

/// Adds "warnings", as texts in the program's words, and "warning_details".
void add_warnings(Json& document, std::span<const Warning> warnings);

/// Those of a stored document's `texts`. One that the `details` do not spell out, as in a file of
/// an earlier release or of another program, has the code `stored`.
std::vector<Warning> stored_warnings(const std::vector<std::string>& texts, const Json& details);

}  // namespace cbsp::cli
