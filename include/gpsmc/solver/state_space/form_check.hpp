#pragma once

#include <cmath>
#include <vector>

#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/seasonal/terms.hpp>

namespace gpsmc::detail {

/// A user's kernel says what it is twice, by its call and by its form. If the two differed, the
/// solvers would silently fit different models. So they are compared, at a few lags.
inline void require_faithful_form(const AnyKernel& kernel, Spread x) {
  for (const AnyKernel& operand : kernel.operands) require_faithful_form(operand, x);
  if (!kernel.leaf || !kernel.leaf->name().empty()) return;
  const std::vector<SeasonalTerm> terms = TermExpansion::of(kernel, 1, 0);
  if (terms.empty()) return;
  for (const double lag : {0.0, 0.001, 0.01, 0.1, 1.0}) {
    const double t = x.centre + lag * x.sd;
    double by_form = 0;
    for (const SeasonalTerm& term : terms) {
      double product = term.envelope.at(t - x.centre);
      for (const double origin : term.origins) product *= (t - origin) * (x.centre - origin);
      by_form += product;
    }
    const double by_call = kernel(point_at(&t, 1), point_at(&x.centre, 1));
    const double variance = kernel(point_at(&t, 1), point_at(&t, 1));
    require(!(std::abs(by_call - by_form) > 1e-6 * variance), "at the lag ", t - x.centre,
            " the kernel's call gives ", by_call, ", but its state_space() gives ", by_form,
            "; make the two agree");
  }
}

/// At a few θ. `time` is the input that holds it.
inline void require_faithful_form(const ModelPrior& model, Index time) {
  if (!model.process().kernel().contains("")) return;  // only built-in kernels have names
  AnyKernel kernel = model.process().kernel();
  Random random(0);
  for (int draw = 0; draw < 4; ++draw) {
    kernel.bind(model.draw(random).data());
    require_faithful_form(kernel, model.scale() ? model.scale()->x[time] : Spread{});
  }
}

}  // namespace gpsmc::detail
