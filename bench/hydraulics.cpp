// Reading a network and solving 24 h of its hydraulics. The public networks come from ../shared.

#include <cbsp/water/inp.hpp>
#include <cbsp/water/solver.hpp>

#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include <chrono>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <random>
#include <sstream>
#include <string>

namespace {

namespace fs = std::filesystem;
using namespace cbsp::water;

const HydraulicsOptions one_day{.duration = std::chrono::hours{24}};

fs::path shared_folder() { return fs::path{CBSP_SOURCE_DIR} / ".." / "shared"; }

bool find_network(benchmark::State& state, const fs::path& path) {
  if (!fs::exists(path)) state.SkipWithError("the network is not in ../shared");
  return fs::exists(path);
}

void read_and_solve(benchmark::State& state, const char* network) {
  const fs::path path = shared_folder() / "networks" / network;
  if (!find_network(state, path)) return;
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(solve_hydraulics(read_inp(path), one_day));
}

void read_only(benchmark::State& state, const char* network) {
  const fs::path path = shared_folder() / "networks" / network;
  if (!find_network(state, path)) return;
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(read_inp(path));
}

/// A whole run of EPANET 2.3 as WebAssembly, with its JSON.
void epanet_process(benchmark::State& state, const char* network) {
  const fs::path path = shared_folder() / "networks" / network;
  if (!find_network(state, path)) return;
  std::ostringstream command;
  command << shared_folder() / "tools" / "epanet" << ' ' << path << " >/dev/null";
  for ([[maybe_unused]] auto _ : state) {
    if (std::system(command.str().c_str()) != 0) state.SkipWithError("EPANET failed");
  }
}

/// A square city with a main along every tenth street, and a reservoir for every 2,500 junctions.
/// The other streets all run one way, and `crossed` is the share of cross streets that have a pipe.
std::string city(int junctions, double crossed) {
  const int side = static_cast<int>(std::lround(std::sqrt(junctions)));
  std::mt19937 random{1};
  std::uniform_real_distribution<double> unit;
  std::ostringstream nodes, pipes, reservoirs;
  for (int i = 0; i < side * side; ++i) {
    const int x = i % side, y = i / side;
    const auto pipe = [&](char letter, int to, bool main) {
      pipes << letter << i << " J" << i << " J" << to << ' ' << 80 + 60 * unit(random)
            << (main ? " 300" : " 150") << " 120\n";
    };
    nodes << 'J' << i << ' ' << 10 * unit(random) << ' ' << 0.1 * unit(random)
          << (unit(random) < 0.7 ? " Homes\n" : " Shops\n");
    if (x + 1 < side) pipe('E', i + 1, y % 10 == 0);
    if (y + 1 < side && (x % 10 == 0 || unit(random) < crossed)) pipe('N', i + side, x % 10 == 0);
    if (x % 50 != 20 || y % 50 != 20) continue;
    reservoirs << 'R' << i << " 70\n";
    pipes << 'S' << i << " R" << i << " J" << i << " 200 500 120\n";
  }
  return "[JUNCTIONS]\n" + nodes.str() + "[RESERVOIRS]\n" + reservoirs.str() + "[PIPES]\n" +
         pipes.str() +
         "[PATTERNS]\nHomes .4 .3 .4 1.5 1.5 1 1.1 .9 1.1 1.7 1.4 .8\nShops .2 .2 .3 .7 1.5 1.8 "
         "1.9 1.7 1.6 1.2 .7 .3\n"
         "[TIMES]\nPattern Timestep 2:00\n[OPTIONS]\nUnits LPS\n";
}

/// `peak_MB` is the whole process's, so run one size at a time to compare it.
void generated(benchmark::State& state, double crossed) {
  const std::string text = city(static_cast<int>(state.range(0)), crossed);
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(solve_hydraulics(parse_inp(text), one_day));
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["peak_MB"] = static_cast<double>(usage.ru_maxrss) / 1024;
}

constexpr auto ms = benchmark::kMillisecond;
BENCHMARK_CAPTURE(read_and_solve, c_town, "paper/C-Town.inp")->Unit(ms);
BENCHMARK_CAPTURE(read_and_solve, net6, "public/Net6.inp")->Unit(ms);
BENCHMARK_CAPTURE(read_and_solve, bwsn2, "public/BWSN_Network_2.inp")->Unit(ms);
BENCHMARK_CAPTURE(read_only, bwsn2, "public/BWSN_Network_2.inp")->Unit(ms);
BENCHMARK_CAPTURE(epanet_process, bwsn2, "public/BWSN_Network_2.inp")->Unit(ms)->UseRealTime();
// 1.2 pipes a junction, as in real networks, and a full grid, the worst case in a plane.
BENCHMARK_CAPTURE(generated, city, 0.1)->Arg(10'000)->Arg(100'000)->Unit(ms);
BENCHMARK_CAPTURE(generated, grid, 1.0)->Arg(10'000)->Arg(100'000)->Unit(ms);

}  // namespace
