#pragma once

#include <functional>

namespace cbsp {

/// Hears what share of a long job is done, from 0 to 1. It may be empty, is never called by two
/// threads at once, and can end the job by throwing.
using Progress = std::function<void(double)>;

}  // namespace cbsp
