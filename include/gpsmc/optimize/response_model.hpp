#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/fit.hpp>
#include <gpsmc/kernel/categorical.hpp>
#include <gpsmc/kernel/combination.hpp>
#include <gpsmc/kernel/on_inputs.hpp>
#include <gpsmc/kernel/rational_quadratic.hpp>
#include <gpsmc/likelihood/scaled_warp.hpp>
#include <gpsmc/optimize/response_prior.hpp>
#include <gpsmc/optimize/space.hpp>
#include <gpsmc/prior/log_normal.hpp>
#include <gpsmc/prior/log_uniform.hpp>
#include <gpsmc/prior/normal.hpp>
#include <gpsmc/prior/quantiles.hpp>
#include <gpsmc/smc/weights.hpp>

namespace gpsmc::detail {

/// The measured values of the objective, of one constraint, or of failure.
struct Responses {
  std::vector<VectorXd> points;  // in the model's units
  std::vector<double> values;

  Index size() const { return std::ssize(values); }

  void add(const VectorXd& u, double value) {
    points.push_back(u);
    values.push_back(value);
  }

  /// The first `count` points, one a row.
  MatrixXd matrix(Index count) const {
    MatrixXd rows(count, points[0].size());
    for (Index i = 0; i < count; ++i) {
      for (Index d = 0; d < rows.cols(); ++d) rows(i, d) = points[i][d];
    }
    return rows;
  }
};

/// Points where each particle takes its own mean as a result. That leaves its mean and its weight
/// as they are, and lowers its variance there (Ginsbourger, Le Riche and Carraro's "kriging
/// believer").
struct Believed {
  std::vector<VectorXd> noisy{};
  std::vector<VectorXd> exact{};
};

/// Takes values to the units of a Fit, in which its first rows start at 0 and vary by about 1.
struct ResponseUnits {
  double least = 0;
  double unit = 1;

  /// In halves, since the difference itself may overflow.
  double operator()(double y) const {
    return std::clamp((y / 2 - least / 2) / unit * 2, -1e100, 1e100);
  }
};

/// One particle's GP, which is that of the warped values.
struct ParticleGp {
  double weight;
  FrozenPredictor predictor;
  double noise_sd;
  ResponseUnits units;
  ScaledWarp warp;

  double warped(double y) const { return warp.warped(units(y)); }
  double unwarped(double z) const { return units.least + units.unit * warp.unwarped(z); }
};

/// A Fit that follows one response. It is updated a row at a time, and starts afresh at rows that
/// the values alone decide. So it is the same however the rows arrived, and need not be saved.
///
/// The rational quadratic kernel learns how smooth the response is. As a template argument, it
/// keeps all this from being compiled by programs that do not optimize.
template <class Smooth = RationalQuadratic>
class ResponseModel {
 public:
  /// `rows` start with those that it has seen. A response of two values needs no warp.
  void follow(const SearchSpace& space, const Responses& rows, bool warps, const Options& options) {
    if (const Index start = last_start(rows.values); !fit_ || start != start_) {
      start_afresh(space, rows, start, warps, options);
      start_ = start;
    }
    for (Index i = fit_->observations(); i < rows.size(); ++i)
      fit_->update(rows.points[i], units_(rows.values[i]));
  }

  /// At most `count` of the particles.
  std::vector<ParticleGp> particles(const SearchSpace& space, const Responses& rows, Index count,
                                    const Believed& believed) const {
    const Particles all = fit_->particles();
    const std::vector<Index> chosen = systematic_resample(all.weights, count, 0.5);
    std::vector<ParticleGp> gps;
    for (Index k = 0; k < count; ++k) {
      if (k == 0 || chosen[k] != chosen[k - 1])
        gps.push_back(particle(space, rows, all, chosen[k], believed));
      gps.back().weight += 1 / static_cast<double>(count);
    }
    return gps;
  }

  const Fit& fit() const { return *fit_; }

 private:
  /// The warp and the priors are scaled to the first rows. They are outgrown when the rows have
  /// grown by a share, or a value lies well outside them.
  static Index last_start(const std::vector<double>& values) {
    constexpr double growth = 1.3;
    std::vector<double> first;
    for (Index n = 1; n <= std::ssize(values); ++n) {
      const double y = values[n - 1];
      if (static_cast<double>(n) <= growth * static_cast<double>(first.size())) {
        const double range = first.back() - first[0];
        const double lower_half = first[first.size() / 2] - first[0];
        // Over many decades, the warp cannot tell apart values below those that it was made for.
        const double slack = lower_half < 1e-6 * range ? 0 : lower_half;
        if (first[0] - y <= slack && y - first.back() <= range) continue;
      }
      first.assign(values.begin(), values.begin() + n);
      std::sort(first.begin(), first.end());
    }
    return std::ssize(first);
  }

  /// Calls `use(kernel, prefix)`, where the names of the lengths start with that prefix.
  static auto with_kernel(const SearchSpace& space, const auto& use) {
    const Smooth smooth{.amplitude = LogNormal{0.9, 1}, .shape = LogNormal{0.5, 1.5}};
    const PerInput contrast{LogNormal{-1, 1.5}};
    if (space.categories().empty()) return use(smooth, "kernel.");
    if (space.ordered().empty()) return use(Categorical{contrast, smooth.amplitude}, "");
    return use(on_inputs(space.ordered(), smooth) *
                   on_inputs(space.categories(), Categorical{contrast, 1.0}),
               "kernel.0.");
  }

  /// Sets the units and the warp's range by the first `count` values, and returns those in them.
  VectorXd rescale(const std::vector<double>& values, Index count) {
    const double least = *std::min_element(values.begin(), values.begin() + count);
    const double greatest = *std::max_element(values.begin(), values.begin() + count);
    VectorXd y(count);
    const auto convert = [&](double unit) {
      units_ = {least, std::max(unit, 1e-300)};
      for (Index i = 0; i < count; ++i) y[i] = units_(values[i]);
      reference_ = Quantiles::of(y.data(), count).sample();
      spread_ =
          spread_of(reference_.data(), std::ssize(reference_), spread_of(y.data(), count, 1).sd);
    };
    // By the range first, so that no square overflows.
    const double half_range = greatest / 2 - least / 2;
    convert(half_range > 0 ? half_range : std::max(std::abs(least), 1.0));
    convert(units_.unit * spread_.sd);
    warp_ = {};
    warp_.top = std::max(units_(greatest), 1.0);

    // Ever more bend raises the density of the least value without limit, by setting it apart.
    double second = warp_.top;
    for (const double value : y) second = value > 0 ? std::min(second, value) : second;
    warp_.most_bend = std::min(warp_.most_bend, std::log(warp_.top / second) + 2);
    return y;
  }

  void start_afresh(const SearchSpace& space, const Responses& rows, Index count, bool warps,
                    Options options) {
    constexpr Index least_rows_for_threads = 128;  // with fewer, they mostly wait for each other
    if (options.threads == 0 && count < least_rows_for_threads) options.threads = 1;
    fit_.reset();
    const MatrixXd x = rows.matrix(count);
    const VectorXd y = rescale(rows.values, count);

    // A bend of `skew` would take the median half-way up. Points gather at low values, and a bend
    // that spreads those out also magnifies their ripples, so the prior goes only part of the way.
    const double median = std::min(reference_[reference_.size() / 2] / warp_.top, 0.99);
    const double skew = median > 0 ? 2 * (std::log1p(-median) - std::log(median)) : 0;
    const BendWarp warp =
        bend_warp(warps ? Normal{0.3 * skew, 0.7 + 0.3 * std::abs(skew)} : Normal{0, 0.01});
    // For the same reason, untried places are likely to be worse than the mean of the trials.
    const ConstantMean mean{Normal{spread_.centre + 1, 1}};
    const Noise noise{LogUniform{1e-6, 1}};
    fit_ = with_kernel(space, [&](const auto& kernel, const std::string& prefix) {
      const auto inputs = static_cast<double>(space.ordered().size());
      if (inputs == 0) return gpsmc::fit(Model{kernel, mean, noise, warp}, x, y, options);
      PooledLengths lengths{{}, std::log(0.45 * std::sqrt(inputs))};
      for (const Index d : space.ordered())
        lengths.names.push_back(inputs > 1 ? text(prefix, "length[", d, "]") : prefix + "length");
      return gpsmc::fit(Model{kernel, mean, noise, warp, lengths}, x, y, options);
    });
  }

  BendWarp bend_warp(Parameter bend) const {
    BendWarp warp = warp_;
    warp.bend = std::move(bend);
    return warp;
  }

  /// Without the warp, expected improvement has a formula, and the believed values are normal.
  ParticleGp particle(const SearchSpace& space, const Responses& rows, const Particles& all,
                      Index row, const Believed& believed) const {
    Particles one{all.names, all.values.row(row), VectorXd::Ones(1)};
    const auto value = [&](const char* ending) -> double& {
      Index k = 0;
      while (!all.names[k].ends_with(ending)) ++k;
      return one.values(0, k);
    };
    const double noise_sd = std::exchange(value("noise.sd"), 0);  // error bars take its place
    ScaledWarp warp(erase_warp(bend_warp(value("warp.bend"))));
    warp.keep(reference_, spread_);  // as the Fit does
    warp.bind(nullptr);
    one.names.pop_back();  // the warp comes last
    one.values.conservativeResize(1, std::ssize(one.names));

    Responses warped = rows;
    for (double& y : warped.values) y = warp.warped(units_(y));
    const auto frozen = [&](Index exact_rows) {
      Targets z(point_at(warped.values.data(), warped.size()));
      z.error_bars.setZero(warped.size());
      std::fill_n(z.error_bars.data(), warped.size() - exact_rows, noise_sd);
      return with_kernel(space, [&](const auto& kernel, const std::string& /*prefix*/) {
        return Predictor(Model{kernel}, warped.matrix(warped.size()), z, one, {.threads = 1})
            .freeze(1);
      });
    };
    FrozenPredictor predictor = frozen(0);
    for (const VectorXd& u : believed.noisy) warped.add(u, predictor.mean(u));
    for (const VectorXd& u : believed.exact) warped.add(u, predictor.mean(u));
    if (warped.size() > rows.size()) predictor = frozen(std::ssize(believed.exact));
    return {0, std::move(predictor), noise_sd, units_, std::move(warp)};
  }

  std::optional<Fit> fit_;
  Index start_ = 0;  // the rows that it started with
  ResponseUnits units_;
  BendWarp warp_;
  std::vector<double> reference_;  // values whose spread every warp keeps
  Spread spread_;
};

}  // namespace gpsmc::detail
