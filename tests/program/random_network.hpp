#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/water/detail/measures.hpp>

#include <array>
#include <initializer_list>
#include <map>
#include <random>
#include <string>

namespace cbsp::test {

/// A seeded .inp file that mixes features: a ladder with a valve of each kind on its rungs. The
/// seed also cycles through the flow units and the head-loss formulas.
class RandomNetwork {
 public:
  explicit RandomNetwork(unsigned seed)
      : random_{seed}, unit_{water::detail::units::flow_units[seed % 11]}, formula_{seed % 3} {
    add_ladder();
    add_sources();
    add_operation();
    add("OPTIONS", "Units", unit_.name, "\nHeadloss", std::array{"H-W", "D-W", "C-M"}[formula_],
        "\nPressure Meters\nEmitter Exponent", between(0.5, 1), "\nDemand Model",
        seed % 2 == 0 ? "DDA" : "PDA", "\nRequired Pressure", between(40, 55));
  }

  std::string text() const {
    std::string all;
    for (const std::string name :
         {"JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "EMITTERS", "LEAKAGE",
          "PATTERNS", "CURVES", "CONTROLS", "RULES", "OPTIONS"}) {
      all += '[' + name + "]\n" + sections_.at(name);
    }
    return all;
  }

 private:
  template <class... Fields>
  void add(const std::string& section, const Fields&... fields) {
    ((sections_[section] += detail::message(fields, ' ')), ...);
    sections_[section] += '\n';
  }

  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(random_() % 1000) / 1000;
  }
  double litres(double value) const { return value / 1000 / unit_.flow(); }
  double metres(double value) const { return value / unit_.length(); }
  double millimetres(double value) const { return unit_.metric ? value : value / 25.4; }

  void junction(const std::string& id) {
    add("JUNCTIONS", id, metres(between(0, 20)), litres(between(0.2, 2)), "Day");
    if (between(0, 1) < 0.2) add("EMITTERS", id, litres(0.02));
  }

  void pipe(const std::string& from, const std::string& to, double diameter) {
    add("PIPES", from + to, from, to, metres(between(100, 700)), millimetres(diameter),
        std::array{110.0, 0.5, 0.012}[formula_], between(0, 5));
    if (between(0, 1) < 0.3) add("LEAKAGE", from + to, between(0, 2), 0.02);
  }

  void add_ladder() {
    const std::array kinds{"PRV", "PSV", "PBV", "FCV", "TCV", "PCV", "GPV"};
    const std::array settings{between(35, 55),       between(35, 55), between(0.2, 1),
                              litres(between(1, 4)), between(5, 90),  between(10, 90)};
    for (std::size_t i = 0; i < kinds.size(); ++i) {
      const auto id = [&](char row, std::size_t back = 0) {
        return row + std::to_string(i - back);
      };
      for (const char row : {'A', 'B', 'C', 'D'}) junction(id(row));
      pipe(id('A'), id('B'), 100);
      pipe(id('C'), id('D'), 100);
      add("VALVES", kinds[i], id('B'), id('C'), millimetres(80), kinds[i],
          i < settings.size() ? detail::message(settings[i]) : "Loss", 2);
      if (i == 0) continue;
      pipe(id('A', 1), id('A'), 250);
      pipe(id('D', 1), id('D'), 150);
    }
    add("CURVES", "Loss 0 0\nLoss", litres(5), metres(1), "\nLoss", litres(20), metres(8));
  }

  void add_sources() {
    add("RESERVOIRS", "R", metres(between(64, 70)), "\nW", metres(10));
    add("TANKS", "T", metres(between(54, 60)), metres(3), metres(1), metres(6), metres(15),
        "0 Volume YES");
    add("CURVES", "Volume 0 0\nVolume", metres(4), metres(metres(metres(500))), "\nVolume",
        metres(7), metres(metres(metres(1200))));
    add("CURVES", "Lift", litres(between(8, 20)), metres(55));
    add("PUMPS", "M W D3 HEAD Lift");
    pipe("R", "A0", 250);
    pipe("T", "D6", 150);
  }

  void add_operation() {
    for (int hour = 0; hour < 7; ++hour) add("PATTERNS", "Day", between(0.3, 1.8));
    add("CONTROLS", "LINK M CLOSED IF NODE T ABOVE", metres(between(4, 5.5)));
    add("CONTROLS", "LINK M", between(0.9, 1.1), "IF NODE T BELOW", metres(between(2, 3.5)));
    add("CONTROLS", "LINK PRV", between(35, 55), "AT TIME", between(1, 20));
    add("RULES", "RULE 1\nIF SYSTEM CLOCKTIME >", between(6, 18), "\nOR JUNCTION D0 PRESSURE <",
        between(35, 45), "\nTHEN VALVE TCV STATUS IS CLOSED\nELSE VALVE TCV SETTING IS",
        between(5, 90));
  }

  std::mt19937 random_;
  water::detail::units::FlowUnit unit_;
  unsigned formula_;
  std::map<std::string, std::string> sections_{{"EMITTERS", ""}, {"LEAKAGE", ""}};
};

}  // namespace cbsp::test
