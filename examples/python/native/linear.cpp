#include "bindings.hpp"
#include "commands/shared/search.hpp"
#include "commands/shared/system.hpp"
#include "interpreter.hpp"
#include "keywords.hpp"

#include <cbsp/gramian.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/stochastic_greedy.hpp>
#include <cbsp/structural.hpp>

#include <pybind11/stl.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::python {
namespace {

using Set = std::vector<Index>;
using System = std::shared_ptr<cli::LinearSystem>;

/// All that `greedy` asks of a search.
struct Search {
  SearchOptions options;
  cli::SearchRequest request;
  double sampling = 0;

  template <SetFunction Metric>
  TargetSelection operator()(const Metric& metric) const {
    if (request.search != "stochastic") return cli::searched(metric, options, request);
    return {StochasticGreedy{options, {request.seed, sampling}}(metric)};
  }
};

/// What a search of a Gramian gives.
struct Outcome {
  TargetSelection picks;
  std::optional<Steering> steering{};
};

template <SetFunction Metric>
Outcome outcome_of(const Metric& metric, const Search& search) {
  Outcome outcome{search(metric)};
  Set set = search.options.placed;
  set.insert(set.end(), outcome.picks.items.begin(), outcome.picks.items.end());
  outcome.steering = cli::steering_if_known(metric, set, outcome.picks.warnings);
  return outcome;
}

py::dict as_dict(const Steering& steering) {
  using py::arg;
  return py::dict{arg{"directions"} = steering.directions, arg{"rank"} = steering.rank,
                  arg{"lambda_min"} = steering.lambda_min, arg{"energy"} = steering.energy};
}

py::dict as_dict(const Outcome& outcome) {
  using py::arg;
  const TargetSelection& picks = outcome.picks;
  return py::dict{arg{"items"} = picks.items,
                  arg{"gains"} = picks.gains,
                  arg{"value"} = picks.value,
                  arg{"upper_bound"} = picks.upper_bound,
                  arg{"optimal"} = picks.optimal(),
                  arg{"reached"} = picks.reached,
                  arg{"lower_bound"} = picks.lower_bound,
                  arg{"cost"} = picks.cost,
                  arg{"evaluations"} = picks.evaluations,
                  arg{"warnings"} = warning_list(picks.warnings),
                  **(outcome.steering ? as_dict(*outcome.steering) : py::dict{})};
}

/// The thread must hold the GIL.
double score_by(py::handle f, const py::object& argument) {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set{};
  const double value = enter_python([&] {
    PyObject* result = PyObject_CallFunctionObjArgs(f.ptr(), argument.ptr(), nullptr);
    PyObject* number = result != nullptr ? PyNumber_Float(result) : nullptr;
    const double found = number != nullptr ? PyFloat_AsDouble(number) : 0;
    Py_XDECREF(result);
    Py_XDECREF(number);
    return found;
  });
  if (PyErr_Occurred() != nullptr) throw py::error_already_set{};
  return value;
}

/// The function gets a list of the given `items`. It needs the GIL for each value, so the search
/// keeps it.
py::dict search_callable(const py::function& f, const py::list& items, bool submodular,
                         const Search& search) {
  const auto score = [&](std::span<const Index> set) {
    py::list chosen;
    for (const Index item : set) chosen.append(items[item]);
    return score_by(f, chosen);
  };
  const auto size = static_cast<Index>(items.size());
  return as_dict(Outcome{submodular ? search(as_submodular_metric(size, score))
                                    : search(as_metric(size, score))});
}

template <SetFunction Metric>
py::dict search_metric(const Metric& metric, Search search) {
  const auto wanted = std::make_shared<std::atomic<bool>>(true);
  search.options.on_pick = [wanted](const Selection&) { return wanted->load(); };
  return as_dict(interruptibly([metric, search] { return outcome_of(metric, search); },
                               [&] { *wanted = false; }));
}

template <SetFunction Metric>
Metric built(const System& system, const GramianOptions& options, const auto&... score) {
  return interruptibly([=] { return cli::metric_of<Metric>(*system, options, score...); }, [] {});
}

/// A member that takes a set, as a function that releases the GIL.
template <class Class, class Base, class Result>
auto on_set(Result (Base::*member)(std::span<const Index>) const) {
  return [member](const Class& self, const Set& set) {
    return without_gil([&] { return (self.*member)(set); });
  };
}

template <SetFunction Metric>
py::class_<Metric> bind_metric(py::module_& module, const char* name, const auto&... score) {
  return py::class_<Metric>(module, name, py::module_local())
      .def(py::init([=](const System& system, const GramianOptions& options) {
        return built<Metric>(system, options, score...);
      }))
      .def("value", on_set<Metric>(&Metric::operator()))
      .def("gramian", on_set<Metric>(&Metric::gramian))
      .def("factor", on_set<Metric>(&Metric::factor))
      .def("steering",
           [](const Metric& metric, const Set& set) {
             return as_dict(on_set<Metric>(&Metric::steering)(metric, set));
           })
      .def("search", search_metric<Metric>);
}

/// A GramianScore whose function is Python's, and so is called with the GIL on one thread. The
/// package keeps the function alive.
struct OwnScore : GramianScore<> {};

void bind_scores(py::module_& module) {
  bind_metric<GramianScore<>>(module, "LambdaMin", lambda_min);
  py::class_<OwnScore, GramianScore<>>(module, "OwnScore", py::module_local())
      .def(py::init([](const System& system, const GramianOptions& options, py::handle f) {
        const auto score = [f](const Eigen::MatrixXd& w) { return score_by(f, py::cast(w)); };
        return OwnScore{built<GramianScore<>>(system, options, score)};
      }))
      .def("value", [](const OwnScore& metric, const Set& set) { return metric(set); })
      .def("search", [](const OwnScore& metric, Search search) {
        search.options.threads = 1;
        return as_dict(outcome_of<GramianScore<>>(metric, search));
      });
}

void bind_options(py::module_& module) {
  py::class_<GramianOptions>(module, "GramianOptions", py::module_local())
      .def(py::init([](double horizon, bool continuous, std::optional<double> epsilon,
                       std::vector<Set> groups, Set fixed, std::vector<double> weights, int threads,
                       bool ignore_drift) {
        GramianOptions options{.epsilon = epsilon,
                               .groups = std::move(groups),
                               .fixed = std::move(fixed),
                               .weights = std::move(weights),
                               .threads = threads,
                               .ignore_drift = ignore_drift};
        cli::set_horizon(options, horizon, continuous);
        return options;
      }));
  py::class_<Quota>(module, "Quota", py::module_local()).def(py::init<Set, Index>());
  py::class_<SearchOptions>(module, "SearchOptions", py::module_local())
      .def(py::init<std::optional<Index>, Set, Set, Set, std::vector<double>, std::optional<double>,
                    std::vector<Quota>, bool, bool, int>());
  py::class_<cli::SearchRequest>(module, "SearchRequest", py::module_local())
      .def(py::init<std::string, std::optional<double>, std::uint64_t, Index>());
  py::class_<Search>(module, "Search", py::module_local())
      .def(py::init<SearchOptions, cli::SearchRequest, double>());
}

void bind_structure(py::module_& module) {
  using Structure = StructuralControllability;
  py::class_<StructuralFaults>(module, "Faults", py::module_local())
      .def_readonly("unreached", &StructuralFaults::unreached)
      .def_readonly("rank_deficit", &StructuralFaults::rank_deficit);
  py::class_<Structure>(module, "Structure", py::module_local())
      .def(py::init([](const System& system, const std::vector<Set>& groups, const Set& fixed) {
        return without_gil([&] { return Structure{system->a, system->b, {groups, fixed}}; });
      }))
      .def("controllable", on_set<Structure>(&Structure::controllable))
      .def("reachable", on_set<Structure>(&Structure::reachable))
      .def("dimension", on_set<Structure>(&Structure::dimension))
      .def("faults", on_set<Structure>(&Structure::faults));
}

}  // namespace

void bind_linear(py::module_& module) {
  using cli::LinearSystem;
  py::class_<LinearSystem, System>(module, "System", py::module_local())
      .def_property_readonly("states", [](const LinearSystem& system) { return system.a.rows(); })
      .def_property_readonly("candidates", &LinearSystem::candidates)
      .def_property_readonly("outputs",
                             [](const LinearSystem& system) {
                               return system.outputs ? std::optional{system.outputs->rows()}
                                                     : std::nullopt;
                             })
      .def_readonly("state_labels", &LinearSystem::state_labels)
      .def_readonly("candidate_labels", &LinearSystem::candidate_labels)
      .def_readonly("output_labels", &LinearSystem::output_labels)
      .def_property_readonly(
          "warnings", [](const LinearSystem& system) { return warning_list(system.warnings); });
  bind_options(module);
  bind_metric<TraceGramian<>>(module, "Trace");
  bind_metric<LogDetGramian<>>(module, "LogDet").def("epsilon", &LogDetGramian<>::epsilon);
  bind_metric<EnergyGramian<>>(module, "Energy")
      .def("energy", on_set<EnergyGramian<>>(&EnergyGramian<>::energy))
      .def("epsilon", &EnergyGramian<>::epsilon);
  bind_scores(module);
  bind_structure(module);
  module.def("search", search_callable);
}

}  // namespace cbsp::python
