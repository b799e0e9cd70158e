#include "commands.hpp"
#include "console.hpp"
#include "document.hpp"
#include "linear/selection.hpp"
#include "network_input.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/detail/message.hpp>

#include <cmath>
#include <iomanip>
#include <iostream>
#include <memory>
#include <string>

namespace cbsp::cli {
namespace {

struct SelectFlags {
  SelectRequest request;
  bool continuous = false;
  double horizon = infinite;
  bool json = false;

  bool endless() const { return std::isinf(horizon); }
};

SelectRequest checked_request(const SelectFlags& flags) {
  SelectRequest request = flags.request;
  if (!request.count && !request.target)
    detail::reject("say how many to pick: --count K or --target VALUE");
  request.gramian.threads = request.threads;
  if (flags.continuous) {
    request.gramian.continuous_horizon = flags.horizon;
  } else if (flags.horizon == std::floor(flags.horizon)) {
    request.gramian.horizon =
        flags.horizon < 9e18 ? static_cast<Index>(flags.horizon) : Index{infinite};
  } else {
    detail::reject("--horizon: ", flags.horizon,
                   " is no whole number of steps. If A is continuous, add --continuous.");
  }
  return request;
}

Json select_document(const SelectFlags& flags, const SelectRequest& request, const SelectRun& run) {
  const auto path = [](const std::string& text) { return text.empty() ? Json{} : Json(text); };
  const Json horizon = flags.continuous ? Json(flags.horizon) : Json(request.gramian.horizon);
  Json document = new_document("select", {{"a", request.a},
                                          {"b", path(request.b)},
                                          {"outputs", path(request.outputs)},
                                          {"count", or_null(request.count)},
                                          {"target", or_null(request.target)},
                                          {"continuous", flags.continuous},
                                          {"horizon", flags.endless() ? Json("inf") : horizon},
                                          {"metric", request.metric},
                                          {"epsilon", request.gramian.epsilon},
                                          {"sensors", request.gramian.sensors}});
  document["items"] = run.picks.items;
  document["gains"] = run.picks.gains;
  document["value"] = run.picks.value;
  document["upper_bound"] = or_null(run.picks.upper_bound);
  document["reached"] = request.target ? Json(run.picks.reached) : Json{};
  document["lower_bound"] = or_null(run.picks.lower_bound);
  document["evaluations"] = run.picks.evaluations;
  return document;
}

std::string seven_digits(double value) { return detail::message(std::setprecision(7), value); }

void print_selection(const SelectFlags& flags, const SelectRequest& request, const SelectRun& run) {
  const TargetSelection& picks = run.picks;
  const bool sensors = request.gramian.sensors;
  const bool energy = request.metric == "energy";
  std::cout << printable(request.a) << ": " << counted(run.states, "state") << ", "
            << counted(run.candidates, sensors ? "candidate sensor" : "candidate input") << '\n'
            << (flags.continuous ? "Continuous" : "Discrete") << " time, over "
            << (flags.endless() ? "an infinite horizon"
                                : "a horizon of " + seven_digits(flags.horizon))
            << (request.metric == "trace"
                    ? ""
                    : ", with epsilon " + seven_digits(request.gramian.epsilon))
            << "\n\n";
  const char* item = request.b.empty() ? "State" : sensors ? "Row of C" : "Column of B";
  Table table{{{"Pick", true},
               {item + std::string{", from 0"}, true},
               {energy ? "Energy saved" : "Gain", true}}};
  for (std::size_t i = 0; i < picks.items.size(); ++i) {
    table.rows.push_back(
        {std::to_string(i + 1), std::to_string(picks.items[i]), seven_digits(picks.gains[i])});
  }
  print(table);
  if (energy) {
    std::cout << "\nThe mean control energy falls from " << seven_digits(run.start) << " to "
              << seven_digits(picks.value) << '.';
  } else {
    std::cout << "\nThe " << (request.metric == "trace" ? "trace" : "log det") << " is "
              << seven_digits(picks.value) << '.';
  }
  if (picks.lower_bound && *picks.lower_bound > run.candidates) {
    std::cout << " No set reaches the target.";
  } else if (picks.lower_bound) {
    std::cout << " The target takes at least " << counted(*picks.lower_bound, "pick") << '.';
  } else if (picks.upper_bound) {
    std::cout << " No set of as many has "
              << (picks.optimal() ? "more" : "more than " + seven_digits(*picks.upper_bound))
              << '.';
  }
  std::cout << '\n';
}

void run_select(const SelectFlags& flags) {
  const SelectRequest request = checked_request(flags);
  const SelectRun run = select_inputs(request);
  warn(run.picks.warnings);
  if (flags.json) return print(select_document(flags, request, run));
  print_selection(flags, request, run);
}

}  // namespace

void add_select_command(Command program) {
  const auto flags = std::make_shared<SelectFlags>();
  SelectRequest& request = flags->request;
  const Command command =
      program.add("select", "Choose actuators or sensors for any linear system");
  command.text("a", "A.mtx", request.a, "The state matrix, as Matrix Market or CSV").required();
  command.text("b", "B.mtx", request.b,
               "A column for each candidate; without it, every state is one");
  command.option("--count", "K", "Pick so many. Give this or --target, for which it is a cap",
                 [&](const std::string& text) { request.count = parse_count(text); });
  command.option("--target", "VALUE",
                 "Pick until the metric reaches this, or the energy falls to it",
                 [&](const std::string& text) { request.target = parse_positive(text); });
  command.toggle("--continuous", flags->continuous,
                 "The system is dx/dt = A x + B u, not x[k+1] = A x[k] + B u[k]");
  command
      .option("--horizon", "N|T|inf",
              "So many steps, or with --continuous a time; inf needs a stable A",
              [&horizon = flags->horizon](const std::string& text) {
                horizon = text == "inf" || text == "Inf" ? double{infinite} : parse_positive(text);
              })
      .shown_default("inf");
  command
      .text("--metric", "", request.metric,
            "Of the Gramian W: raise log det(I + W/ε) or trace W, or lower trace (W + εI)⁻¹")
      .one_of({"logdet", "trace", "energy"});
  command
      .option("--epsilon", "X", "Directions of W with much less energy count for nothing",
              [&](const std::string& text) { request.gramian.epsilon = parse_positive(text); })
      .shown_default("1");
  command.text("--outputs", "C.mtx", request.outputs,
               "Score C W Cᵀ, to steer only these quantities");
  command.toggle("--sensors", request.gramian.sensors,
                 "The second file is C, with a row for each candidate sensor");
  add_threads_flag(command, request.threads);
  command.toggle("--json", flags->json, "Print the picks as JSON");
  command.example("cbsp select A.mtx B.mtx --count 5 --continuous --epsilon 1e-6");
  command.action([flags] { run_select(*flags); });
}

}  // namespace cbsp::cli
