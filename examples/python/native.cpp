// The compiled half of the Python package: the program's commands, and greedy on a callable.
#include "caller.hpp"
#include "commands.hpp"
#include "output_file.hpp"
#include "warnings.hpp"

#include <cbsp/detail/message.hpp>
#include <cbsp/error.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/set_function.hpp>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <Eigen/SparseCore>

#include <algorithm>
#include <chrono>
#include <functional>
#include <future>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <thread>
#include <utility>
#include <vector>

namespace {

namespace py = pybind11;
namespace cli = cbsp::cli;
using cbsp::Index;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

/// Users' IDs and file names need not be UTF-8.
py::str as_text(const std::string& bytes) {
  PyObject* text = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace");
  if (text == nullptr) throw py::error_already_set{};
  return py::reinterpret_steal<py::str>(text);
}

void check_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set{};
}

/// One run of a command, and what it leaves.
class Call {
 public:
  Call() { state_->caller.embedded = true; }

  void add_matrix(const std::string& name, Index rows, Index columns, const Array<Index>& row,
                  const Array<Index>& column, const Array<double>& value) {
    constexpr Index most = std::numeric_limits<int>::max() / 8;
    if (std::min(rows, columns) < 0 || std::max({rows, columns, value.size()}) > most) {
      cbsp::detail::reject(name, " has over ", most, " rows, columns or entries");
    }
    std::vector<Eigen::Triplet<double, Index>> entries;
    entries.reserve(value.size());
    for (Index i = 0; i < value.size(); ++i) {
      cbsp::detail::check_index("row", row.at(i), rows);
      cbsp::detail::check_index("column", column.at(i), columns);
      entries.emplace_back(row.at(i), column.at(i), value.at(i));
    }
    Eigen::SparseMatrix<double> matrix(rows, columns);
    matrix.setFromTriplets(entries.begin(), entries.end());
    state_->caller.matrices[name] = cbsp::LabelledMatrix{matrix};
  }

  py::str run(const std::vector<std::string>& words) {
    return await([words] {
      cli::run_command(words,
                       [&](cli::Command program) { cli::add_commands(program, words.at(0)); });
      return std::exchange(cli::caller().document, {});
    });
  }

  py::str report(const std::optional<std::string>& path) {
    return await([path] {
      if (!cli::caller().report) cbsp::detail::reject("this command has no report");
      if (path) cli::check_output(*path, cli::caller().inputs);
      std::string html = cli::caller().report();
      if (path) cli::write_output(*path, html);
      return html;
    });
  }

  /// Those of the jobs that have ended, each once.
  py::list take_warnings() {
    py::list all;
    for (const std::string& warning : std::exchange(warnings_, {})) all.append(as_text(warning));
    return all;
  }

 private:
  /// What a job shares with the Call, and keeps if it outlives it.
  struct State {
    cli::Caller caller;
    std::mutex busy;
    std::size_t warnings_taken = 0;
  };

  /// Runs the job on a thread of its own, so that this one can release the GIL and still hear
  /// Ctrl-C. An interrupted job ends at its next report of progress.
  py::str await(const std::function<std::string()>& job) {
    const auto fresh = std::make_shared<std::vector<std::string>>();
    std::packaged_task<std::string()> task{[state = state_, job, fresh] {
      const std::scoped_lock lock{state->busy};
      state->caller.cancelled = false;
      const auto hand_over = [&](const State*) {
        const std::vector<std::string>& all = state->caller.warnings;
        *fresh =
            cli::folded(std::span{all}.subspan(std::exchange(state->warnings_taken, all.size())));
      };
      const std::unique_ptr<const State, decltype(hand_over)> at_exit{state.get(), hand_over};
      std::string text;
      cli::run_for(state->caller, [&] { text = job(); });
      return text;
    }};
    std::future<std::string> result = task.get_future();
    std::thread{std::move(task)}.detach();
    const auto ended = [&](int milliseconds) {
      const py::gil_scoped_release released;
      return result.wait_for(std::chrono::milliseconds{milliseconds}) == std::future_status::ready;
    };
    while (!ended(50)) {
      if (PyErr_CheckSignals() == 0) continue;
      const py::error_already_set interrupt;
      state_->caller.cancelled = true;
      ended(500);
      throw py::error_already_set{interrupt};
    }
    warnings_.insert(warnings_.end(), fresh->begin(), fresh->end());
    return as_text(result.get());
  }

  std::shared_ptr<State> state_ = std::make_shared<State>();
  std::vector<std::string> warnings_;
};

/// The metric needs the GIL for each value, so the search keeps it.
py::dict greedy(const py::function& f, Index size, bool submodular,
                const cbsp::SearchOptions& options) {
  const auto score = [&](std::span<const Index> set) {
    check_signals();
    return static_cast<double>(py::float_{f(std::vector<Index>{set.begin(), set.end()})});
  };
  const cbsp::ForwardGreedy search{options};
  const cbsp::Selection picks = submodular ? search(cbsp::as_submodular_metric(size, score))
                                           : search(cbsp::as_metric(size, score));
  using py::arg;
  return py::dict{arg{"items"} = picks.items,      arg{"gains"} = picks.gains,
                  arg{"value"} = picks.value,      arg{"upper_bound"} = picks.upper_bound,
                  arg{"cost"} = picks.cost,        arg{"evaluations"} = picks.evaluations,
                  arg{"warnings"} = picks.warnings};
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const cbsp::InputError& error) {
    PyErr_SetObject(PyExc_ValueError, as_text(error.what()).ptr());
  } catch (const cbsp::ComputationError& error) {
    PyErr_SetObject(PyExc_RuntimeError, as_text(error.what()).ptr());
  }
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  py::register_local_exception_translator(translate);
  module.attr("version") = CBSP_VERSION;
  py::class_<Call>(module, "Call")
      .def(py::init())
      .def("add_matrix", &Call::add_matrix)
      .def("run", &Call::run)
      .def("report", &Call::report)
      .def("take_warnings", &Call::take_warnings);
  module.def("greedy", [](const py::function& f, Index size, bool submodular,
                          std::optional<Index> count, const std::vector<Index>& candidates,
                          const std::vector<Index>& excluded, const std::vector<Index>& placed,
                          const std::vector<double>& costs, std::optional<double> budget) {
    return greedy(f, size, submodular, {count, candidates, excluded, placed, costs, budget});
  });
}
