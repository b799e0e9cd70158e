#include "bindings.hpp"
#include "command.hpp"
#include "commands/shared/system.hpp"
#include "interpreter.hpp"
#include "keywords.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/labelled_matrix.hpp>

#include <pybind11/stl.h>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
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

cli::Value matrix_value(const std::string& name, Index rows, Index columns,
                        const py::buffer& row_buffer, const py::buffer& column_buffer,
                        const py::buffer& value_buffer, Labels row_labels, Labels column_labels) {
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
  const auto table = std::make_shared<LabelledMatrix>(
      LabelledMatrix{{rows, columns}, std::move(row_labels), std::move(column_labels)});
  table->matrix.setFromTriplets(entries.begin(), entries.end());
  return {name, table};
}

/// What `json.loads` would make of its text, in which a number that is not finite is null.
py::object object_of(const cli::Json& value) {
  if (value.is_number_float()) {
    const double number = value.get<double>();
    return std::isfinite(number) ? py::object{py::float_{number}} : py::none{};
  }
  if (value.is_number_unsigned()) return py::int_{value.get<std::uint64_t>()};
  if (value.is_number()) return py::int_{value.get<std::int64_t>()};
  if (value.is_boolean()) return py::bool_{value.get<bool>()};
  if (value.is_string()) return as_text(value.get_ref<const std::string&>());
  if (value.is_null()) return py::none{};
  if (value.is_array()) {
    py::list list{value.size()};
    for (std::size_t i = 0; i < value.size(); ++i) list[i] = object_of(value[i]);
    return list;
  }
  py::dict dict;
  for (const auto& [key, member] : value.get_ref<const cli::Json::object_t&>()) {
    PyObject* shared = as_text(key).release().ptr();
    PyUnicode_InternInPlace(&shared);
    dict[py::reinterpret_steal<py::str>(shared)] = object_of(member);
  }
  return dict;
}

/// One run of a command, and what it leaves.
class Call {
 public:
  /// The document, and its warnings.
  py::tuple run(const std::string& name, const cli::Arguments& arguments) {
    const cli::Json document = await([name, arguments](State& state) {
      state.result = cli::commands(name)[0].run(arguments, state.context);
      cli::Json whole = state.result.document();
      // Only a report is made later, so all else may free the run.
      state.result = {.settings = state.result.settings,
                      .report = state.result.report,
                      .warnings = state.result.warnings};
      return whole;
    });
    return py::make_tuple(object_of(document), warning_list(state_->result.warnings));
  }

  std::shared_ptr<cli::LinearSystem> load(const cli::Arguments& arguments) {
    return await([arguments](State& state) {
      cli::SystemFlags flags;
      cli::set_flags(cli::system_flags(flags), arguments);
      const std::shared_ptr<const cli::LinearSystem> system = cli::load_system(flags);
      state.context.warn(system->warnings);
      return std::const_pointer_cast<cli::LinearSystem>(system);  // pybind11 holds nothing const.
    });
  }

  py::str report(const std::optional<std::string>& path, bool force, bool keywords) {
    return as_text(await([=](State& state) {
      state.context.files.force = force;
      if (path) state.context.files.check(*path, cli::Format::report);
      std::string html = state.result.html(state.context, keywords ? as_keyword : cli::as_flag);
      if (path) state.context.write(*path, html, cli::Format::report);
      return html;
    }));
  }

  /// Those of the jobs that have ended, folded and each once.
  py::list take_warnings() {
    const std::unique_lock idle{state_->busy, std::try_to_lock};
    if (!idle) return py::list{};
    const std::span given{state_->context.warnings()};
    return warning_list(cli::folded(given.subspan(std::exchange(warnings_taken_, given.size()))),
                        true);
  }

 private:
  /// What a job shares with the Call, and keeps if it outlives it.
  struct State {
    cli::Context context{{}};
    cli::Result result;
    std::mutex busy;
  };

  /// An interrupted job ends at its next report of progress.
  template <std::invocable<State&> Job>
  std::invoke_result_t<Job, State&> await(Job job) {
    return interruptibly(
        [state = state_, job = std::move(job)] {
          const std::scoped_lock lock{state->busy};
          state->context.cancelled = false;
          return job(*state);
        },
        [this] { state_->context.cancelled = true; });
  }

  std::shared_ptr<State> state_ = std::make_shared<State>();
  std::size_t warnings_taken_ = 0;
};

}  // namespace

void bind_call(py::module_& module) {
  using cli::Value;
  py::class_<Value>(module, "Value", py::module_local())
      .def(py::init<std::string>())
      .def(py::init<std::string, std::shared_ptr<cli::LinearSystem>>())
      .def(py::init<std::string, std::vector<Index>>())
      .def(py::init(&matrix_value))
      .def_property_readonly("text", [](const Value& value) { return py::bytes{value.text}; });
  py::class_<Call>(module, "Call")
      .def(py::init())
      .def("run", &Call::run)
      .def("load", &Call::load)
      .def("report", &Call::report)
      .def("take_warnings", &Call::take_warnings);
}

}  // namespace cbsp::python
