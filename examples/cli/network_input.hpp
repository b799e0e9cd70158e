#pragma once

#include "command.hpp"

#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/settling.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

/// How every command gets its network and hydraulics. The reader and the solver are compiled here.
namespace cbsp::cli {

/// Reads an .inp file and prints its warnings.
water::Network load_network(const std::string& path);

/// Declares --duration, which may be `file`. It may also be `settled`, and is then left empty, if
/// there is a `settled` to set. `shown_default` is for --help.
Flag add_duration_flag(Command command, std::optional<water::Seconds>& duration,
                       bool* settled = nullptr, const std::string& shown_default = "file");
/// Declares --window, with the value's present content as its default.
Flag add_window_flag(Command command, water::Seconds& window,
                     const std::string& help = "The time between two results");
/// Declares --hydraulics.
Flag add_hydraulics_flag(Command command, std::string& path);
/// Declares --threads.
Flag add_threads_flag(Command command, int& threads);

/// The hydraulics of a JSON or .out file, or the solver's if the path is empty. It shows progress
/// and prints the warnings. The time of the last state tells the duration. A run that settles
/// watches the shares that `watched` names.
water::Hydraulics load_hydraulics(const std::string& path, const water::Network& network,
                                  water::HydraulicsOptions options,
                                  water::SettlingOptions watched = {});

/// Adds the file of `@FILE` to the inputs, which no output may overwrite. A list adds nothing.
void add_id_file(std::vector<std::filesystem::path>& inputs, const std::string& ids);

/// The nodes of IDS in their order, each once; none for an empty text. An error starts with `flag`.
std::vector<Index> resolve_nodes(const water::Network& network, const std::string& ids,
                                 const std::string& flag);

}  // namespace cbsp::cli
