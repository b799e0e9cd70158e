// Chlorine, coverage and dosing on the example town over 96 h.
// chlorine_study.py times the same on C-Town against EPANET.

#include <cbsp/greedy.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/solver.hpp>
#if __has_include(<ClpSimplex.hpp>)
#include <cbsp/water/dosing.hpp>
#endif

#include <benchmark/benchmark.h>

#include <chrono>
#include <vector>

namespace {

using namespace cbsp::water;

struct Town {
  Network network = read_inp(CBSP_SOURCE_DIR "/examples/town.inp");
  Hydraulics hydraulics =
      solve_hydraulics(network, {.duration = std::chrono::hours{96}, .purpose = Purpose::events});

  std::vector<cbsp::Index> place(Seconds step) const {
    const Coverage coverage{network, hydraulics, {.quality_step = step, .threads = 1}};
    return cbsp::ForwardGreedy{{.count = 4}}(coverage).items;
  }
};

void simulate(benchmark::State& state) {
  const Town town;
  for ([[maybe_unused]] auto run : state) {
    benchmark::DoNotOptimize(simulate_chlorine(town.network, town.hydraulics,
                                               {.quality_step = Seconds{state.range(0)}}));
  }
}
BENCHMARK(simulate)->ArgName("step_s")->Arg(10)->Arg(30)->Arg(300)->Unit(benchmark::kMillisecond);

void place_by_coverage(benchmark::State& state) {
  const Town town;
  for ([[maybe_unused]] auto run : state) {
    benchmark::DoNotOptimize(town.place(Seconds{state.range(0)}));
  }
}
BENCHMARK(place_by_coverage)->ArgName("step_s")->Arg(30)->Arg(300)->Unit(benchmark::kMillisecond);

#if __has_include(<ClpSimplex.hpp>)
void dose(benchmark::State& state) {
  const Town town;
  const std::vector<cbsp::Index> stations = town.place(Seconds{30});
  const DosingOptions options{.horizon = std::chrono::hours{state.range(0)}, .threads = 1};
  for ([[maybe_unused]] auto run : state) {
    benchmark::DoNotOptimize(plan_doses(town.network, town.hydraulics, stations, options));
  }
}
BENCHMARK(dose)->ArgName("horizon_h")->Arg(12)->Arg(48)->Arg(96)->Unit(benchmark::kMillisecond);
#endif

}  // namespace
