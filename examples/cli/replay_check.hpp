#pragma once

#include "command.hpp"

#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <string>

namespace cbsp::cli {

/// Declares --write-msx, which needs the flag --write-inp.
Flag add_msx_flag(Command command, std::string& path, Flag write_inp);

/// Throws an InputError if a path is given for a network that needs no .msx file.
void check_msx(const std::string& path, const water::Network& network);

/// Warns, after that `prefix`, if EPANET will not confirm the file that is written for a `dosed`
/// network. Hydraulics that were `imported` may not be the ones that the file solves to.
void warn_of_replay(const water::Network& dosed, const water::Hydraulics& hydraulics, bool imported,
                    const water::Band& band, int threads, const std::string& prefix = "");

}  // namespace cbsp::cli
