#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <concepts>
#include <future>
#include <iterator>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>

/// How C++ leaves the interpreter to work, and gets back in.
namespace cbsp::python {

namespace py = pybind11;

/// Users' IDs and file names need not be UTF-8.
inline py::str as_text(const std::string& bytes) {
  PyObject* text = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace");
  if (text == nullptr) throw py::error_already_set{};
  return py::reinterpret_steal<py::str>(text);
}

/// Makes a call of Python's C interface that may wait for the GIL. At shutdown, Python ends a
/// daemon thread there by unwinding its stack, which would abort the process or free objects
/// without the GIL. So the thread sleeps until the process ends. Nothing else can be thrown by C.
template <std::invocable Call>
auto enter_python(Call call) {
  try {
    return call();
  } catch (...) {
    while (true) std::this_thread::sleep_for(std::chrono::hours{1});
  }
}

/// Runs a short job on this thread, while others have the GIL.
template <std::invocable Job>
std::invoke_result_t<Job> without_gil(Job job) {
  std::packaged_task<std::invoke_result_t<Job>()> task{std::move(job)};
  auto result = task.get_future();
  PyThreadState* const thread = PyEval_SaveThread();
  task();
  enter_python([thread] { PyEval_RestoreThread(thread); });
  return result.get();
}

/// Runs a long job on a thread of its own, so that this one can still hear Ctrl-C. It then calls
/// `cancel` and throws. The job may go on for a while, so it must own all that it uses.
template <std::invocable Job, std::invocable Cancel>
std::invoke_result_t<Job> interruptibly(Job job, Cancel cancel) {
  std::packaged_task<std::invoke_result_t<Job>()> task{std::move(job)};
  auto result = task.get_future();
  std::thread{std::move(task)}.detach();
  const auto ended = [&](int milliseconds) {
    return without_gil([&] { return result.wait_for(std::chrono::milliseconds{milliseconds}); }) ==
           std::future_status::ready;
  };
  while (!ended(50)) {
    if (PyErr_CheckSignals() == 0) continue;
    const py::error_already_set interrupt;
    cancel();
    ended(500);
    throw py::error_already_set{interrupt};
  }
  return result.get();
}

}  // namespace cbsp::python
