#include "document.hpp"

#include "console.hpp"

#include <iostream>
#include <utility>

namespace cbsp::cli {

Json new_document(const std::string& command, Json settings) {
  return {{"format", json_format},
          {"command", command},
          {"settings", std::move(settings)},
          {"warnings", warnings_given()}};
}

void print(const Json& document) {
  std::cout << document.dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
}

}  // namespace cbsp::cli
