#include "command.hpp"
#include "commands/shared/items.hpp"
#include "commands/shared/search.hpp"
#include "commands/shared/system.hpp"
#include "limits.hpp"
#include "render/text.hpp"

#include <cbsp/gramian.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

struct SelectFlags {
  SystemFlags system;
  std::string metric = "logdet";
  double horizon = infinite;
  GramianOptions gramian;  ///< Without the horizon.
  LimitFlags limits;
  Value at;
  SearchRequest search;
};

/// What the flags' lists and costs come to, by the numbers of the items.
struct ItemLimits {
  std::vector<Index> at;
  std::vector<Index> candidates;
  std::vector<Index> excluded;
  std::vector<Index> existing;
  std::vector<std::optional<double>> costs;  ///< Empty without a table.
  std::vector<Index> open;                   ///< Those that a search may pick.
};

/// All that one `cbsp select` was asked and has found.
struct SelectRun {
  SelectFlags flags;  ///< With the horizon in the Gramian's options.
  Index states = 0;
  Items items;
  ItemLimits limits;
  /// Its value is what the picks add to `before`, or else the energy that they leave.
  TargetSelection picks;
  double before = 0;  ///< The value or the energy of the existing items alone.
  bool optimal = false;
  std::optional<double> epsilon;  ///< If the metric has one.
  /// Of the picks and the existing items, unless W is too large.
  std::optional<Steering> steering;
};

/// Refuses flags that make no one task together.
void check_task(const SelectFlags& flags) {
  const LimitFlags& limits = flags.limits;
  const bool has_goal = limits.count || flags.search.target || limits.budget;
  if (limits.budget && limits.costs.empty()) reject(Option{"budget"}, " needs ", Option{"costs"});
  if (!flags.at.empty()) {
    const bool limited = !limits.candidates.empty() || !limits.excluded.empty();
    if (!has_goal && !limited && flags.search.search != "exact") return;
    reject(Option{"at"}, " scores a given set and searches for none, so it takes no ",
           Option{"count"}, ", ", Option{"target"}, ", ", Option{"budget"}, ", ",
           Option{"candidates"}, ", ", Option{"exclude"}, " or ", Option{"search"});
  }
  if (!has_goal) {
    reject("say how many to pick: ", Option{"count", "K"}, " or ", Option{"target", "VALUE"},
           ", or ", Option{"budget", "COST"}, " with ", Option{"costs"},
           ". Or score a given set with ", Option{"at"}, '.');
  }
  if (flags.search.target && !limits.costs.empty()) {
    reject(Option{"target"}, " finds few items, not cheap ones, so it takes no ", Option{"costs"},
           ". Give a ", Option{"budget"},
           " in its place, and raise that until the value is enough.");
  }
}

void check_given_set(const ItemLimits& limits, const Items& items, const std::string& costs) {
  for (const Index item : limits.at) {
    if (std::ranges::count(limits.existing, item) > 0) {
      reject("item \"", items.name(item), "\" is in both ", Option{"at"}, " and ",
             Option{"existing"});
    }
    if (!limits.costs.empty() && !limits.costs[item]) {
      reject(costs, " has no cost for item \"", items.name(item), "\" of ", Option{"at"});
    }
  }
}

/// An item without a cost is not open.
std::vector<Index> open_among(const ItemLimits& limits, Index size, const LimitFlags& flags,
                              Context& context) {
  std::vector<bool> allowed(size, flags.candidates.empty());
  for (const Index item : limits.candidates) allowed[item] = true;
  for (const Index item : limits.excluded) allowed[item] = false;
  for (const Index item : limits.existing) allowed[item] = false;
  std::vector<Index> open;
  for (Index item = 0; item < size; ++item) {
    if (allowed[item] && (limits.costs.empty() || limits.costs[item])) open.push_back(item);
  }
  if (const Index lost = std::ranges::count(allowed, true) - std::ssize(open); lost > 0) {
    context.warn(Warning{"no_cost",
                         {Subject{Subject::Kind::place, flags.costs.text}, " has no cost for ",
                          counted(lost, "candidate"), ", which cannot be picked"}});
  }
  if (open.empty() && size > 0) reject("no item is left as a candidate");
  return open;
}

void check_budget(const ItemLimits& limits, const Items& items, double budget) {
  if (limits.open.empty()) return;
  const Index cheapest =
      std::ranges::min(limits.open, {}, [&](Index item) { return *limits.costs[item]; });
  if (*limits.costs[cheapest] <= budget) return;
  reject("no item fits the budget of ", budget, ": the cheapest, \"", items.name(cheapest),
         "\", costs ", *limits.costs[cheapest]);
}

ItemLimits item_limits(const SelectFlags& flags, const Items& items, Context& context) {
  ItemLimits limits;
  limits.at = items.resolve(flags.at, "at", context);
  limits.candidates = items.resolve(flags.limits.candidates, "candidates", context);
  limits.excluded = items.resolve(flags.limits.excluded, "exclude", context);
  limits.existing = items.resolve(flags.limits.existing, "existing", context);
  if (!flags.limits.costs.empty()) limits.costs = items.read_costs(flags.limits.costs, context);
  if (!flags.at.empty()) {
    check_given_set(limits, items, flags.limits.costs.text);
    return limits;
  }
  limits.open = open_among(limits, items.size(), flags.limits, context);
  if (flags.limits.budget) check_budget(limits, items, *flags.limits.budget);
  return limits;
}

SearchOptions search_options(const SelectFlags& flags, const ItemLimits& limits,
                             const Progress& progress) {
  SearchOptions options{.count = flags.limits.count,
                        .candidates = limits.open,
                        .placed = limits.existing,
                        .budget = flags.limits.budget,
                        .threads = flags.gramian.threads};
  for (const std::optional<double>& cost : limits.costs) options.costs.push_back(cost.value_or(1));
  const auto most = static_cast<double>(
      flags.limits.count.value_or(std::ssize(flags.at.empty() ? limits.open : limits.at)));
  // Greedy's picks are about a quarter of the work of the other searches.
  const double greedy_share = flags.search.search == "greedy" || !flags.at.empty() ? 1 : 0.25;
  options.on_pick = [=, picks = 0.0, greedy_work = 1.0](const Selection& so_far) mutable {
    const auto work = static_cast<double>(std::max<Index>(1, so_far.evaluations));
    if (static_cast<double>(so_far.items.size()) > picks) greedy_work = work;
    picks = std::max(picks, static_cast<double>(so_far.items.size()));
    progress(greedy_share * picks / most +
             (1 - greedy_share) * std::max(0.0, 1 - greedy_work / work));
    return true;
  };
  return options;
}

/// The given items as if a search had picked them in that order.
template <SetFunction Metric>
Selection scored(const Metric& metric, const std::vector<Index>& items,
                 const SearchOptions& options) {
  Selection given{.evaluations = std::ssize(items)};
  const auto add = [&](Index item, double gain) {
    given.items.push_back(item);
    given.gains.push_back(gain);
    given.value += gain;
    if (!options.costs.empty()) given.cost += options.costs[item];
    options.on_pick(given);
  };
  if constexpr (Incremental<Metric>) {
    auto growing = metric.marginals();
    for (const Index item : options.placed) growing.add(item);
    for (const Index item : items) {
      add(item, growing.gain(item));
      growing.add(item);
    }
  } else {
    std::vector<Index> set = options.placed;
    double before = metric(set);
    for (const Index item : items) {
      set.push_back(item);
      const double after = metric(set);
      add(item, after - std::exchange(before, after));
    }
  }
  return given;
}

template <SetFunction Metric>
void pick(const Metric& metric, const SelectFlags& flags, const Progress& progress,
          SelectRun& run) {
  const SearchOptions options = search_options(flags, run.limits, progress);
  TargetSelection& picks = run.picks;
  picks = flags.at.empty() ? searched(metric, options, flags.search)
                           : TargetSelection{scored(metric, run.limits.at, options)};
  run.optimal = picks.optimal();
  const std::vector<Index>& existing = run.limits.existing;
  std::vector<Index> set = existing;
  set.insert(set.end(), picks.items.begin(), picks.items.end());
  run.steering = steering_if_known(metric, set, picks.warnings);
  if constexpr (requires { metric.epsilon(); }) run.epsilon = metric.epsilon();
  if constexpr (Submodular<Metric>) {
    run.before = existing.empty() ? 0 : metric(existing);
  } else if constexpr (LowersEnergy<Metric>) {
    // The energy that is left is tiny beside what the picks have saved, so it is taken directly.
    run.before = metric.energy(existing);
    picks.value = metric.energy(set);
    picks.upper_bound.reset();
  } else {
    // A search takes the least eigenvalue from W itself, which leaves it few digits if it is tiny.
    run.before = metric.steering(existing).lambda_min;
    const double least = run.steering ? run.steering->lambda_min : metric(set);
    picks.value = least - run.before;
    run.optimal = run.optimal && std::abs(metric(set) - least) < 1e-6 * least;
    picks.upper_bound = run.optimal ? std::optional{picks.value} : std::nullopt;
  }
}

void pick(const LinearSystem& system, const SelectFlags& flags, const Progress& progress,
          SelectRun& run) {
  const auto by = [&](const auto& metric) { pick(metric, flags, progress, run); };
  if (flags.metric == "trace") by(metric_of<TraceGramian<>>(system, flags.gramian));
  if (flags.metric == "logdet") by(metric_of<LogDetGramian<>>(system, flags.gramian));
  if (flags.metric == "energy") by(metric_of<EnergyGramian<>>(system, flags.gramian));
  if (flags.metric == "lambda-min")
    by(metric_of<GramianScore<>>(system, flags.gramian, lambda_min));
}

bool endless(const GramianOptions& options) {
  return options.horizon == Index{infinite} || std::isinf(options.continuous_horizon);
}

void print_system(const SelectRun& run, std::ostream& out) {
  const SystemFlags& system = run.flags.system;
  const GramianOptions& gramian = run.flags.gramian;
  const double horizon =
      system.continuous ? gramian.continuous_horizon : static_cast<double>(gramian.horizon);
  const Index candidates = run.flags.at.empty() ? std::ssize(run.limits.open) : run.items.size();
  out << system.a.text << ": " << counted(run.states, "state") << ", "
      << counted(candidates, system.sensors ? "candidate sensor" : "candidate input")
      << (system.normalize ? ", normalised" : "")
      << (system.mass.empty() ? "" : ", with a mass matrix") << '\n'
      << (system.continuous ? "Continuous" : "Discrete") << " time, over "
      << (endless(gramian) ? "an infinite horizon" : "a horizon of " + seven_digits(horizon))
      << (gramian.ignore_drift ? ", without drift" : "")
      << (run.epsilon ? ", with epsilon " + seven_digits(*run.epsilon) : "") << "\n\n";
}

Table picks_table(const SelectRun& run) {
  const SystemFlags& system = run.flags.system;
  const std::string item = system.b.empty() ? "State" : system.sensors ? "Row of C" : "Column of B";
  const bool labelled = run.items.labelled();
  Table table{{{"Pick", true},
               {item + (labelled ? ", by label" : ", from 0"), !labelled},
               {run.flags.metric == "energy" ? "Energy saved" : "Gain", true}}};
  if (!run.flags.limits.costs.empty()) table.columns.push_back({"Cost", true});
  for (std::size_t i = 0; i < run.picks.items.size(); ++i) {
    const Index pick = run.picks.items[i];
    table.rows.push_back(
        {cell::whole(i + 1), run.items.name(pick), cell::seven_digits(run.picks.gains[i])});
    if (!run.flags.limits.costs.empty())
      table.rows.back().push_back(cell::seven_digits(*run.limits.costs[pick]));
  }
  return table;
}

std::string value_sentence(const SelectRun& run) {
  const std::string value = seven_digits(run.picks.value);
  const std::string before = seven_digits(run.before);
  const std::string existing = counted(std::ssize(run.limits.existing), "existing item");
  const bool alone = run.limits.existing.empty();
  if (run.flags.metric == "energy") {
    const bool real =
        run.steering && run.steering->energy && *run.steering->energy < 1.001 * run.picks.value;
    return message(
        "The trace of (W + εI)⁻¹ falls from ", before, alone ? "" : ", with " + existing + ',',
        " to ", value,
        real ? "." : ". That is not the true energy, as no direction counts for over 1/ε.");
  }
  const char* metric = run.flags.metric == "trace"    ? "trace"
                       : run.flags.metric == "logdet" ? "log det"
                                                      : "least eigenvalue";
  if (alone) return message("The ", metric, " is ", value, '.');
  return message("The picks add ", value, " to the ", metric, " of ", existing, ", which is ",
                 before, '.');
}

/// Empty if nothing is proven.
std::string bound_sentence(const SelectRun& run) {
  const TargetSelection& picks = run.picks;
  if (picks.lower_bound > std::ssize(run.limits.open)) return " No set reaches the target.";
  if (picks.lower_bound) {
    return " The target takes at least " + counted(*picks.lower_bound, "pick") + '.';
  }
  if (!picks.upper_bound && !run.optimal) return "";
  const char* better = run.flags.metric == "energy"  ? " has a lower trace"
                       : run.limits.existing.empty() ? " has more"
                                                     : " adds more";
  return message(" No set ", run.flags.limits.budget ? "within these limits" : "of as many", better,
                 run.optimal ? "" : " than " + seven_digits(*picks.upper_bound), '.');
}

std::string steering_sentence(const SelectRun& run, const Steering& steering) {
  const char* steered = run.flags.system.sensors ? "observed" : "steered";
  if (steering.energy) {
    return message("Every direction can be ", steered, ": W has the full rank of ", steering.rank,
                   ", the least eigenvalue ", seven_digits(steering.lambda_min), " and the energy ",
                   seven_digits(*steering.energy), '.');
  }
  return message("Of ", counted(steering.directions, "direction"), ", ",
                 steering.directions - steering.rank, " cannot be ", steered,
                 ": W has the numerical rank ", steering.rank, ", and its energy has no bound.");
}

Json select_settings(const SelectRun& run) {
  const ItemLimits& limits = run.limits;
  const SystemFlags& system = run.flags.system;
  const GramianOptions& gramian = run.flags.gramian;
  const Json horizon = system.continuous ? Json(gramian.continuous_horizon) : Json(gramian.horizon);
  Json costs = Json::array();
  for (Index item = 0; item < std::ssize(limits.costs); ++item) {
    if (limits.costs[item]) costs.push_back({{"item", item}, {"cost", *limits.costs[item]}});
  }
  return {{"a", system.a.text},
          {"b", or_null(system.b.text)},
          {"outputs", or_null(system.outputs.text)},
          {"count", or_null(run.flags.limits.count)},
          {"target", or_null(run.flags.search.target)},
          {"continuous", system.continuous},
          {"horizon", endless(gramian) ? Json("inf") : horizon},
          {"metric", run.flags.metric},
          {"epsilon", or_null(run.epsilon ? run.epsilon : gramian.epsilon)},
          {"ignore_drift", gramian.ignore_drift},
          {"sensors", system.sensors},
          {"mass", or_null(system.mass.text)},
          {"edges", system.edges},
          {"undirected", system.undirected},
          {"normalize", system.normalize},
          {"at", run.flags.at.empty() ? Json{} : Json(limits.at)},
          {"candidates", run.flags.limits.candidates.empty() ? Json{} : Json(limits.candidates)},
          {"exclude", limits.excluded},
          {"existing", limits.existing},
          {"costs", costs},
          {"budget", or_null(run.flags.limits.budget)},
          {"search", run.flags.search.search},
          {"seed", run.flags.search.seed},
          {"max_evaluations", run.flags.search.max_evaluations}};
}

void select_document(const SelectRun& run, Json& document) {
  document["items"] = run.picks.items;
  if (run.items.labelled()) document["labels"] = run.items.names(run.picks.items);
  document["gains"] = run.picks.gains;
  document["value"] = run.picks.value;
  document["upper_bound"] = or_null(run.picks.upper_bound);
  document["reached"] = run.flags.search.target ? Json(run.picks.reached) : Json{};
  document["lower_bound"] = or_null(run.picks.lower_bound);
  document["evaluations"] = run.picks.evaluations;
  document["before"] = run.before;
  document["cost"] = run.flags.limits.costs.empty() ? Json{} : Json(run.picks.cost);
  document["optimal"] = run.optimal;
  document["epsilon"] = or_null(run.epsilon);
  const std::optional<Steering>& steering = run.steering;
  document["directions"] = steering ? Json(steering->directions) : Json{};
  document["rank"] = steering ? Json(steering->rank) : Json{};
  document["lambda_min"] = steering ? Json(steering->lambda_min) : Json{};
  document["energy"] = steering ? or_null(steering->energy) : Json{};
}

void print_selection(const SelectRun& run, std::ostream& out) {
  print_system(run, out);
  out << picks_table(run);
  out << '\n' << value_sentence(run) << bound_sentence(run) << '\n';
  if (run.steering) out << steering_sentence(run, *run.steering) << '\n';
  if (run.flags.limits.costs.empty()) return;
  out << "The cost is " << seven_digits(run.picks.cost)
      << (run.flags.limits.budget ? ", of a budget of " + seven_digits(*run.flags.limits.budget)
                                  : "")
      << ".\n";
}

Result run_select(const SelectFlags& flags, Context& context) {
  check_task(flags);
  const auto run = std::make_shared<SelectRun>();
  run->flags = flags;
  set_horizon(run->flags.gramian, flags.horizon, flags.system.continuous);
  const std::shared_ptr<const LinearSystem> system = load_system(flags.system);
  context.warn(system->warnings);
  run->states = system->a.rows();
  run->items = {system->candidates(), system->candidate_labels};
  run->limits = item_limits(flags, run->items, context);
  try {
    pick(*system, run->flags, context.progress("selecting"), *run);
  } catch (const ComputationError& error) {
    throw ComputationError{run->items.with_labels(error.message())};
  }
  context.warn(run->picks.warnings);
  return {.settings = select_settings(*run),
          .findings = form_of(run, select_document),
          .summary = form_of(run, print_selection)};
}

Flags gramian_flags(SelectFlags& flags) {
  const auto parse_horizon = [](std::string_view text) {
    return text == "inf" || text == "Inf" ? double{infinite} : parse_positive(text);
  };
  return {{"horizon", "N|T|inf",
           Help{"So many steps, or with ", Option{"continuous"}, " a time; inf needs a stable A"},
           into(flags.horizon, parse_horizon), "inf"},
          {"metric", "logdet|trace|energy|lambda-min",
           "Of the Gramian W: raise log det(I + W/ε), trace W or its least eigenvalue, or lower "
           "the energy, trace W⁻¹",
           &flags.metric, flags.metric, FlagRules{.choice = true}},
          {"epsilon", "X", "Directions of W with much less energy count for nothing",
           into(flags.gramian.epsilon, parse_positive),
           "1e-6 of one candidate's largest trace, and for the energy 1e-12"},
          {"ignore_drift", "",
           "Project out the modes at 0, or at 1 in discrete time, as of a consensus network",
           &flags.gramian.ignore_drift}};
}

Flags pick_flags(LimitFlags& limits, SearchRequest& search) {
  return {
      {"count", "K", "Pick so many, or at most so many for a target or a budget",
       into(limits.count, parse_count)},
      {"target", "VALUE", "Pick until the picks add this, or the energy falls to it",
       into(search.target, parse_positive)},
      {"costs", "FILE", "Columns: item, cost; or a cost for each, in order", &limits.costs},
      {"budget", "COST", "The most that the picks may cost", into(limits.budget, parse_positive)},
      {"search", "auto|greedy|exact",
       "Greedy with exchanges, and a proof if that is cheap; greedy alone; or a proof at any cost",
       &search.search, search.search, FlagRules{.choice = true}},
      {"seed", "N", "Of the random sets that the exchanges also start from",
       into(search.seed, parse_whole), "0"},
      {"max_evaluations", "N", "Where an exact search gives up and reports its gap",
       into(search.max_evaluations, parse_count), std::to_string(search.max_evaluations)}};
}

Flags flags_of_select(SelectFlags& flags) {
  const Flags items{
      {"candidates", "ITEMS", "Those that can be picked", &flags.limits.candidates, "all"},
      {"exclude", "ITEMS", "Those that cannot", &flags.limits.excluded},
      {"existing", "ITEMS", "Those already in place", &flags.limits.existing},
      {"at", "ITEMS", "Score this set, and search for none", &flags.at}};
  return system_flags(flags.system) +
         Flags{threads_flag(flags.gramian.threads), json_flag("Print the picks as JSON")} +
         under("What a set is worth", gramian_flags(flags)) +
         under("Limits and search", pick_flags(flags.limits, flags.search)) +
         under(
             "ITEMS: a comma-separated list or @FILE, of labels, or of numbers from 0 if there are "
             "none",
             items);
}

}  // namespace

Command select_command() {
  return command_of("Choose actuators or sensors for any linear system",
                    "cbsp select A.mtx B.mtx --count 5 --continuous\n  cbsp select graph.txt "
                    "--edges --normalize --count 5",
                    flags_of_select, run_select);
}

}  // namespace cbsp::cli
