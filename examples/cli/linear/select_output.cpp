#include "linear/select_output.hpp"

#include "console.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <cmath>
#include <iomanip>
#include <iostream>
#include <string>

namespace cbsp::cli {
namespace {

bool endless(const GramianOptions& options) {
  return options.horizon == Index{infinite} || std::isinf(options.continuous_horizon);
}

Json select_settings(const SelectRequest& request, const SelectRun& run) {
  const ItemLimits& limits = run.limits;
  const SystemRequest& system = request.system;
  const GramianOptions& gramian = request.gramian;
  const Json horizon = system.continuous ? Json(gramian.continuous_horizon) : Json(gramian.horizon);
  Json costs = Json::array();
  for (Index item = 0; item < std::ssize(limits.costs); ++item) {
    if (limits.costs[item]) costs.push_back({{"item", item}, {"cost", *limits.costs[item]}});
  }
  return {{"a", system.a},
          {"b", or_null(system.b)},
          {"outputs", or_null(system.outputs)},
          {"count", or_null(request.count)},
          {"target", or_null(request.search.target)},
          {"continuous", system.continuous},
          {"horizon", endless(gramian) ? Json("inf") : horizon},
          {"metric", request.metric},
          {"epsilon", or_null(run.epsilon ? run.epsilon : gramian.epsilon)},
          {"ignore_drift", gramian.ignore_drift},
          {"sensors", system.sensors},
          {"mass", or_null(system.mass)},
          {"edges", system.edges},
          {"undirected", system.undirected},
          {"normalize", system.normalize},
          {"at", request.at.empty() ? Json{} : Json(limits.at)},
          {"candidates", request.candidates.empty() ? Json{} : Json(limits.candidates)},
          {"exclude", limits.excluded},
          {"existing", limits.existing},
          {"costs", costs},
          {"budget", or_null(request.budget)},
          {"search", request.search.search},
          {"seed", request.search.seed},
          {"max_evaluations", request.search.max_evaluations}};
}

std::string seven_digits(double value) { return detail::message(std::setprecision(7), value); }

void print_system(const SelectRequest& request, const SelectRun& run) {
  const SystemRequest& system = request.system;
  const GramianOptions& gramian = request.gramian;
  const double horizon =
      system.continuous ? gramian.continuous_horizon : static_cast<double>(gramian.horizon);
  const Index candidates = request.at.empty() ? std::ssize(run.limits.open) : run.items.size();
  std::cout << printable(system.a) << ": " << counted(run.states, "state") << ", "
            << counted(candidates, system.sensors ? "candidate sensor" : "candidate input")
            << (system.normalize ? ", normalised" : "")
            << (system.mass.empty() ? "" : ", with a mass matrix") << '\n'
            << (system.continuous ? "Continuous" : "Discrete") << " time, over "
            << (endless(gramian) ? "an infinite horizon" : "a horizon of " + seven_digits(horizon))
            << (gramian.ignore_drift ? ", without drift" : "")
            << (run.epsilon ? ", with epsilon " + seven_digits(*run.epsilon) : "") << "\n\n";
}

Table picks_table(const SelectRequest& request, const SelectRun& run) {
  const SystemRequest& system = request.system;
  const std::string item = system.b.empty() ? "State" : system.sensors ? "Row of C" : "Column of B";
  const bool labelled = run.items.labelled();
  Table table{{{"Pick", true},
               {item + (labelled ? ", by label" : ", from 0"), !labelled},
               {request.metric == "energy" ? "Energy saved" : "Gain", true}}};
  if (!request.costs.empty()) table.columns.push_back({"Cost", true});
  for (std::size_t i = 0; i < run.picks.items.size(); ++i) {
    const Index pick = run.picks.items[i];
    table.rows.push_back(
        {std::to_string(i + 1), run.items.name(pick), seven_digits(run.picks.gains[i])});
    if (!request.costs.empty()) table.rows.back().push_back(seven_digits(*run.limits.costs[pick]));
  }
  return table;
}

std::string value_sentence(const SelectRequest& request, const SelectRun& run) {
  const std::string value = seven_digits(run.picks.value);
  const std::string before = seven_digits(run.before);
  const std::string existing = counted(std::ssize(run.limits.existing), "existing item");
  const bool alone = run.limits.existing.empty();
  if (request.metric == "energy") {
    const bool real =
        run.steering && run.steering->energy && *run.steering->energy < 1.001 * run.picks.value;
    return detail::message(
        "The trace of (W + εI)⁻¹ falls from ", before, alone ? "" : ", with " + existing + ',',
        " to ", value,
        real ? "." : ". That is not the true energy, as no direction counts for over 1/ε.");
  }
  const char* metric = request.metric == "trace"    ? "trace"
                       : request.metric == "logdet" ? "log det"
                                                    : "least eigenvalue";
  if (alone) return detail::message("The ", metric, " is ", value, '.');
  return detail::message("The picks add ", value, " to the ", metric, " of ", existing,
                         ", which is ", before, '.');
}

/// Empty if nothing is proven.
std::string bound_sentence(const SelectRequest& request, const SelectRun& run) {
  const TargetSelection& picks = run.picks;
  if (picks.lower_bound > std::ssize(run.limits.open)) return " No set reaches the target.";
  if (picks.lower_bound) {
    return " The target takes at least " + counted(*picks.lower_bound, "pick") + '.';
  }
  if (!picks.upper_bound && !run.optimal) return "";
  const char* better = request.metric == "energy"    ? " has a lower trace"
                       : run.limits.existing.empty() ? " has more"
                                                     : " adds more";
  return detail::message(" No set ", request.budget ? "within these limits" : "of as many", better,
                         run.optimal ? "" : " than " + seven_digits(*picks.upper_bound), '.');
}

std::string steering_sentence(const SelectRequest& request, const Steering& steering) {
  const char* steered = request.system.sensors ? "observed" : "steered";
  if (steering.energy) {
    return detail::message("Every direction can be ", steered, ": W has the full rank of ",
                           steering.rank, ", the least eigenvalue ",
                           seven_digits(steering.lambda_min), " and the energy ",
                           seven_digits(*steering.energy), '.');
  }
  return detail::message("Of ", counted(steering.directions, "direction"), ", ",
                         steering.directions - steering.rank, " cannot be ", steered,
                         ": W has the numerical rank ", steering.rank,
                         ", and its energy has no bound.");
}

}  // namespace

Json select_document(const SelectRequest& request, const SelectRun& run) {
  Json document = new_document("select", select_settings(request, run));
  document["items"] = run.picks.items;
  if (run.items.labelled()) document["labels"] = run.items.names(run.picks.items);
  document["gains"] = run.picks.gains;
  document["value"] = run.picks.value;
  document["upper_bound"] = or_null(run.picks.upper_bound);
  document["reached"] = request.search.target ? Json(run.picks.reached) : Json{};
  document["lower_bound"] = or_null(run.picks.lower_bound);
  document["evaluations"] = run.picks.evaluations;
  document["before"] = run.before;
  document["cost"] = request.costs.empty() ? Json{} : Json(run.picks.cost);
  document["optimal"] = run.optimal;
  document["epsilon"] = or_null(run.epsilon);
  const std::optional<Steering>& steering = run.steering;
  document["directions"] = steering ? Json(steering->directions) : Json{};
  document["rank"] = steering ? Json(steering->rank) : Json{};
  document["lambda_min"] = steering ? Json(steering->lambda_min) : Json{};
  document["energy"] = steering ? or_null(steering->energy) : Json{};
  return document;
}

void print_selection(const SelectRequest& request, const SelectRun& run) {
  print_system(request, run);
  print(picks_table(request, run));
  std::cout << '\n' << value_sentence(request, run) << bound_sentence(request, run) << '\n';
  if (run.steering) std::cout << steering_sentence(request, *run.steering) << '\n';
  if (request.costs.empty()) return;
  std::cout << "The cost is " << seven_digits(run.picks.cost)
            << (request.budget ? ", of a budget of " + seven_digits(*request.budget) : "") << ".\n";
}

}  // namespace cbsp::cli
