#pragma once

#include <algorithm>
#include <span>

#include <gpsmc/core/gradient_request.hpp>
#include <gpsmc/solver/state_space/lanes.hpp>

namespace gpsmc::detail {

/// Adds one sample's share of the gradient and of the Fisher information, where a prediction with
/// variance v missed it by e. Entry 0 of `e` and `v` is for θ, and entry k + 1 for θ with
/// coordinate k perturbed; both are overwritten.
inline void add_innovation(Index d, double* e, double* v, double* gradient, double* information) {
  const double precision = 1 / v[0];
  for (Index k = 1; k <= d; ++k) {
    e[k] -= e[0];
    v[k] = (v[k] - v[0]) * precision;
    gradient[k - 1] += v[k] * (e[0] * precision * e[0] - 1) / 2 - e[0] * precision * e[k];
  }
  for (Index j = 1; j <= d && information != nullptr; ++j) {
    for (Index k = 1; k <= d; ++k) *information++ += e[j] * precision * e[k] + v[j] * v[k] / 2;
  }
}

/// Answers column i of the request by differences, which cost little: θ and its perturbed copies
/// run through the filter side by side, in the vector lanes.
template <class S>
void filter_gradient(const Series<S>& series, std::optional<Process>& scratch,
                     std::span<const Sample> samples, const GradientRequest& request, Index i,
                     double* out) {
  using Group = FilterGroup<S>;
  constexpr Index lanes = Group::lanes;
  constexpr Index chunk = 128;
  const Index d = request.thetas.rows();
  MatrixXd thetas(d, d + 1);
  for (Index j = 0; j <= d; ++j) {
    for (Index k = 0; k < d; ++k)
      thetas(k, j) = (j == k + 1 ? request.perturbed : request.thetas)(k, i);
  }
  const Index groups = divide_up(d + 1, lanes);
  MatrixXd filters(Group::size_for(series.stack), groups);
  MatrixXd innovations(2 * lanes * chunk, groups);
  MatrixXd totals = MatrixXd::Zero(lanes, groups);
  MatrixXd e(lanes, groups);
  MatrixXd v(lanes, groups);
  std::fill_n(out, request.results(), 0.0);
  for (Index first = 0; first < std::ssize(samples); first += chunk) {
    const auto part = samples.subspan(first, std::min<Index>(chunk, std::ssize(samples) - first));
    for (Index g = 0; g < groups; ++g) {
      Group group(series, scratch, thetas, g, column_of(filters, g));
      if (first == 0) group.reset();
      group.run(part, column_of(totals, g), 0, {column_of(innovations, g)});
    }
    for (Index s = 0; s < std::ssize(part); ++s) {
      for (Index g = 0; g < groups; ++g) {
        std::copy_n(&innovations(2 * s * lanes, g), lanes, column_of(e, g));
        std::copy_n(&innovations((2 * s + 1) * lanes, g), lanes, column_of(v, g));
      }
      add_innovation(d, e.data(), v.data(), out + 1, request.information ? out + 1 + d : nullptr);
    }
  }
  out[0] = totals(0, 0);
}

}  // namespace gpsmc::detail
