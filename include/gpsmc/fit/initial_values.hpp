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

/// Starting points for the search for modes, placed where a GP's likelihood may have modes that a
/// sampler would miss.
///
/// A signal much shorter than the inputs' spread looks like noise to any longer length, and to any
/// subset of the rows, so nothing leads toward it. Each sequence of candidates here supposes that
/// some of what θ calls noise is such a signal, and tries one kernel's lengths on it, from the
/// spacing of the points to their range.
class InitialValues {
 public:
  /// If `theta` is a mode, only its noise is left to explain. Otherwise all of y is. For a mode
  /// with a free period, `errors` are those of predicting each row from the others.
  InitialValues(const Layout& layout, MatrixXd x, const VectorXd& y, VectorXd theta, bool is_mode,
                const VectorXd& errors = {})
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
      const bool is_first = k == 0 || !is_length_of(k - 1, free_[k].owner);
      if (free_[k].role == Role::length && is_first) add_lengths(free_[k].owner, is_mode);
      if (free_[k].role != Role::period) continue;
      if (is_mode) {
        add_equivalent_periods(k);
        add_missed_periods(k, errors);
      } else {
        add_periods(k);
      }
    }
  }

  /// Whether these initial values are enough. They are for one kernel with lengths and an
  /// amplitude, and a mean that is linear in its parameters. Two kernels can swap their parts, and
  /// periods, positions, shapes and maps have modes of their own.
  static bool suffice_for(const Layout& layout) {
    int amplitudes = 0;
    const FreeParameter* first_length = nullptr;
    for (const FreeParameter& free : layout.free) {
      if (!free.shapes_function()) continue;
      if (free.belongs_to_map()) return false;
      const Role role = free.role;
      if (role == Role::length && first_length == nullptr) first_length = &free;
      if (role == Role::length && free.owner != first_length->owner) return false;
      if (role == Role::period || role == Role::position || role == Role::shape ||
          role == Role::power)
        return false;
      if (role == Role::amplitude || role == Role::slope_sd) ++amplitudes;
    }
    return amplitudes < 2;
  }

  std::vector<MatrixXd> all() && { return std::move(sequences_); }

 private:
  // The shares of the unexplained variance that a candidate leaves as noise.

  /// A clear signal loses to "all noise" unless the candidate's noise is small too.
  static constexpr double noise_of_clear_signal = 0.05;
  /// A faint signal in many rows loses unless most of the variance stays noise.
  static constexpr double noise_of_faint_signal = 0.7;
  /// A period from the periodogram is slightly off, which small noise would not forgive.
  static constexpr double noise_of_cycle = 0.3;
  /// The screen's roughness includes some of the signal, so only this much of it is noise.
  static constexpr double noise_per_roughness = 0.8;
  static constexpr double least_roughness = 0.02;

  /// Between one candidate's lengths and the next's. A mode's basin is about this wide.
  static constexpr double length_ratio = 2.5;

  // Lengths, in standard deviations of their inputs.

  /// About the inputs' range. It is multiplied by the root of the number of inputs, since the
  /// distances between rows grow by that.
  static constexpr double longest_length = 4;
  /// For inputs that the screen picked. The other sequences reach a signal that is any longer.
  static constexpr double longest_screened_length = 1;
  /// Times the root of the number of inputs, so long that they hardly matter even together.
  static constexpr double irrelevant_length = 6;

  /// The periodogram's highest peak may be an overtone, an alias or another cycle.
  static constexpr Index periods_to_try = 4;

  /// What a mode leaves over has few peaks that the model has not already taken.
  static constexpr Index missed_periods_to_try = 2;
  /// A multiple of the true period fits too, with a sharper shape.
  static constexpr Index largest_divisor = 4;
  /// Aliases fit equally well, so only their priors rank them. One this far down does not matter.
  static constexpr double alias_depth = 5;
  static constexpr Index most_alias_orders = 4;

  bool is_length_of(Index k, const std::string& owner) const {
    return free_[k].role == Role::length && free_[k].owner == owner;
  }

  /// θ with `noise_share` of the unexplained variance left as noise, and the rest given to `owner`.
  /// `keeps_amplitude` lets the kernel go on explaining a slow signal that it has already found.
  VectorXd reassigned(const std::string& owner, double noise_share, bool keeps_amplitude) const {
    VectorXd theta = theta_;
    for (Index k = 0; k < theta.size(); ++k) {
      const FreeParameter& free = free_[k];
      if (free.role == Role::noise) theta[k] = unexplained_ * std::sqrt(noise_share);
      if (free.role != Role::amplitude || free.owner != owner || free.unitless) continue;
      theta[k] =
          std::max(keeps_amplitude ? theta[k] : 0, unexplained_ * std::sqrt(1 - noise_share));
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
    const double longest = longest_length * std::sqrt(static_cast<double>(columns.size()));
    add_sequence(reassigned(owner, noise_of_clear_signal, is_mode), owner, columns, longest);
    add_sequence(reassigned(owner, noise_of_faint_signal, false), owner, columns, longest);
    if (is_mode || lengths == 1) return;  // the screen ignores θ, so once is enough
    for (const auto& [chosen, roughness] : SubspaceScreen(x_, y_).promising(columns)) {
      const double noise_share = noise_per_roughness * std::max(roughness, least_roughness);
      add_sequence(reassigned(owner, noise_share, false), owner, chosen, longest_screened_length);
    }
  }

  /// The lengths along `chosen` rise from the spacing of the points to `longest` standard
  /// deviations of their inputs. The owner's other lengths are so long as not to matter.
  void add_sequence(const VectorXd& theta, const std::string& owner,
                    const std::vector<Index>& chosen, double longest) {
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
        first[k] = last[k] = irrelevant_length * std::sqrt(static_cast<double>(x_.cols())) * sd;
      } else {
        last[k] = longest * sd;
        first[k] = std::min(scale_.spacing(columns, std::ssize(chosen)), last[k]);
        span = std::max(span, last[k] / first[k]);
      }
    }
    constexpr double widest_span = 1e30;  // a damaged file can make it infinite
    const Index gaps = std::lround(std::log(std::min(span, widest_span)) / std::log(length_ratio));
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

  /// Of the logarithm of parameter k.
  double log_prior(Index k, double value) const {
    const FreeParameter& free = free_[k];
    const auto [lower, upper] = free.variable.support;
    if (value <= lower || value >= upper) return -infinity;
    return free.prior ? free.prior->log_density(value) + std::log(value) : 0;
  }

  std::vector<double> peaks_in(const VectorXd& values, Index k, Index count) const {
    return Periodogram(x_.col(free_[k].columns[0]), values).highest(count, [&](double period) {
      return log_prior(k, period);
    });
  }

  /// A period's peaks are too narrow for any sequence, so the periodogram points them out.
  void add_periods(Index k) {
    VectorXd theta = reassigned(free_[k].owner, noise_of_cycle, false);
    for (const double period : peaks_in(y_, k, periods_to_try)) {
      theta[k] = period;
      sequences_.emplace_back(theta);
    }
  }

  /// The periods that the mode's own cannot be told from by a periodogram: its divisors, and its
  /// aliases, whose frequencies differ from plus or minus its own by a multiple of the sampling's.
  void add_equivalent_periods(Index k) {
    const double period = theta_[k];
    const auto add = [&](double other, double least_log_prior) {
      if (log_prior(k, other) > least_log_prior) sequences_.emplace_back(theta_)(k) = other;
    };
    for (Index divisor = 2; divisor <= largest_divisor; ++divisor)
      add(period / static_cast<double>(divisor), -infinity);
    const double gap = scale_.spacings[free_[k].columns[0]].gap;
    for (Index step = -most_alias_orders; step <= most_alias_orders && gap > 0; ++step) {
      const double frequency = std::abs(1 / period + static_cast<double>(step) / gap);
      if (step != 0) add(1 / frequency, log_prior(k, period) - alias_depth);
    }
  }

  /// A large, slow signal hides a cycle from the periodogram of y, but not from that of the errors.
  /// Each of their peaks is tried with the other kernels left to explain the rest of y, at any
  /// length, since the mode may have given them the cycle's part.
  void add_missed_periods(Index k, const VectorXd& errors) {
    const double size = errors.norm() / std::sqrt(static_cast<double>(errors.size()));
    if (!(size > 0 && size < infinity)) return;
    const std::string& owner = free_[k].owner;
    const FreeParameter* other = nullptr;
    VectorXd theta = theta_;
    for (Index j = 0; j < theta.size(); ++j) {
      const FreeParameter& free = free_[j];
      const bool is_own = free.owner == owner;
      if (free.role == Role::noise) theta[j] = size;
      if (free.role == Role::shape && is_own) theta[j] = 1;
      if (free.role == Role::amplitude && free.shapes_function() && !free.unitless)
        theta[j] = is_own ? 2 * size : scale_.y.sd;
      if (free.role == Role::length && !free.unitless && other == nullptr) other = &free;
    }
    for (const double period : peaks_in(errors, k, missed_periods_to_try)) {
      theta[k] = period;
      if (other == nullptr) {
        sequences_.emplace_back(theta);
      } else {
        add_sequence(theta, other->owner, other->columns, longest_length);
      }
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
