#include "document.hpp"

#include "caller.hpp"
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
  std::string text = document.dump(-1, ' ', false, Json::error_handler_t::replace);
  if (caller().embedded) {
    caller().document = std::move(text);
  } else {
    std::cout << text << '\n';
  }
}

}  // namespace cbsp::cli
