#pragma once

// The Kalman filter in O(s) a step, on a grid of times (Morf, Sidhu and Kailath 1974).
//
// While the noise stays the same, each step explains only a part Σ m w wᵀ more of the state than
// the one before, and that sum does not grow. So it is enough to keep its terms, and c, the
// covariance of the state with f. With v for the innovation's variance and a = h·w, each in turn
// gives
//
//   v′ = v − m a²,   c′ = c − m a w,   w′ = A (w − a c / v),   m′ = m v / v′.
//
// A change of the noise adds one term, with w = A c and the change of 1 / v for m. So a series
// starts with one, and a gap, whose noise is infinite, adds two however long it is.
//
// That needs the same h and A at every step. So here the state turns: each harmonic is one complex
// number, and A multiplies it by exp((−rate + iω) step).

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include <gpsmc/solver/seasonal/state_model.hpp>

namespace gpsmc::detail {

/// It takes the model's stationary terms alone. The gains do not depend on the values, so it can
/// filter several series at once.
class ChandrasekharFilter {
 public:
  /// The cycles that follow a clock may go forward by `clock_jump`, and back again.
  ChandrasekharFilter(const StateModel& model, double step, Index series, double clock_jump) {
    std::vector<Mode> modes;
    for (const StateModel::Term& term : model.terms()) {
      if (term.form.is_stationary()) add_modes(term, step, clock_jump, modes);
    }
    size_ = panels_for(std::ssize(modes)) * panel_rows;
    turn_ = covariance_ = PaddedVector(2 * size_);
    readings_ = PaddedVector(size_);
    means_.assign(series, {turn_});
    if (clock_jump != 0) other_ = {turn_, turn_, turn_, latent_variance_};
    for (Index i = 0; i < std::ssize(modes); ++i) {
      const Mode& mode = modes[i];
      set(turn_, i, mode.turn);
      set(covariance_, i, mode.weight);
      readings_[i] = mode.reading;
      if (clock_jump == 0) continue;
      set(other_.shift, i, mode.shift);
      set(other_.h, i, mode.is_read ? std::conj(mode.shift) : 0);
      set(other_.covariance, i, std::conj(mode.shift) * mode.weight);
    }
  }

  /// How many numbers a step moves: so many for each series, and for each term of the sum.
  Index size() const { return 2 * size_; }
  Index rank() const { return std::ssize(changes_); }

  // Of f at the coming time.
  double expected(Index series) const { return means_[series].reading; }
  double latent_variance() const { return latent_variance_; }

  /// The variance of the noise, from the coming time on.
  double noise() const { return noise_; }

  void set_noise(double noise) {
    if (noise == noise_) return;
    Column change{PaddedVector(size())};
    change.weight = 1 / (latent_variance_ + noise) - 1 / (latent_variance_ + noise_);
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA { advance<Pack<Set>, false>(change, 1, 0); });
    // The terms that raise v come first, so that it stays positive.
    const auto place = change.weight < 0 ? changes_.begin() : changes_.end();
    changes_.insert(place, std::move(change));
    noise_ = noise;
  }

  /// Takes each series' error at the coming time, and goes on to the next. With infinite noise
  /// they count for nothing.
  void step(const double* errors) {
    if (other_.h.size() > 0) step_other_clock();
    with_isa([&]<class Set>(Set) GPSMC_INLINE_LAMBDA {
      const double precision = 1 / (latent_variance_ + noise_);
      for (Column& mean : means_) advance<Pack<Set>, false>(mean, *errors++ * precision, 0);
      for (Column& change : changes_) {
        const double variance = latent_variance_ + noise_;
        const double loss = change.weight * change.reading;
        latent_variance_ -= loss * change.reading;
        if (noise_ < infinity) change.weight *= variance / (latent_variance_ + noise_);
        advance<Pack<Set>, true>(change, -change.reading / variance, loss);
      }
    });
  }

  /// Puts the clock forward, or back if it is forward. That adds two terms, as a gap does.
  void change_clock() {
    set_noise(infinity);
    std::swap(covariance_, other_.covariance);
    std::swap(latent_variance_, other_.latent_variance);
    for (std::vector<Column>* columns : {&means_, &changes_}) {
      for (Column& column : *columns) {
        column.reading = other_.h.dot(column.state.data());
        shift(column.state);
      }
    }
    shift(covariance_);
    shift(other_.covariance);
    other_.shift.array().tail(size_) *= -1;
    other_.h.array().tail(size_) *= -1;
  }

 private:
  struct Mode {
    Complex turn;    // its entry of A
    Complex shift;   // what the clock's jump multiplies it by
    Complex weight;  // of g
    double reading;  // of h, after the mixing of a step
    bool is_read;    // by h itself; else it is a derivative
  };

  /// v[target] += weight · v[source].
  struct Mixing {
    Index target;
    Index source;
    double weight;
  };

  /// A state has `size_` real parts, and then as many imaginary ones.
  struct Column {
    PaddedVector state;
    double reading = 0;  // h · state
    double weight = 0;   // m
  };

  /// What h, c and f would be after the clock's next change.
  struct OtherClock {
    PaddedVector shift = PaddedVector();
    PaddedVector h = PaddedVector();
    PaddedVector covariance = PaddedVector();
    double latent_variance = 0;
  };

  void set(PaddedVector& state, Index i, Complex value) const {
    state[i] = value.real();
    state[size_ + i] = value.imag();
  }

  void shift(PaddedVector& state) const {
    for (Index i = 0; i < size_; ++i) {
      set(state, i,
          Complex(state[i], state[size_ + i]) * Complex(other_.shift[i], other_.shift[size_ + i]));
    }
  }

  /// A cosine times an oscillation is two oscillations, of half the weight.
  void add_modes(const StateModel::Term& term, double step, double clock_jump,
                 std::vector<Mode>& modes) {
    const Envelope& envelope = term.form.envelope;
    const Periodic* cycle = term.form.cycle;
    latent_variance_ += envelope.weights[0].real() * (cycle ? square(cycle->amplitude) : 1);
    const auto angle = [&](Index harmonic, double time) {
      const double turns = cycle ? static_cast<double>(harmonic) * (time / cycle->period[0]) : 0;
      return 2 * std::numbers::pi * (turns - std::round(turns));
    };
    const bool jumps = clock_jump != 0 && term.form.follows_clock();
    const Index last = std::ssize(term.harmonics) - 1;
    const double decay = std::exp(-envelope.rate * step);
    const double readings[] = {1, step, step * step / 2};
    for (Index j = envelope.oscillates ? -last : 0; j <= last; ++j) {
      const Complex turn = std::polar(decay, envelope.frequency * step + angle(j, step));
      const Complex shift = jumps ? std::polar(1.0, angle(j, clock_jump)) : 1.0;
      const double share = term.harmonics[std::abs(j)] * (envelope.oscillates && j != 0 ? 0.5 : 1);
      const Index first = std::ssize(modes);
      for (int k = 0; k <= envelope.degree; ++k) {
        modes.push_back({turn, shift, share * envelope.weights[k], readings[k], k == 0});
        for (int i = k + 1; i <= envelope.degree; ++i)
          mixings_.push_back({first + k, first + i, readings[i - k]});
      }
    }
  }

  void step_other_clock() {
    for (const Column& change : changes_) {
      const double reading = other_.h.dot(change.state.data());
      other_.latent_variance -= change.weight * square(reading);
      other_.covariance.combine(1, -change.weight * reading, change.state.data());
    }
  }

  /// w′ = A (w + gain · c), and if it `Explains`, c′ = c − loss · w.
  template <class P, bool Explains>
  GPSMC_ALWAYS_INLINE void advance(Column& column, double gain, double loss) {
    // Copies, which the compiler knows that no store can change.
    const Index size = size_;
    double* const w = column.state.data();
    double* const c = covariance_.data();
    const double* const turn = turn_.data();
    const double* const readings = readings_.data();
    P reading = 0.0;
    for (Index i = 0; i < size; i += P::size) {
      const P own[] = {P::load(w + i), P::load(w + size + i)};
      const P shared[] = {P::load(c + i), P::load(c + size + i)};
      if constexpr (Explains) {
        subtract_product(shared[0], own[0], P(loss)).store(c + i);
        subtract_product(shared[1], own[1], P(loss)).store(c + size + i);
      }
      const P real = add_product(own[0], shared[0], P(gain));
      const P imaginary = add_product(own[1], shared[1], P(gain));
      const P cosine = P::load(turn + i);
      const P sine = P::load(turn + size + i);
      const P turned = subtract_product(real * cosine, imaginary, sine);
      turned.store(w + i);
      add_product(imaginary * cosine, real, sine).store(w + size + i);
      reading = add_product(reading, turned, P::load(readings + i));
    }
    column.reading = sum_of_lanes(reading);
    for (const auto& [target, source, weight] : mixings_) {
      w[target] += weight * w[source];
      w[size + target] += weight * w[size + source];
    }
  }

  Index size_ = 0;
  PaddedVector turn_;
  PaddedVector readings_;
  std::vector<Mixing> mixings_;
  PaddedVector covariance_;
  std::vector<Column> means_;
  std::vector<Column> changes_;
  double latent_variance_ = 0;
  double noise_ = infinity;
  OtherClock other_;
};

}  // namespace gpsmc::detail
