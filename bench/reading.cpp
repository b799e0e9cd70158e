// Reading a dense table and a list of edges from a file.
#include <cbsp/matrix_file.hpp>

#include <benchmark/benchmark.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>

namespace {

/// Lasts as long as the object.
struct Written {
  explicit Written(const std::string& text) { std::ofstream{path} << text; }
  Written(const Written&) = delete;
  Written& operator=(const Written&) = delete;
  ~Written() { std::filesystem::remove(path); }

  std::filesystem::path path = std::filesystem::temp_directory_path() /
                               ("cbsp-reading-" + std::to_string(std::random_device{}()));
};

/// 2,000 rows and columns.
void table(benchmark::State& state, char separator, char mark) {
  std::mt19937 random{1};
  std::string text;
  for (int entry = 1; entry <= 4'000'000; ++entry) {
    text += std::to_string(std::normal_distribution{}(random));
    text += entry % 2000 == 0 ? '\n' : separator;
  }
  std::ranges::replace(text, '.', mark);
  const Written file{text};
  for ([[maybe_unused]] const auto turn : state)
    benchmark::DoNotOptimize(cbsp::read_matrix(file.path));
}

/// 3 million among 300,000 nodes, whose names are a prefix and a number.
void edges(benchmark::State& state, const std::string& prefix) {
  std::mt19937 random{1};
  std::string text;
  for (int end = 0; end < 6'000'000; ++end)
    text.append(prefix).append(std::to_string(random() % 300'000)) += end % 2 == 0 ? '\t' : '\n';
  const Written file{text};
  for ([[maybe_unused]] const auto turn : state)
    benchmark::DoNotOptimize(cbsp::read_edges(file.path));
}

BENCHMARK_CAPTURE(table, points, ',', '.')->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(table, commas, ';', ',')->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(edges, numbered, "")->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(edges, named, "g")->Unit(benchmark::kMillisecond);

}  // namespace
