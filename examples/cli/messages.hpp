#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>

#include <span>
#include <string>
#include <vector>

/// How errors and warnings are shown to people.
namespace cbsp::cli {

using detail::message;
using detail::reject;

/// How an interface names an option.
using Spelling = std::string (*)(const Option&);

/// The program's: --duration 7d, or `cbsp bottle`.
std::string as_flag(const Option& option);

/// The text, with its options so spelled.
std::string worded(const Message& whole, Spelling spelling = as_flag);

/// Its subjects, its options and the texts between them, in their order.
std::vector<Message> parts_of(const Message& whole);

/// The characters from `begin` up to `end`, with their subjects and options.
Message part_of(const Message& whole, std::size_t begin, std::size_t end = std::string::npos);

/// The minor ones last, and else in their order.
std::vector<Warning> weightiest_first(std::span<const Warning> warnings);

/// In that order. Three or more of one kind become the first of them, and a list of the subjects in
/// which the others differ.
std::vector<Warning> folded(std::span<const Warning> warnings);

/// With only the first few of a long list of subjects.
Message cut_short(const Message& whole);

}  // namespace cbsp::cli
