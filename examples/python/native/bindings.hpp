#pragma once

#include <pybind11/pybind11.h>

/// The compiled half of the package. Its names are private, and `_native.pyi` lists them.
namespace cbsp::python {

/// The flags of the program's commands, for the docstrings.
void bind_flags(pybind11::module_& module);
/// Those commands.
void bind_call(pybind11::module_& module);
/// The Gramians, the searches and structural controllability.
void bind_linear(pybind11::module_& module);
void bind_synthetic(pybind11::module_& module);

}  // namespace cbsp::python
