#pragma once

#include "document.hpp"
#include "linear/selection.hpp"

namespace cbsp::cli {

Json select_document(const SelectRequest& request, const SelectRun& run);

/// Prints the picks for people.
void print_selection(const SelectRequest& request, const SelectRun& run);

}  // namespace cbsp::cli
