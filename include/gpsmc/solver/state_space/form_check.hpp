#pragma once

#include <cmath>
#include <vector>

#include <gpsmc/model/model_prior.hpp>

namespace gpsmc::detail {

/// One term's covariance between the times t and t′.
inline double covariance_of(TermKind kind, const TermValues<double>& term, double t, double other) {
  const double lag = std::abs(t - other);
  const double s = term.rate_or_origin * lag;
  switch (kind) {
    case TermKind::matern12:
      return term.variance * std::exp(-s);
    case TermKind::matern32:
      return term.variance * std::exp(-s) * (1 + s);
    case TermKind::matern52:
      return term.variance * std::exp(-s) * (1 + s + s * s / 3);
    case TermKind::oscillation:
      return std::exp(-s) * (term.variance * std::cos(term.frequency * lag) +
                             term.sine * std::sin(term.frequency * lag));
    case TermKind::linear:
      return term.variance * (t - term.rate_or_origin) * (other - term.rate_or_origin);
    case TermKind::constant:
      break;
  }
  return term.variance;
}

/// A user's kernel says what it is twice, by its call and by its form. If the two differed, the
/// solvers would silently fit different models. So they are compared, at a few θ and lags.
inline void require_faithful_form(const ModelPrior& model) {
  if (!model.process().kernel().contains("")) return;  // only built-in kernels have names
  const Spread x = model.scale() ? model.scale()->x[0] : Spread{};
  AnyKernel kernel = model.process().kernel();
  const std::vector<TermKind> kinds = kernel.term_kinds();
  std::vector<TermValues<double>> terms(kinds.size());
  Random random(0);
  for (int draw = 0; draw < 4; ++draw) {
    kernel.bind(model.draw(random).data());
    kernel.term_values(terms.data());
    for (const double lag : {0.0, 0.001, 0.01, 0.1, 1.0}) {
      const double t = x.centre + lag * x.sd;
      const double by_call = kernel(point_at(&t, 1), point_at(&x.centre, 1));
      double by_form = 0;
      for (std::size_t k = 0; k < kinds.size(); ++k)
        by_form += covariance_of(kinds[k], terms[k], t, x.centre);
      const double variance = kernel(point_at(&t, 1), point_at(&t, 1));
      require(!(std::abs(by_call - by_form) > 1e-6 * variance), "at the lag ", t - x.centre,
              " the kernel's call gives ", by_call, ", but its state_space() gives ", by_form,
              "; make the two agree");
    }
  }
}

}  // namespace gpsmc::detail
