#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/number.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <random>
#include <string>
#include <vector>

TEST_CASE("the reader of numbers for libc++ agrees with std::from_chars") {
  std::vector<std::string> words{"",
                                 "inf",
                                 "-Infinity",
                                 "NaN",
                                 "nan(1)",
                                 "infinit",
                                 "0x10",
                                 " 1",
                                 "1,5",
                                 "4.9e-324",
                                 "2e-324",
                                 "1.7976931348623157e308",
                                 "1.8e308",
                                 "0e999999999999999999999",
                                 "9007199254740993.0000001"};
  std::mt19937 random{1};
  for (int i = 0; i < 20'000; ++i) {
    std::string& word = words.emplace_back(1 + random() % 9, ' ');
    for (char& c : word) c = "00123456789..eE+-"[random() % 17];
  }
  for (const std::string& word : words) {
    CAPTURE(word);
    double expected = 7;
    double found = 7;
    CHECK(cbsp::detail::read_by_strtod(word, found) == cbsp::detail::read_double(word, expected));
    CHECK((found == expected || (std::isnan(found) && std::isnan(expected))));
  }
}

TEST_CASE("a message spells NaN without a sign") {
  CHECK(cbsp::detail::message(std::copysign(NAN, -1.0), ' ', -2.5) == "nan -2.5");
}
