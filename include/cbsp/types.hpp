#pragma once

#include <cstddef>
#include <functional>

/// Set functions, the searches that maximise them, and the controllability of linear systems.
namespace cbsp {

/// Numbers candidates, states, nodes and links from 0. The same type as Eigen::Index.
using Index = std::ptrdiff_t;

/// Hears what share of a long job is done, from 0 to 1. It may be empty, and can end the job by
/// throwing: the exception reaches the job's caller.
///
/// A job that has a `threads` option calls it on any of its threads, the caller's among them, but
/// never on two at once and never after it has returned. With `threads = 1`, and in every job
/// without that option, it is called on the caller's thread alone.
using Progress = std::function<void(double)>;

}  // namespace cbsp
