#pragma once

#include <memory>
#include <utility>

#include <gpsmc/predict/one_point.hpp>

namespace gpsmc {

namespace detail {
class DrawState;
}

/// One function from the posterior, with hyperparameters of its own, as `Predictor::draw_function`
/// returns it. It has no noise, and gives the same value at a point whenever it is asked. No call
/// allocates or locks, and any number of threads may call at once. Copies share their memory.
///
/// Points and gradients are as for a FrozenPredictor.
class FunctionDraw {
 public:
  double operator()(const auto& x) const { return value_at(view_.point(x).data(), nullptr); }

  /// Also writes the gradient.
  double operator()(const auto& x, auto&& gradient) const {
    detail::ShortVector sums = view_.sums_for(gradient, "gradient");
    const double value = value_at(view_.point(x).data(), sums.data());
    view_.copy(sums, view_.unit, gradient);
    return value;
  }

  Index inputs() const { return view_.inputs; }

 private:
  friend detail::Access;

  FunctionDraw(std::shared_ptr<const detail::DrawState> state, detail::OutputView view)
      : state_(std::move(state)), view_(view) {}

  /// Another output of the same draw.
  FunctionDraw(const FunctionDraw& whole, detail::OutputView view)
      : FunctionDraw(whole.state_, view) {}

  double value_at(const double* x, double* gradient) const;

  std::shared_ptr<const detail::DrawState> state_;
  detail::OutputView view_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/predict/function_draw-inl.hpp>
#endif
