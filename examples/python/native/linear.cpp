#include "bindings.hpp"
#include "interpreter.hpp"
#include "linear/system_input.hpp"

#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/structural.hpp>

#include <pybind11/stl.h>

#include <atomic>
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

py::dict as_dict(const Selection& picks) {
  using py::arg;
  return py::dict{arg{"items"} = picks.items,      arg{"gains"} = picks.gains,
                  arg{"value"} = picks.value,      arg{"upper_bound"} = picks.upper_bound,
                  arg{"cost"} = picks.cost,        arg{"evaluations"} = picks.evaluations,
                  arg{"warnings"} = picks.warnings};
}

/// The function needs the GIL for each value, so the search keeps it.
py::dict greedy_on_callable(const py::function& f, Index size, bool submodular,
                            const SearchOptions& options) {
  const auto score = [&](std::span<const Index> set) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set{};
    const py::object items = py::cast(Set{set.begin(), set.end()});
    const double value = enter_python([&] {
      PyObject* result = PyObject_CallFunctionObjArgs(f.ptr(), items.ptr(), nullptr);
      PyObject* number = result != nullptr ? PyNumber_Float(result) : nullptr;
      const double found = number != nullptr ? PyFloat_AsDouble(number) : 0;
      Py_XDECREF(result);
      Py_XDECREF(number);
      return found;
    });
    if (PyErr_Occurred() != nullptr) throw py::error_already_set{};
    return value;
  };
  const ForwardGreedy search{options};
  return as_dict(submodular ? search(as_submodular_metric(size, score))
                            : search(as_metric(size, score)));
}

template <SetFunction Metric>
py::dict greedy_on_metric(const Metric& metric, SearchOptions options) {
  const auto wanted = std::make_shared<std::atomic<bool>>(true);
  options.on_pick = [wanted](const Selection&) { return wanted->load(); };
  return as_dict(interruptibly([metric, options] { return ForwardGreedy{options}(metric); },
                               [&] { *wanted = false; }));
}

/// A member that takes a set, as a function that releases the GIL.
template <class Class, class Base, class Result>
auto on_set(Result (Base::*member)(std::span<const Index>) const) {
  return [member](const Class& self, const Set& set) {
    return without_gil([&] { return (self.*member)(set); });
  };
}

template <SetFunction Metric>
py::class_<Metric> bind_metric(py::module_& module, const char* name) {
  return py::class_<Metric>(module, name, py::module_local())
      .def(py::init([](const System& system, const GramianOptions& options) {
        return interruptibly([system, options] { return cli::metric_of<Metric>(*system, options); },
                             [] {});
      }))
      .def("value", on_set<Metric>(&Metric::operator()))
      .def("gramian", on_set<Metric>(&Metric::gramian))
      .def("factor", on_set<Metric>(&Metric::factor))
      .def("greedy", greedy_on_metric<Metric>);
}

void bind_options(py::module_& module) {
  py::class_<GramianOptions>(module, "GramianOptions", py::module_local())
      .def(py::init([](double horizon, bool continuous, double epsilon, std::vector<Set> groups,
                       Set fixed, std::vector<double> weights, int threads) {
        GramianOptions options{.epsilon = epsilon,
                               .groups = std::move(groups),
                               .fixed = std::move(fixed),
                               .weights = std::move(weights),
                               .threads = threads};
        cli::set_horizon(options, horizon, continuous);
        return options;
      }));
  py::class_<SearchOptions>(module, "SearchOptions", py::module_local())
      .def(py::init([](std::optional<Index> count, Set candidates, Set excluded, Set placed,
                       std::vector<double> costs, std::optional<double> budget, int threads) {
        return SearchOptions{.count = count,
                             .candidates = std::move(candidates),
                             .excluded = std::move(excluded),
                             .placed = std::move(placed),
                             .costs = std::move(costs),
                             .budget = budget,
                             .threads = threads};
      }));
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
      .def_property_readonly("warnings", [](const LinearSystem& system) {
        py::list all;
        for (const std::string& warning : system.warnings) all.append(as_text(warning));
        return all;
      });
  bind_options(module);
  bind_metric<TraceGramian<>>(module, "Trace");
  bind_metric<LogDetGramian<>>(module, "LogDet");
  bind_metric<EnergyGramian<>>(module, "Energy")
      .def("energy", on_set<EnergyGramian<>>(&EnergyGramian<>::energy));
  bind_structure(module);
  module.def("greedy", greedy_on_callable);
}

}  // namespace cbsp::python
