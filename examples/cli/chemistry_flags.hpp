#pragma once

#include "command.hpp"
#include "document.hpp"

#include <cbsp/water/decay.hpp>

namespace cbsp::cli {

/// Declares --bulk-decay, --wall-decay and --source-chlorine.
void add_chemistry_flags(Command command, water::Chemistry& chemistry);

/// Adds them to a document's settings; null stands for the file's own values.
void add_chemistry_settings(Json& settings, const water::Chemistry& chemistry);

}  // namespace cbsp::cli
