#pragma once

#include "linear/items.hpp"
#include "linear/search.hpp"
#include "linear/system_input.hpp"

#include <cbsp/gramian/options.hpp>
#include <cbsp/gramian/steering.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {

/// The lists of items and the costs are as the flags give them.
struct SelectRequest {
  SystemRequest system;
  std::string metric = "logdet";
  GramianOptions gramian;
  std::optional<Index> count;
  std::optional<double> budget;
  std::string at;
  std::string candidates;
  std::string excluded;
  std::string existing;
  std::string costs;
  SearchRequest search;
  int threads = 0;
};

/// What a request's lists and costs come to, by the numbers of the items.
struct ItemLimits {
  std::vector<Index> at;
  std::vector<Index> candidates;
  std::vector<Index> excluded;
  std::vector<Index> existing;
  std::vector<std::optional<double>> costs;  ///< Empty without a table.
  std::vector<Index> open;                   ///< Those that a search may pick.
};

struct SelectRun {
  Index states = 0;
  Items items;
  ItemLimits limits;
  /// Its value is what the picks add to `before`, or else the energy that they leave.
  TargetSelection picks;
  double before = 0;  ///< The value or the energy of the existing items alone.
  bool optimal = false;
  std::optional<double> epsilon;  ///< If the metric has one.
  std::optional<Steering>
      steering;  ///< Of the picks and the existing items, unless W is too large.
};

/// Reads the matrices, and searches or scores. It prints the warnings.
SelectRun select_inputs(const SelectRequest& request);

}  // namespace cbsp::cli
