#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/periodogram.hpp>
#include <gpsmc/fit/screening.hpp>
#include <gpsmc/model/layout.hpp>

namespace gpsmc::detail {

/// Where a GP's likelihood may have modes that a sampler would miss.
///
/// A signal much shorter than the inputs' spread looks like noise to any longer length, and to any
/// subset of the rows, so nothing leads toward it. Each sequence here supposes that some of what θ
/// calls noise is such a signal, and tries one kernel's lengths on it, from the spacing of the
/// points to their range.
class InitialValues {
 public:
  /// Unless `theta` is a mode, all of y is taken as unexplained.
  InitialValues(const Layout& layout, MatrixXd x, const VectorXd& y, VectorXd theta, bool is_mode)
      : free_(layout.free),
        theta_(std::move(theta)),
        scale_(measure(x, y)),
        x_(std::move(x)),
        y_(y) {
    for (double& value : y_) value = (value - scale_.y.centre) / scale_.y.sd;
    unexplained_ = scale_.y.sd;
    for (Index k = 0; k < theta_.size(); ++k) {
      if (is_mode && free_[k].role == Role::noise) unexplained_ = theta_[k];
    }
    for (Index k = 0; k < theta_.size(); ++k) {
      const bool opens = k == 0 || !is_length_of(k - 1, free_[k].owner);
      if (free_[k].role == Role::length && opens) add_lengths(free_[k].owner, is_mode);
      if (free_[k].role == Role::period && !is_mode) add_periods(k);
    }
  }

  /// Whether these initial values are enough, as they are for one kernel with lengths and an
  /// amplitude, and a mean that is linear in its slots.
  static bool suffice_for(const Layout& layout) {
    int amplitudes = 0;
    const FreeParameter* first_length = nullptr;
    for (const FreeParameter& free : layout.free) {
      if (!free.shapes_function()) continue;
      const Role role = free.role;
      if (role == Role::length && first_length == nullptr) first_length = &free;
      if (role == Role::length && free.owner != first_length->owner) return false;
      if (role == Role::period || role == Role::position || role == Role::shape) return false;
      if (role == Role::amplitude || role == Role::slope_sd) ++amplitudes;
    }
    return amplitudes < 2;
  }

  std::vector<MatrixXd> all() && { return std::move(sequences_); }

 private:
  bool is_length_of(Index k, const std::string& owner) const {
    return free_[k].role == Role::length && free_[k].owner == owner;
  }

  /// θ with `roughness` of the unexplained variance left as noise, and the rest given to `owner`.
  VectorXd reassigned(const std::string& owner, double roughness, bool keeps_amplitude) const {
    VectorXd theta = theta_;
    for (Index k = 0; k < theta.size(); ++k) {
      const FreeParameter& free = free_[k];
      if (free.role == Role::noise) theta[k] = unexplained_ * std::sqrt(roughness);
      if (free.role != Role::amplitude || free.owner != owner || free.unitless) continue;
      theta[k] = std::max(keeps_amplitude ? theta[k] : 0, unexplained_ * std::sqrt(1 - roughness));
    }
    return theta;
  }

  void add_lengths(const std::string& owner, bool is_mode) {
    std::vector<Index> columns;
    Index lengths = 0;
    for (Index k = 0; k < theta_.size(); ++k) {
      if (!is_length_of(k, owner)) continue;
      for (const Index column : free_[k].columns) columns.push_back(column);
      ++lengths;
    }
    const double longest = 4 * std::sqrt(static_cast<double>(columns.size()));
    add_sequence(reassigned(owner, 0.05, is_mode), owner, columns, longest);  // a clear signal
    add_sequence(reassigned(owner, 0.7, false), owner, columns, longest);     // a faint one
    if (is_mode || lengths == 1) return;
    for (const auto& [chosen, roughness] : SubspaceScreen(x_, y_).promising(columns)) {
      add_sequence(reassigned(owner, 0.8 * std::max(roughness, 0.02), false), owner, chosen, 1);
    }
  }

  /// The lengths along `chosen` rise by `ratio` from one candidate to the next, up to `longest`
  /// standard deviations of their inputs. The owner's other lengths are so long as not to matter.
  void add_sequence(const VectorXd& theta, const std::string& owner,
                    const std::vector<Index>& chosen, double longest) {
    constexpr double ratio = 2.5;
    VectorXd first = theta;
    VectorXd last = theta;
    double span = 1;
    for (Index k = 0; k < theta.size(); ++k) {
      if (!is_length_of(k, owner)) continue;
      const std::vector<Index>& columns = free_[k].columns;
      double sd = 0;
      for (const Index column : columns)
        sd += scale_.x[column].sd / static_cast<double>(columns.size());
      if (std::count(chosen.begin(), chosen.end(), columns[0]) == 0) {
        first[k] = last[k] = 6 * std::sqrt(static_cast<double>(x_.cols())) * sd;
      } else {
        last[k] = longest * sd;
        first[k] = std::min(scale_.spacing(columns, std::ssize(chosen)), last[k]);
        span = std::max(span, last[k] / first[k]);
      }
    }
    const Index gaps = std::lround(std::log(span) / std::log(ratio));
    MatrixXd& sequence = sequences_.emplace_back(theta.size(), gaps + 1);
    for (Index candidate = 0; candidate <= gaps; ++candidate) {
      const double share =
          gaps > 0 ? static_cast<double>(candidate) / static_cast<double>(gaps) : 0.5;
      for (Index k = 0; k < theta.size(); ++k) {
        sequence(k, candidate) =
            is_length_of(k, owner) ? first[k] * std::pow(last[k] / first[k], share) : theta[k];
      }
    }
  }

  /// A period's peaks are too narrow for any sequence, so the periodogram points them out.
  void add_periods(Index k) {
    const FreeParameter& free = free_[k];
    const auto log_prior = [&](double period) {
      const auto [lower, upper] = free.variable.support;
      if (period <= lower || period >= upper) return -infinity;
      return free.prior ? free.prior->log_density(period) + std::log(period) : 0;
    };
    VectorXd theta = reassigned(free.owner, 0.3, false);
    for (const double period :
         Periodogram(x_.col(free.columns[0]), y_, false).highest(4, log_prior)) {
      theta[k] = period;
      sequences_.emplace_back(theta);
    }
  }

  const std::vector<FreeParameter>& free_;
  VectorXd theta_;
  DataScale scale_;
  MatrixXd x_;
  VectorXd y_;  // standardized
  double unexplained_;
  std::vector<MatrixXd> sequences_;
};

}  // namespace gpsmc::detail
