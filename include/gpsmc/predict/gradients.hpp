#pragma once

// The gradients of a prediction with respect to its points.

#include <algorithm>
#include <vector>

#include <gpsmc/predict/accumulators.hpp>
#include <gpsmc/predict/components.hpp>
#include <gpsmc/predict/particle_predictor.hpp>

namespace gpsmc::detail {

/// One particle's mean, variance and their gradients, in that order, for one query after another.
inline void answer_all(const Predictions& solver, const Source& source, Index particle,
                       bool wants_variance, double* out) {
  const Index inputs = source.x.cols();
  [[maybe_unused]] const FlushSubnormals flush;
  const ParticlePredictor predictor(solver, *source.prior, source.thetas.col(particle));
  std::vector<double> scratch(2 * panels_for(solver.costs().posterior_rows) * panel_rows);
  for (Index i = 0; i < source.x.rows(); ++i, out += 2 + 2 * inputs) {
    if (i % 64 == 63) stop_if_cancelled();
    ShortVector x(inputs, [&](Index d) { return source.x(i, d); });
    std::fill_n(out, 2 + 2 * inputs, 0.0);
    PointPrediction answer = predictor.completed(
        {wants_variance, source.noisy, out + 2, wants_variance ? out + 2 + inputs : nullptr},
        out + 2 + inputs);
    predictor.answer(x.data(), scratch.data(), answer);
    out[0] = answer.mean;
    out[1] = answer.variance;
    if (source.error_bars.size() == 0 || !answer.wants_variance) continue;
    // Under a warp, what an error bar adds depends on the mean.
    const auto added = [&](double shift) {
      return predictor.likelihood().error_variance(answer.mean + shift, source.error_bars[i]);
    };
    out[1] += added(0);
    const double step = 1e-4 * sd_from(out[1]);
    const double rate = (added(step) - added(-step)) / (2 * step);
    for (Index d = 0; d < inputs; ++d)
      answer.variance_gradient[d] += rate * answer.mean_gradient[d];
  }
}

/// A row for each query. `start(inputs, gradient, spare)` makes the accumulator that writes one,
/// and may use as many numbers again.
MatrixXd gradients_of(const Components& components, bool wants_variance, const auto& start) {
  require(components.source != nullptr && components.source->snapshot.solver != nullptr,
          "this prediction has no gradients; use that of a Fit's predict or predict_latent");
  const Source& source = *components.source;
  const Index inputs = source.x.cols();
  const Index stride = 2 + 2 * inputs;
  MatrixXd sums = MatrixXd::Zero(2 * inputs, components.size);
  std::vector<decltype(start(inputs, nullptr, nullptr))> accumulators;
  accumulators.reserve(components.size);
  for (Index i = 0; i < components.size; ++i)
    accumulators.push_back(start(inputs, &sums(0, i), &sums(inputs, i)));

  // A Prediction's functions are not collective, so under MPI each process works alone.
  const AnyExecutor executor = local(components.executor);
  const Index at_once =
      std::max<Index>(executor.threads(), Components::most_held / (stride * components.size + 1));
  source.snapshot.with([&](const Solver& solver) {
    const double work = solver.costs().posterior_bytes * static_cast<double>(components.size + 4);
    for (Index first = 0; first < source.thetas.cols() && components.size > 0; first += at_once) {
      MatrixXd answers = compute_columns(
          executor, stride * components.size, std::min(at_once, source.thetas.cols() - first), work,
          [&](ColumnQueue& queue) {
            queue.each([&](Index k, double* out) {
              answer_all(solver, source, first + k, wants_variance, out);
            });
          });
      require_computed(answers.data(), answers.size());
      for (Index k = 0; k < answers.cols(); ++k) {
        for (Index i = 0; i < components.size; ++i) {
          double* found = &answers(i * stride, k);
          accumulators[i].add(
              components.weights[first + k],
              {true, source.noisy, found + 2, found + 2 + inputs, found[0], found[1],
               components.exposure(i)},
              components.likelihoods.empty() ? nullptr : components.likelihoods[first + k].get());
        }
      }
    }
  });
  MatrixXd rows(components.size, inputs);
  for (Index i = 0; i < rows.rows(); ++i) {
    accumulators[i].finish();
    for (Index d = 0; d < inputs; ++d) rows(i, d) = sums(d, i);
  }
  return rows;
}

}  // namespace gpsmc::detail
