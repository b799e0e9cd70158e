#include "bindings.hpp"
#include "caller.hpp"
#include "commands.hpp"
#include "interpreter.hpp"
#include "linear/system_input.hpp"
#include "output_file.hpp"
#include "warnings.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/labelled_matrix.hpp>

#include <pybind11/stl.h>
#include <Eigen/SparseCore>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::python {
namespace {

using Labels = std::vector<std::string>;

/// The package hands over only contiguous vectors of the right type.
template <class T>
std::span<const T> numbers_of(const py::buffer_info& buffer) {
  return {static_cast<const T*>(buffer.ptr), static_cast<std::size_t>(buffer.size)};
}

/// One run of a command, and what it leaves.
class Call {
 public:
  Call() { state_->caller.embedded = true; }

  void add_matrix(const std::string& name, Index rows, Index columns, const py::buffer& row_buffer,
                  const py::buffer& column_buffer, const py::buffer& value_buffer,
                  Labels row_labels, Labels column_labels) {
    const auto row = numbers_of<std::int64_t>(row_buffer.request());
    const auto column = numbers_of<std::int64_t>(column_buffer.request());
    const auto value = numbers_of<double>(value_buffer.request());
    constexpr Index most = std::numeric_limits<int>::max() / 8;
    if (std::min(rows, columns) < 0 || std::max({rows, columns, std::ssize(value)}) > most) {
      detail::reject(name, " has over ", most, " rows, columns or entries");
    }
    if (row.size() != value.size() || column.size() != value.size()) {
      detail::reject(name, " does not have a row and a column for each of its entries");
    }
    std::vector<Eigen::Triplet<double, Index>> entries;
    entries.reserve(value.size());
    for (std::size_t i = 0; i < value.size(); ++i) {
      detail::check_index("row", row[i], rows);
      detail::check_index("column", column[i], columns);
      entries.emplace_back(row[i], column[i], value[i]);
    }
    LabelledMatrix table{{rows, columns}, std::move(row_labels), std::move(column_labels)};
    table.matrix.setFromTriplets(entries.begin(), entries.end());
    state_->caller.matrices[name] = std::move(table);
  }

  py::str run(const std::vector<std::string>& words) {
    return as_text(await([words] {
      cli::run_command(words,
                       [&](cli::Command program) { cli::add_commands(program, words.at(0)); });
      return std::exchange(cli::caller().document, {});
    }));
  }

  std::shared_ptr<cli::LinearSystem> load(const cli::SystemRequest& request) {
    return await([request] {
      auto system = std::make_shared<cli::LinearSystem>(cli::load_system(request));
      cli::caller().warnings.assign(system->warnings.begin(), system->warnings.end());
      cli::caller().system = system;
      return system;
    });
  }

  py::str report(const std::optional<std::string>& path, bool force) {
    return as_text(await([path, force] {
      if (!cli::caller().report) detail::reject("this command has no report");
      cli::caller().files.force = force;
      if (path) cli::check_output(*path, cli::Format::report);
      std::string html = cli::caller().report();
      if (path) cli::write_output(*path, html, cli::Format::report);
      return html;
    }));
  }

  /// Those of the jobs that have ended, each once.
  py::list take_warnings() {
    py::list all;
    const std::unique_lock idle{state_->busy, std::try_to_lock};
    if (!idle) return all;
    const std::span given{state_->caller.warnings};
    for (const std::string& warning :
         cli::folded(given.subspan(std::exchange(warnings_taken_, given.size())))) {
      all.append(as_text(warning));
    }
    return all;
  }

 private:
  /// What a job shares with the Call, and keeps if it outlives it.
  struct State {
    cli::Caller caller;
    std::mutex busy;
  };

  /// An interrupted job ends at its next report of progress.
  template <std::invocable Job>
  std::invoke_result_t<Job> await(Job job) {
    return interruptibly(
        [state = state_, job = std::move(job)] {
          const std::scoped_lock lock{state->busy};
          state->caller.cancelled = false;
          std::invoke_result_t<Job> result;
          cli::run_for(state->caller, [&] { result = job(); });
          return result;
        },
        [this] { state_->caller.cancelled = true; });
  }

  std::shared_ptr<State> state_ = std::make_shared<State>();
  std::size_t warnings_taken_ = 0;
};

}  // namespace

void bind_call(py::module_& module) {
  using std::string;
  py::class_<cli::SystemRequest>(module, "SystemRequest", py::module_local())
      .def(py::init<string, string, string, string, bool, bool, bool, bool, bool>());
  py::class_<cli::FlagHelp>(module, "FlagHelp", py::module_local())
      .def_readonly("name", &cli::FlagHelp::name)
      .def_readonly("kind", &cli::FlagHelp::kind)
      .def_readonly("shown_default", &cli::FlagHelp::shown_default)
      .def_readonly("help", &cli::FlagHelp::help);
  module.def("flags_of", [](const string& name) {
    return cli::flags_of(name, [&](cli::Command program) { cli::add_commands(program, name); });
  });
  py::class_<Call>(module, "Call")
      .def(py::init())
      .def("add_matrix", &Call::add_matrix)
      .def("run", &Call::run)
      .def("load", &Call::load)
      .def("report", &Call::report)
      .def("take_warnings", &Call::take_warnings);
}

}  // namespace cbsp::python
