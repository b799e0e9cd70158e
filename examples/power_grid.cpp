// Where in a small power grid should two batteries go, and where two frequency meters?
#include <cbsp/best_set.hpp>
#include <cbsp/fewest_items.hpp>
#include <cbsp/gramian.hpp>

#include <array>
#include <iostream>
#include <string_view>

namespace {

struct Bus {
  std::string_view name;
  double inertia;
  double damping;
};

struct Line {
  int from;
  int to;
  double susceptance;
};

// A ring of four in the valley, and a weak spur to the coast.
constexpr std::array<Bus, 6> buses{{{"Dam", 6.0, 1.2},
                                    {"Mill", 2.0, 0.6},
                                    {"City", 3.0, 1.5},
                                    {"Mine", 1.5, 0.5},
                                    {"Port", 1.0, 0.4},
                                    {"Cape", 0.5, 0.2}}};
constexpr std::array<Line, 6> lines{
    {{0, 1, 8}, {1, 2, 6}, {2, 3, 5}, {3, 0, 7}, {2, 4, 1.5}, {4, 5, 2}}};
constexpr cbsp::Index count = buses.size();

/// The swing equations. The states are each bus's angle, and then each bus's frequency.
Eigen::MatrixXd swing_matrix() {
  Eigen::MatrixXd stiffness = Eigen::MatrixXd::Zero(count, count);
  stiffness(0, 0) = 4;  // The tie to the national grid, without which the angles could drift.
  for (const auto& [from, to, susceptance] : lines) {
    stiffness(from, from) += susceptance;
    stiffness(to, to) += susceptance;
    stiffness(from, to) = stiffness(to, from) = -susceptance;
  }
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(2 * count, 2 * count);
  for (cbsp::Index i = 0; i < count; ++i) {
    a(i, count + i) = 1;
    a.row(count + i).head(count) = -stiffness.row(i) / buses[i].inertia;
    a(count + i, count + i) = -buses[i].damping / buses[i].inertia;
  }
  return a;
}

void print(std::string_view what, const cbsp::Selection& picks) {
  std::cout << what << ':';
  for (const cbsp::Index bus : picks.items) std::cout << ' ' << buses[bus].name;
  std::cout << '\n';
}

}  // namespace

int main() {
  const Eigen::MatrixXd a = swing_matrix();
  Eigen::MatrixXd batteries = Eigen::MatrixXd::Zero(2 * count, count);  // Each injects power.
  Eigen::MatrixXd meters = Eigen::MatrixXd::Zero(count, 2 * count);     // Each reads a frequency.
  for (cbsp::Index i = 0; i < count; ++i) {
    batteries(count + i, i) = 1 / buses[i].inertia;
    meters(i, count + i) = 1;
  }
  cbsp::GramianOptions options{.continuous_horizon = cbsp::infinite};
  const cbsp::BestSet best_two{{.count = 2}};

  const cbsp::LogDetGramian volume{a, batteries, options};
  print("batteries that steer the most", best_two(volume));
  print("batteries that need the least energy",
        best_two(cbsp::EnergyGramian{a, batteries, options}));
  print("batteries for the frequencies alone",
        best_two(cbsp::LogDetGramian{a, batteries, meters, options}));

  const auto enough = cbsp::FewestItems{0.95 * volume({0, 1, 2, 3, 4, 5})}(volume);
  print("batteries for 95% of what all six give", enough);
  std::cout << "no fewer than " << enough.lower_bound.value_or(0) << " can do that\n";

  options.sensors = true;
  print("meters that see the most", best_two(cbsp::LogDetGramian{a, meters, options}));
}
