#include "commands.hpp"
#include "document.hpp"
#include "linear/select_output.hpp"
#include "linear/selection.hpp"
#include "network_input.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <memory>
#include <string>

namespace cbsp::cli {
namespace {

struct SelectFlags {
  SelectRequest request;
  double horizon = infinite;
  bool json = false;
};

/// Refuses flags that make no one task together.
void check_task(const SelectRequest& request) {
  const bool exact = request.search.search == "exact";
  if (request.budget && request.costs.empty()) detail::reject("--budget needs --costs");
  if (!request.at.empty()) {
    const bool limited = !request.candidates.empty() || !request.excluded.empty();
    if (!request.count && !request.search.target && !request.budget && !limited && !exact) return;
    detail::reject("--at scores a given set and searches for none, so it takes no --count, ",
                   "--target, --budget, --candidates, --exclude or --search");
  }
  if (!request.count && !request.search.target && !request.budget) {
    detail::reject("say how many to pick: --count K or --target VALUE, or --budget COST with ",
                   "--costs. Or score a given set with --at.");
  }
  if (request.search.target && !request.costs.empty()) {
    detail::reject("--target finds few items, not cheap ones, so it takes no --costs. Give a ",
                   "--budget in its place, and raise that until the value is enough.");
  }
}

SelectRequest checked_request(const SelectFlags& flags) {
  SelectRequest request = flags.request;
  check_task(request);
  request.gramian.threads = request.threads;
  set_horizon(request.gramian, flags.horizon, request.system.continuous);
  return request;
}

void run_select(const SelectFlags& flags) {
  const SelectRequest request = checked_request(flags);
  const SelectRun run = select_inputs(request);
  if (flags.json) return print(select_document(request, run));
  print_selection(request, run);
}

void add_system_flags(Command command, SystemRequest& system) {
  add_state_flags(command, system);
  command.text("b", "B.mtx", system.b,
               "A column for each candidate; without it, every state is one");
  command.toggle("--normalize", system.normalize,
                 "Divide A by 1 + its spectral radius, and with --continuous subtract I");
  command.toggle("--continuous", system.continuous,
                 "The system is dx/dt = A x + B u, not x[k+1] = A x[k] + B u[k]");
  command.text("--mass", "E.mtx", system.mass, "The left side is E dx/dt, or E x[k+1]");
  command.text("--outputs", "C.mtx", system.outputs,
               "Score C W Cᵀ, to steer only these quantities");
  command.toggle("--sensors", system.sensors,
                 "The second file is C, with a row for each candidate sensor");
}

void add_gramian_flags(Command command, SelectFlags& flags) {
  const std::string heading = "What a set is worth";
  command
      .option("--horizon", "N|T|inf",
              "So many steps, or with --continuous a time; inf needs a stable A",
              [&horizon = flags.horizon](const std::string& text) {
                horizon = text == "inf" || text == "Inf" ? double{infinite} : parse_positive(text);
              })
      .shown_default("inf")
      .group(heading);
  command
      .text("--metric", "", flags.request.metric,
            "Of the Gramian W: raise log det(I + W/ε), trace W or its least eigenvalue, or lower "
            "the energy, trace W⁻¹")
      .one_of({"logdet", "trace", "energy", "lambda-min"})
      .group(heading);
  command
      .option(
          "--epsilon", "X", "Directions of W with much less energy count for nothing",
          [&](const std::string& text) { flags.request.gramian.epsilon = parse_positive(text); })
      .shown_default("1e-6 of one candidate's largest trace, and for the energy 1e-12")
      .group(heading);
  command
      .toggle("--ignore-drift", flags.request.gramian.ignore_drift,
              "Project out the modes at 0, or at 1 in discrete time, as of a consensus network")
      .group(heading);
}

void add_pick_flags(Command command, SelectRequest& request) {
  const std::string heading = "Limits and search";
  command
      .option("--count", "K", "Pick so many, or at most so many for a target or a budget",
              [&](const std::string& text) { request.count = parse_count(text); })
      .group(heading);
  command
      .option("--target", "VALUE", "Pick until the picks add this, or the energy falls to it",
              [&](const std::string& text) { request.search.target = parse_positive(text); })
      .group(heading);
  command
      .text("--costs", "FILE", request.costs, "Columns: item, cost; or a cost for each, in order")
      .group(heading);
  command
      .option("--budget", "COST", "The most that the picks may cost",
              [&](const std::string& text) { request.budget = parse_positive(text); })
      .group(heading);
  command
      .text("--search", "", request.search.search,
            "Greedy with exchanges, and a proof if that is cheap; greedy alone; or a proof at any "
            "cost")
      .one_of({"auto", "greedy", "exact"})
      .group(heading);
  command
      .option("--seed", "N", "Of the random sets that the exchanges also start from",
              [&](const std::string& text) { request.search.seed = parse_count(text, 0); })
      .shown_default("0")
      .group(heading);
  command
      .option("--max-evaluations", "N", "Where an exact search gives up and reports its gap",
              [&](const std::string& text) { request.search.max_evaluations = parse_count(text); })
      .shown_default(std::to_string(request.search.max_evaluations))
      .group(heading);
}

void add_item_flags(Command command, SelectRequest& request) {
  const std::string heading =
      "ITEMS: a comma-separated list or @FILE, of labels, or of numbers from 0 if there are none";
  command.text("--candidates", "ITEMS", request.candidates, "Those that can be picked")
      .shown_default("all")
      .group(heading);
  command.text("--exclude", "ITEMS", request.excluded, "Those that cannot").group(heading);
  command.text("--existing", "ITEMS", request.existing, "Those already in place").group(heading);
  command.text("--at", "ITEMS", request.at, "Score this set, and search for none").group(heading);
}

}  // namespace

void add_select_command(Command program) {
  const auto flags = std::make_shared<SelectFlags>();
  SelectRequest& request = flags->request;
  const Command command =
      program.add("select", "Choose actuators or sensors for any linear system");
  add_system_flags(command, request.system);
  add_threads_flag(command, request.threads);
  command.toggle("--json", flags->json, "Print the picks as JSON");
  add_gramian_flags(command, *flags);
  add_pick_flags(command, request);
  add_item_flags(command, request);
  command.example(
      "cbsp select A.mtx B.mtx --count 5 --continuous\n"
      "  cbsp select graph.txt --edges --normalize --count 5");
  command.action([flags] { run_select(*flags); });
}

}  // namespace cbsp::cli
