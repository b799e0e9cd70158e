#pragma once

#include "document.hpp"
#include "place/problem.hpp"

#include <filesystem>
#include <span>
#include <string>

namespace cbsp::cli {

/// The IDs in sorted order, so that the same set always reads the same.
Json id_set(const Problem& problem, std::span<const Index> nodes);

/// The settings that the problem's flags stand for. Threads are none of them.
Json problem_settings(const Problem& problem, const ProblemFlags& flags);

/// A new document with the `network` and its `scenarios`.
Json problem_document(const std::string& command, Json settings, const Problem& problem,
                      const ProblemFlags& flags);

/// Tells whether a file has changed, by 64-bit FNV-1a. Null unless it is a regular file.
Json file_fingerprint(const std::filesystem::path& file);

/// The part of the settings that `add_site_flags` declares.
void add_site_settings(Json& settings, const Problem& problem, const ProblemFlags& flags);

}  // namespace cbsp::cli
