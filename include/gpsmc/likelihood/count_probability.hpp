#pragma once

// The probability of a count, as a function of f, and its integrals over a normal distribution of
// f.

#include <algorithm>
#include <cmath>

#include <gpsmc/likelihood/logistic_normal.hpp>
#include <gpsmc/noise/discrete.hpp>

namespace gpsmc::detail {

inline double logistic(double x) { return 1 / (1 + std::exp(-x)); }

/// exp(a η − b A(η)), where A(η) is ln(1 + e^η) if it `is_logistic`, and else e^η. It is
/// log-concave. Every family's probability has this form, and so has the density of the logit of a
/// beta variable or the logarithm of a gamma variable.
struct LogConcaveTerm {
  double a;
  double b;
  bool is_logistic;

  double log_value(double eta) const {
    return a * eta - b * (is_logistic ? log_add(0, eta) : std::exp(eta));
  }

  /// For a > 0, and a < b if it is logistic.
  double mode() const { return std::log(a / (is_logistic ? b - a : b)); }

  /// Minus the second derivative of the logarithm there.
  double peak_curvature() const { return is_logistic ? a * (b - a) / b : a; }

  /// With half a count more of each outcome, so that it always has a mode.
  LogConcaveTerm smoothed() const { return {a + 0.5, is_logistic ? b + 1 : b, is_logistic}; }
};

/// p(y | f) for one count y.
class CountProbability {
 public:
  CountProbability(Family family, double y, double exposure) : family_(family), y_(y) {
    if (family.has_trials()) {
      term_ = {y, exposure, true};
    } else if (family.kind == Family::Kind::poisson) {
      term_ = {y, 1, false};
      shift_ = std::log(exposure);
    } else {
      term_ = {y, y + shape(), true};
      shift_ = std::log(exposure / shape());
    }
  }

  /// The f that y suggests by itself, and about how uncertain that is.
  Latent rough_estimate() const {
    const LogConcaveTerm peaked = term_.smoothed();
    return {peaked.mode() - shift_, 1 / std::sqrt(peaked.peak_curvature())};
  }

  /// The logarithm of the factor that does not depend on f.
  double log_coefficient() const {
    if (family_.kind == Family::Kind::bernoulli) return 0;
    const double ways = family_.has_trials() ? log_gamma(term_.b + 1) - log_gamma(term_.b - y_ + 1)
                        : term_.is_logistic  ? log_gamma(term_.b) - log_gamma(shape())
                                             : 0;
    return ways - log_gamma(y_ + 1);
  }

  /// Calls `use(f, weight)` at the nodes of a quadrature rule for the tilted distribution. Its
  /// mass, without the coefficient, is the sum of the weights times e to the power that is
  /// returned.
  ///
  /// This is the trapezoid rule, outward from the mode. Its error falls exponentially with the
  /// step, also where a wide normal distribution makes the probability look like a cliff, which
  /// defeats Gauss and Hermite's rule.
  template <class Use>
  double integrate(Latent f, const Use& use) const {
    constexpr double negligible = 1e-10;
    // Mirrored if need be, so that a logistic term's plateau lies where e^η underflows harmlessly.
    const double sign = term_.is_logistic && 2 * term_.a > term_.b ? -1 : 1;
    const LogConcaveTerm term{sign < 0 ? term_.b - term_.a : term_.a, term_.b, term_.is_logistic};
    const double centre = sign * (f.mean + shift_);
    const double precision = 1 / square(f.sd);
    const auto [mode, sd] = tilted_mode(term, centre, precision);
    const double step = std::min(0.8 * sd, std::max(0.6, f.sd / 100));
    const double p = term.is_logistic ? logistic(mode) : std::exp(mode);
    const double slope = term.a - (mode - centre) * precision;
    use(sign * mode - shift_, 1.0);
    for (const double h : {-step, step}) {
      const double ratio = std::expm1(h);
      double growth = ratio;  // eᵈ − 1
      for (int k = 1;; ++k, growth += ratio * (1 + growth)) {
        const double d = k * h;
        const double rise = term.is_logistic ? std::log(1 + p * growth) : p * growth;
        const double weight = std::exp(d * (slope - d * precision / 2) - term.b * rise);
        if (!(weight > negligible && weight < infinity)) break;
        use(sign * (mode + d) - shift_, weight);
      }
    }
    return term.log_value(mode) - (square(mode - centre) * precision + log_two_pi) / 2 +
           std::log(step / f.sd);
  }

  /// Its mass lacks the coefficient.
  Tilted tilted(Latent f) const {
    if (family_.has_trials() && term_.b == 1) {
      const double sign = 2 * y_ - 1;
      const auto [log_mass, mean, variance] = logistic_tilted({sign * f.mean, f.sd});
      return {log_mass, sign * mean, variance};
    }
    double anchor = not_a_number;
    double mass = 0;
    double first = 0;
    double second = 0;
    const double log_unit = integrate(f, [&](double node, double weight) {
      if (mass == 0) anchor = node;
      mass += weight;
      first += weight * (node - anchor);
      second += weight * square(node - anchor);
    });
    return {log_unit + std::log(mass), anchor + first / mass, second / mass - square(first / mass)};
  }

  /// ln P(Y = y), with f integrated out.
  double log_probability(Latent f) const { return log_coefficient() + tilted(f).log_mass; }

  /// P(Y ≤ y), likewise. Given η that is P(T > η), where T is the logarithm of a gamma variable or
  /// the logit of a beta variable. So it is the mean over T of a normal distribution function.
  double cumulative(Latent f) const {
    constexpr double negligible = 1e-12;
    constexpr double widening = 0.1;  // of the steps, from each node to the next
    if (family_.has_trials() && y_ >= term_.b) return 1;
    const LogConcaveTerm density{y_ + 1, term_.is_logistic ? term_.b + 1 : 1, term_.is_logistic};
    const double mode = density.mode();
    const double top = density.log_value(mode);
    const double width = std::min(1 / std::sqrt(density.peak_curvature()), 0.6);
    const double eta = f.mean + shift_;
    // The nodes are closest at the narrower of the two distributions.
    const double centre = f.sd < width ? eta : mode;
    const double scale = 0.8 * std::min(f.sd, width) / widening;
    double mass = 0;
    double above = 0;
    for (const int side : {-1, 1}) {
      for (int k = side < 0 ? -1 : 0;; k += side) {
        const double t = centre + scale * std::sinh(widening * k);
        const double height = std::exp(density.log_value(t) - top);
        if (!(height > negligible) && !(side * (t - mode) < 0)) break;
        const double weight = height * std::cosh(widening * k);
        mass += weight;
        above += weight * normal_cdf((t - eta) / f.sd);
      }
    }
    return mass > 0 ? above / mass : normal_cdf((mode - eta) / f.sd);
  }

 private:
  /// The negative binomial's. Past this it is Poisson's distribution but for rounding.
  double shape() const { return std::min(1 / family_.dispersion, 1e7); }

  /// Near enough to the mode of `term` times a normal density, and the sd there. This is Newton's
  /// method, in a bracket.
  static Latent tilted_mode(const LogConcaveTerm& term, double centre, double precision) {
    const LogConcaveTerm peaked = term.smoothed();
    const double weight = peaked.peak_curvature();
    Latent at{std::lerp(centre, peaked.mode(), weight / (weight + precision)), 0};
    double low = -infinity;
    double high = infinity;
    double longest = 2;
    for (int iteration = 0; iteration < 1000; ++iteration) {
      const double p = term.is_logistic ? logistic(at.mean) : std::exp(at.mean);
      const double slope = term.a - term.b * p - (at.mean - centre) * precision;
      const double curvature = term.b * p * (term.is_logistic ? 1 - p : 1) + precision;
      const double step = slope / curvature;
      at.sd = 1 / std::sqrt(curvature);
      if (!(std::abs(step) > std::min(0.2 * at.sd, 0.2))) break;
      (step > 0 ? low : high) = at.mean;
      const double next = at.mean + std::clamp(step, -longest, longest);
      at.mean = next > low && next < high ? next : (low + high) / 2;
      if (std::abs(step) > longest) longest *= 2;
    }
    return at;
  }

  Family family_;
  double y_;
  LogConcaveTerm term_{};
  double shift_ = 0;  // η − f
};

/// The distribution of a count, given a normal one of f.
class CountDistribution {
 public:
  CountDistribution(Family family, double exposure, Latent f)
      : family_(family), exposure_(exposure), f_{f.mean, std::max(f.sd, least_sd)} {}

  double log_probability(double y) const {
    if (y < 0 || y != std::floor(y) || y > most()) return -infinity;
    return CountProbability(family_, y, exposure_).log_probability(f_);
  }

  double cdf(double y) const {
    constexpr int few = 4;  // whose probabilities are sooner added up
    if (y >= most()) return 1;
    if (y >= few) return CountProbability(family_, std::floor(y), exposure_).cumulative(f_);
    double sum = 0;
    for (int k = 0; k <= y; ++k) sum += std::exp(log_probability(k));
    return sum;
  }

  /// About the quantile at which a standard normal variable is z.
  double rough_quantile(double z) const {
    const double centre = family_.has_trials() ? logistic(f_.mean) : std::exp(f_.mean);
    const double mean = std::max(exposure_ * centre, 1.0);
    const double f = f_.mean + z * std::sqrt(square(f_.sd) + family_.dispersion + 1 / mean);
    return std::min(exposure_ * (family_.has_trials() ? logistic(f) : std::exp(f)), most());
  }

  /// Past this a double no longer holds every whole number.
  static constexpr double largest_count = 0x1p53;

 private:
  static constexpr double least_sd = 1e-6;

  double most() const { return family_.has_trials() ? exposure_ : largest_count; }

  Family family_;
  double exposure_;
  Latent f_;
};

/// The least count at which `cdf` reaches the probability. It brackets the `guess` by steps that
/// double, and then bisects.
double count_quantile(const auto& cdf, double probability, double guess) {
  double high = std::round(guess);
  double low = high;
  double step = std::max(1.0, std::floor(high / 16));
  if (cdf(high) >= probability) {
    for (; (low = std::max(high - step, -1.0)) >= 0 && cdf(low) >= probability; step *= 2)
      high = low;
  } else {
    const auto further = [&] { return std::min(low + step, CountDistribution::largest_count); };
    for (; (high = further()) > low && cdf(high) < probability; step *= 2) low = high;
  }
  while (high - low > 1) {
    const double middle = low + std::floor((high - low) / 2);
    (cdf(middle) >= probability ? high : low) = middle;
  }
  return high;
}

}  // namespace gpsmc::detail
