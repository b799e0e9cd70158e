#pragma once

#include <cbsp/message.hpp>

#include <pybind11/pybind11.h>

#include <span>
#include <string>

/// Errors and warnings in Python's words.
namespace cbsp::python {

/// As in `duration="7d"`, `force=True` or `cbsp.bottle`.
std::string as_keyword(const Option& option);

pybind11::str in_keywords(const Message& message);

/// Each as the tuple that `_native.pyi` calls _Warning. A `brief` text has its long lists cut
/// short.
pybind11::list warning_list(std::span<const Warning> warnings, bool brief = false);

}  // namespace cbsp::python
