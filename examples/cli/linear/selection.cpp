#include "linear/selection.hpp"

#include "console.hpp"
#include "linear/matrix_input.hpp"

#include <cbsp/detail/message.hpp>
#include <cbsp/fewest_items.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <utility>

namespace cbsp::cli {
namespace {

struct Matrices {
  Eigen::SparseMatrix<double> a;
  Eigen::SparseMatrix<double> b;
  Eigen::SparseMatrix<double> outputs;
};

template <SetFunction Metric>
Metric metric_of(const Matrices& given, const SelectRequest& request) {
  if (request.outputs.empty()) return {given.a, given.b, request.gramian};
  return {given.a, given.b, given.outputs, request.gramian};
}

template <Submodular Metric>
void pick(const Metric& metric, const SelectRequest& request, const SearchOptions& options,
          SelectRun& run) {
  run.picks = request.target ? FewestItems{*request.target, options}(metric)
                             : TargetSelection{ForwardGreedy{options}(metric)};
}

/// The energy that is left is tiny beside what the picks have saved, so it is taken directly.
void pick(const EnergyGramian<>& metric, const SelectRequest& request, SearchOptions options,
          SelectRun& run) {
  run.start = metric.energy({});
  if (request.target) {
    options.count = run.start <= *request.target
                        ? 0
                        : std::min(request.count.value_or(metric.size()), metric.size());
    options.on_pick = [&, report = options.on_pick](const Selection& so_far) {
      return report(so_far) && metric.energy(so_far.items) > *request.target;
    };
  }
  run.picks = {ForwardGreedy{options}(metric)};
  run.picks.value = metric.energy(run.picks.items);
  run.picks.reached = request.target && run.picks.value <= *request.target;
  if (request.target && !run.picks.reached) {
    run.picks.warnings.push_back(
        detail::message("the energy stays at ", run.picks.value, ", above the target of ",
                        *request.target, ". Raise the target, or allow more picks or candidates."));
  }
}

}  // namespace

SelectRun select_inputs(const SelectRequest& request) {
  Matrices given;
  given.a = load_matrix(request.a);
  if (request.b.empty()) {
    given.b.resize(given.a.rows(), given.a.rows());
    given.b.setIdentity();
  } else {
    given.b = load_matrix(request.b);
  }
  if (!request.outputs.empty()) given.outputs = load_matrix(request.outputs);

  SelectRun run;
  run.states = given.a.rows();
  run.candidates = request.gramian.sensors ? given.b.rows() : given.b.cols();
  ProgressBar bar{"selecting"};
  const auto most = static_cast<double>(request.count.value_or(run.candidates));
  SearchOptions options{.count = request.count, .threads = request.threads};
  options.on_pick = [most, progress = bar.callback()](const Selection& so_far) {
    progress(static_cast<double>(so_far.items.size()) / most);
    return true;
  };
  if (request.metric == "trace")
    pick(metric_of<TraceGramian<>>(given, request), request, options, run);
  if (request.metric == "logdet")
    pick(metric_of<LogDetGramian<>>(given, request), request, options, run);
  if (request.metric == "energy")
    pick(metric_of<EnergyGramian<>>(given, request), request, std::move(options), run);
  return run;
}

}  // namespace cbsp::cli
