#pragma once

#include <span>
#include <string>
#include <vector>

/// How warnings are shown to people. The JSON has each of them whole.
namespace cbsp::cli {

/// Whether it points to a flaw of the input that leaves the results as they are.
bool is_minor(const std::string& warning);

/// The minor ones last, and else in their order.
std::vector<std::string> weightiest_first(std::vector<std::string> warnings);

/// In that order. Three or more that differ only in their element, scenario or numbers become the
/// first of them and a list, and a long list at a warning's end is cut short.
std::vector<std::string> folded(std::span<const std::string> warnings);

}  // namespace cbsp::cli
