#pragma once

#include <cbsp/gramian/options.hpp>
#include <cbsp/index.hpp>
#include <cbsp/search.hpp>

#include <optional>
#include <string>

namespace cbsp::cli {

struct SelectRequest {
  std::string a;
  std::string b;  ///< Empty for every state.
  std::string outputs;
  std::string metric = "logdet";
  GramianOptions gramian;
  std::optional<Index> count;
  std::optional<double> target;
  int threads = 0;
};

struct SelectRun {
  Index states = 0;
  Index candidates = 0;
  TargetSelection picks;
  double start = 0;  ///< The value of no picks. That of the energy falls from there.
};

/// Reads the matrices and searches. The solvers are slow to compile, and are called only here.
SelectRun select_inputs(const SelectRequest& request);

}  // namespace cbsp::cli
