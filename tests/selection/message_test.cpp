#include <cbsp/detail/support.hpp>
#include <cbsp/fewest_items.hpp>
#include <cbsp/message.hpp>
#include <cbsp/set_function.hpp>

#include <doctest/doctest.h>

#include <sstream>
#include <string>

namespace {

cbsp::Message slow_pipe() {
  return {"pipe ",     cbsp::Subject{cbsp::Subject::Kind::link, "P1"},
          " takes ",   2.5,
          " d: give ", cbsp::Option{"duration", "7d"}};
}

}  // namespace

TEST_CASE("a message knows where its subjects and options stand, also inside another") {
  cbsp::Message whole{cbsp::Subject{cbsp::Subject::Kind::scenario, "summer"}, ": ", slow_pipe()};
  whole += {" or ", cbsp::Option{.command = "bottle", .in_cpp = "fit_bottles"}};
  CHECK(whole.text() == "summer: pipe P1 takes 2.5 d: give `duration = 7d` or `fit_bottles`");

  const auto words = [&](const auto& mark) {
    return whole.text().substr(mark.begin, mark.end - mark.begin);
  };
  REQUIRE(whole.subjects().size() == 2);
  CHECK(words(whole.subjects()[0]) == "summer");
  CHECK(words(whole.subjects()[1]) == "P1");
  CHECK(whole.subjects()[1].kind == cbsp::Subject::Kind::link);
  REQUIRE(whole.options().size() == 2);
  CHECK(words(whole.options()[0]) == "`duration = 7d`");
  CHECK(words(whole.options()[1]) == "`fit_bottles`");
  CHECK(whole.options()[1].command == "bottle");
}

TEST_CASE("an ID that looks like an option stays an ID") {
  const cbsp::Message message{"node ", cbsp::Subject{cbsp::Subject::Kind::node, "`duration`"}};
  CHECK(message.options().empty());
  CHECK(message.subjects().at(0).name == "`duration`");
}

TEST_CASE("a warning streams and converts to its text") {
  const cbsp::Warning warning{"slow_pipe", slow_pipe(), cbsp::Severity::minor};
  std::ostringstream out;
  out << warning;
  std::string text = warning;
  CHECK(text == "pipe P1 takes 2.5 d: give `duration = 7d`");
  CHECK(out.str() == text);
  text = warning;
  CHECK(text == warning.text());
}

TEST_CASE("an error keeps the subjects and options of its message") {
  cbsp::Message caught;
  try {
    cbsp::detail::reject("town.inp: ", slow_pipe());
  } catch (const cbsp::InputError& error) {
    caught = error.message();
    CHECK(caught.text() == error.what());
  }
  CHECK(caught.subjects().at(0).name == "P1");
  CHECK(caught.options().at(0).value == "7d");
}

TEST_CASE("a missed target is known by its code") {
  const auto count = cbsp::as_submodular_metric(3, [](auto set) { return set.size(); });
  const cbsp::Warning warning = cbsp::FewestItems{5}(count).warnings.at(0);
  CHECK(warning.code() == "target_missed");
  CHECK(warning.severity() == cbsp::Severity::major);
}
