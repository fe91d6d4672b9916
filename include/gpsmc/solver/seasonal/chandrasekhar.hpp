#pragma once

// The Kalman filter in O(s) a row, for evenly spaced rows with equal noise (Morf, Sidhu and Kailath
// 1974).
//
// Each step then explains only a rank-one part w wᵀ / v more of the state than the one before. So
// it is enough to keep w, and c, the covariance of the state with f. With ρ = h·w / v,
//
//   c ← c − ρ w,   w ← A (w − ρ c),   v ← v (1 − ρ²).
//
// That needs the same h and A at every row. So here the state turns: each harmonic is one complex
// number, and A multiplies it by exp((−rate + iω) step).

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include <gpsmc/solver/seasonal/kalman.hpp>

namespace gpsmc::detail {

class ChandrasekharFilter {
 public:
  /// All the model's terms must be stationary. `noise` is each row's variance.
  ChandrasekharFilter(const StateModel& model, double step, double noise) : step_(step) {
    std::vector<Mode> modes;
    for (const StateModel::Term& term : model.terms()) add_modes(term, modes);
    size_ = panels_for(std::ssize(modes)) * panel_rows;
    numbers_ = PaddedVector(parts * size_);
    for (Index i = 0; i < std::ssize(modes); ++i) {
      set(turn, i, modes[i].turn);
      set(covariance, i, modes[i].weight);
      set(change, i, modes[i].turn * modes[i].weight);
      *entry(reading, i) = modes[i].reading;
    }
    for (Index i = 0; i < size_; ++i) overlap_ += *entry(reading, i) * *entry(change, i);
    mix();
    Loading loading(model.size());
    model.load(model.origin().data(), loading);
    least_variance_ = noise + nugget * loading.variance;
    variance_ = loading.variance + least_variance_;
  }

  /// Turns the next rows' values into their errors, and writes the variances of those. False if
  /// rounding has spoilt the recursion, as it can where there is next to no noise.
  bool run(std::span<double> values, double* variances) {
    [[maybe_unused]] const FlushSubnormals flush;
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      for (double& value : values) {
        *variances++ = variance_;
        value -= expected_;
        update<Pack<Set>>(value);
      }
    });
    return variance_ > least_variance_ * (1 - 1e-3);
  }

  /// The means and variances of f at the next `count` times of the grid.
  ///
  /// The gains do not depend on the values, so the recursion can run ahead. It needs only what c
  /// and w say of each later time, and in those terms it is Schur's algorithm. A time's error is
  /// its own innovation, and a share of each before it.
  std::vector<KalmanFilter::Moments> forecasts(Index count) const {
    const std::vector<double> means = ahead(mean, expected_, count);
    std::vector<double> c = ahead(covariance, 0, count);
    std::vector<double> w = ahead(change, overlap_, count);
    std::vector<KalmanFilter::Moments> all(count);
    double v = variance_;
    for (Index t = 0; t < count; ++t) {
      all[t] = {means[t], std::max(all[t].variance + v - least_variance_, 0.0)};
      const double rho = w[0] / v;
      const double precision = 1 / v;
      v -= rho * w[0];
      for (Index lag = 1; t + lag < count; ++lag) {
        all[t + lag].variance += square(c[lag]) * precision;
        w[lag - 1] = w[lag] - rho * c[lag];
        c[lag] -= rho * w[lag];
      }
    }
    return all;
  }

 private:
  /// Each of these has `size_` real parts, and then as many imaginary ones.
  enum Part { turn = 0, covariance = 2, change = 4, mean = 6, reading = 8, parts = 9 };

  struct Mode {
    Complex turn;    // its entry of A
    Complex weight;  // of g
    double reading;  // of h, after the mixing of a step
  };

  /// v[target] += weight · v[source].
  struct Mixing {
    Index target;
    Index source;
    double weight;
  };

  double* entry(int part, Index i) { return &numbers_[part * size_ + i]; }

  /// h · Aʲ v for j below `count`, where v is that part. The `first` is given.
  std::vector<double> ahead(Part part, double first, Index count) const {
    const auto all = [&](int which) {
      return Eigen::ArrayXd::Map(numbers_.data() + which * size_, size_);
    };
    Eigen::ArrayXd real = all(part);
    Eigen::ArrayXd imaginary = all(part + 1);
    Eigen::ArrayXd turned(size_);
    std::vector<double> readings{first};
    while (std::ssize(readings) < count) {
      turned = real * all(turn) - imaginary * all(turn + 1);
      imaginary = imaginary * all(turn) + real * all(turn + 1);
      real.swap(turned);
      readings.push_back((real * all(reading)).sum());
      for (const auto& [target, source, weight] : mixings_) {
        real[target] += weight * real[source];
        imaginary[target] += weight * imaginary[source];
      }
    }
    return readings;
  }

  void set(Part part, Index i, Complex value) {
    *entry(part, i) = value.real();
    *entry(part + 1, i) = value.imag();
  }

  /// A cosine times an oscillation is two oscillations, of half the weight.
  void add_modes(const StateModel::Term& term, std::vector<Mode>& modes) {
    const Envelope& envelope = term.form.envelope;
    const Index last = std::ssize(term.harmonics) - 1;
    const double turns = term.form.cycle != nullptr ? step_ / term.form.cycle->period[0] : 0;
    const double decay = std::exp(-envelope.rate * step_);
    const double readings[] = {1, step_, step_ * step_ / 2};
    for (Index j = envelope.oscillates ? -last : 0; j <= last; ++j) {
      const double own = static_cast<double>(j) * turns;
      const double angle =
          envelope.frequency * step_ + 2 * std::numbers::pi * (own - std::round(own));
      const double share = term.harmonics[std::abs(j)] * (envelope.oscillates && j != 0 ? 0.5 : 1);
      const Index first = std::ssize(modes);
      for (int k = 0; k <= envelope.degree; ++k) {
        modes.push_back({std::polar(decay, angle), share * envelope.weights[k], readings[k]});
        for (int i = k + 1; i <= envelope.degree; ++i)
          mixings_.push_back({first + k, first + i, readings[i - k]});
      }
    }
  }

  GPSMC_ALWAYS_INLINE void mix() {
    for (const auto& [target, source, weight] : mixings_) {
      for (int part = change; part < reading; ++part)
        *entry(part, target) += weight * *entry(part, source);
    }
  }

  template <class P>
  GPSMC_ALWAYS_INLINE void update(double error) {
    const double precision = 1 / variance_;
    const double correlation = overlap_ * precision;
    variance_ -= correlation * overlap_;
    const P rho = correlation;
    const P gain = error * precision;
    P overlap = 0.0;
    P expected = 0.0;
    const Index size = size_;
    double* const numbers = numbers_.data();
    for (double* at = numbers; at < numbers + size; at += P::size) {
      const auto load = [&](int part) GPSMC_INLINE_LAMBDA { return P::load(at + part * size); };
      const P cosine = load(turn);
      const P sine = load(turn + 1);
      const auto store_turned = [&](int part, const P& real, const P& imaginary,
                                    P& sum) GPSMC_INLINE_LAMBDA {
        const P turned = subtract_product(real * cosine, imaginary, sine);
        turned.store(at + part * size);
        add_product(imaginary * cosine, real, sine).store(at + (part + 1) * size);
        sum = add_product(sum, turned, load(reading));
      };
      const P c[] = {load(covariance), load(covariance + 1)};
      const P w[] = {load(change), load(change + 1)};
      store_turned(mean, add_product(load(mean), gain, c[0]),
                   add_product(load(mean + 1), gain, c[1]), expected);
      store_turned(change, subtract_product(w[0], rho, c[0]), subtract_product(w[1], rho, c[1]),
                   overlap);
      subtract_product(c[0], rho, w[0]).store(at + covariance * size);
      subtract_product(c[1], rho, w[1]).store(at + (covariance + 1) * size);
    }
    overlap_ = sum_of_lanes(overlap);
    expected_ = sum_of_lanes(expected);
    mix();
  }

  double step_;
  Index size_ = 0;
  PaddedVector numbers_;
  std::vector<Mixing> mixings_;
  double expected_ = 0;  // h · the mean
  double overlap_ = 0;   // h · w
  double variance_ = 0;
  double least_variance_ = 0;
};

}  // namespace gpsmc::detail
