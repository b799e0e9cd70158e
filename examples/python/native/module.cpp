#include "bindings.hpp"
#include "interpreter.hpp"
#include "keywords.hpp"

#include <cbsp/message.hpp>

#include <Eigen/Core>

#include <exception>
#include <utility>

namespace cbsp::python {
namespace {

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const InputError& error) {
    PyErr_SetObject(PyExc_ValueError, in_keywords(error.message()).ptr());
  } catch (const ComputationError& error) {
    PyErr_SetObject(PyExc_RuntimeError, in_keywords(error.message()).ptr());
  }
}

/// Arrays cross as Python's buffers, so that one build suits every version of NumPy.
void bind_array(py::module_& module) {
  py::class_<Eigen::MatrixXd>(module, "Array", py::buffer_protocol(), py::module_local())
      .def_buffer([](Eigen::MatrixXd& matrix) {
        constexpr Eigen::Index step = sizeof(double);
        return py::buffer_info{
            matrix.data(), {matrix.rows(), matrix.cols()}, {step, step * matrix.rows()}};
      });
}

}  // namespace
}  // namespace cbsp::python

PYBIND11_MODULE(_native, module) {
  using namespace cbsp::python;
  py::register_local_exception_translator(translate);
  module.attr("version") = CBSP_VERSION;
  bind_array(module);
  bind_linear(module);
  bind_flags(module);
  bind_call(module);
  bind_synthetic(module);
}
