#pragma once

// The kernel at one θ as a linear model with a state of some hundreds of numbers:
//
//   k(x, x′) = h(x)ᵀ A(t − t′) g(x′)  for t ≥ t′.
//
// A term's features are its harmonics' sines and cosines, times those of its other inputs. Each
// feature has a weight that varies in time as the term's envelope does. So A only decays, and mixes
// each weight with its derivatives; all that turns is in h and g.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <gpsmc/linalg/symmetric_recursion.hpp>
#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/seasonal/harmonics.hpp>
#include <gpsmc/solver/seasonal/low_rank.hpp>

namespace gpsmc::detail {

/// But for rounding.
inline bool lies_on_grid(double time, double start, double step) {
  const double steps = (time - start) / step;
  return std::abs(steps - std::round(steps)) * step <=
         1e-9 * step + 1e-15 * std::max(std::abs(time), std::abs(start));
}

/// How one point sees the state.
struct Loading {
  explicit Loading(Index size) : h(size), g(size) {}

  PaddedVector h;
  PaddedVector g;
  double variance = 0;  // k(x, x), of which the state may lack a little
};

/// Its terms point into its own process, so it cannot be copied.
class StateModel {
 public:
  /// A step of the filter takes the square of this.
  static constexpr Index most_size = 4096;
  static constexpr Index most_size_of_a_term = 1024;

  struct Term {
    SeasonalTerm form;
    std::optional<LowRankFeatures> others{};
    std::vector<double> harmonics{1};  // their variances, from the constant up
    Index first = 0;                   // in the state

    Index rank() const { return others ? others->rank() : 1; }
    Index features() const { return rank() * (2 * std::ssize(harmonics) - 1); }
    /// The state has so many numbers for the weights, and as many for each of their derivatives.
    Index width() const { return features() * (form.envelope.oscillates ? 2 : 1); }
    Index size() const { return width() * (form.envelope.degree + 1); }
  };

  /// The features of the other inputs are made for those `rows`. Given a `step`, the model need
  /// hold only at times a whole number of steps from the data's, and so may have fewer harmonics.
  StateModel(Process process, const double* theta, Index time, const Dataset& data,
             std::span<const Index> rows, std::optional<double> step)
      : process_(std::move(process)), time_(time), origin_(data.x().origin()) {
    process_.bind(theta);
    for (SeasonalTerm& form : TermExpansion::of(process_.kernel(), data.x().inputs(), time))
      terms_.push_back({std::move(form)});
    // The first rows of the filter's matrix are the quickest to mix.
    std::stable_sort(terms_.begin(), terms_.end(), [](const Term& a, const Term& b) {
      return a.form.envelope.degree > b.form.envelope.degree;
    });
    for (Term& term : terms_) {
      if (!term.form.others.empty()) term.others.emplace(term.form.others, data, rows);
      term.first = size_;
      size_ += term.size();
    }
    lay_out_cycles(step);
  }

  StateModel(const StateModel&) = delete;
  StateModel& operator=(const StateModel&) = delete;

  const Process& process() const { return process_; }
  const std::vector<Term>& terms() const { return terms_; }
  const VectorXd& origin() const { return origin_; }
  Index size() const { return size_; }
  double time_of(const double* x) const { return x[time_]; }

  bool holds_at(double time) const { return !step_ || lies_on_grid(time, origin_[time_], *step_); }

  /// Whether it serves for a new row.
  bool covers(const double* x) const {
    return holds_at(x[time_]) && std::all_of(terms_.begin(), terms_.end(), [&](const Term& term) {
             return !term.others || term.others->covers(x);
           });
  }

  /// Of the whole kernel, or of one of its summands.
  void load(const double* x, Loading& loading, std::optional<Index> summand = {}) const {
    loading.variance = 0;
    if (summand) {
      loading.h.fill(0);
      loading.g.fill(0);
    }
    for (const Term& term : terms_) {
      if (!summand || term.form.summand == *summand) load_term(term, x, loading);
    }
  }

  /// How many features the terms have that are regressions.
  Index regressors() const {
    Index count = 0;
    for (const Term& term : terms_) count += term.form.is_regression() ? term.features() : 0;
    return count;
  }

  /// Writes those features, scaled for weights of unit variance. Returns their terms' k(x, x).
  double load_regressors(const double* x, double* out, double* scratch) const {
    double variance = 0;
    for (const Term& term : terms_) {
      if (!term.form.is_regression()) continue;
      const double weight = term.form.envelope.weights[0].real();
      variance += weight * load_features(term, x, out, scratch);
      for (Index i = 0; i < term.features(); ++i, ++out)
        *out = std::copysign(std::sqrt(weight * *out * scratch[i]), *out);
    }
    return variance;
  }

  /// A(lag) is this diagonal, times the elementary matrices of `each_mixing`.
  void decays(double lag, PaddedVector& diagonal) const {
    for (const Term& term : terms_)
      std::fill_n(&diagonal[term.first], term.size(), std::exp(-term.form.envelope.rate * lag));
  }

  /// Calls `add(target, source, weight)` for each v[target] += weight · v[source] that A or Aᵀ
  /// does.
  void each_mixing(double lag, bool transposed, const auto& add) const {
    for (const Term& term : terms_) {
      const int degree = term.form.envelope.degree;
      const Index next = transposed ? -term.width() : term.width();
      const Index first = term.first + (transposed ? degree * term.width() : 0);
      for (Index i = first; i < first + term.width() && degree > 0; ++i) {
        add(i, i + next, lag);
        if (degree < 2) continue;
        add(i, i + 2 * next, lag * lag / 2);
        add(i + next, i + 2 * next, lag);
      }
    }
  }

  /// v ← A(lag) v, or Aᵀ v.
  void advance(double lag, double* v, bool transposed = false) const {
    each_mixing(lag, transposed, [&](Index i, Index j, double weight) { v[i] += weight * v[j]; });
    for (const Term& term : terms_) {
      if (term.form.envelope.rate == 0 || lag == 0) continue;
      Eigen::Map<VectorXd>(v + term.first, term.size()) *= std::exp(-term.form.envelope.rate * lag);
    }
  }

 private:
  /// How many phases a cycle has on a grid, if they repeat from turn to turn.
  static std::optional<Index> phases_of(const Periodic& cycle, double step) {
    const auto is_whole = [&](double time) {
      return std::abs(std::remainder(time, step)) <= 1e-12 * std::abs(time);
    };
    const double phases = cycle.period[0] / step;
    const std::vector<Clock::Change>& changes = cycle.clock.changes;
    const bool keeps_grid = std::all_of(changes.begin(), changes.end(), [&](const auto& change) {
      return is_whole(change.offset - changes.back().offset);
    });
    if (!(phases < most_size) || !is_whole(cycle.period[0]) || !keeps_grid) return std::nullopt;
    return std::lround(phases);
  }

  /// The cycles share the room that the other terms leave.
  void lay_out_cycles(std::optional<double> step) {
    const auto cycles = std::count_if(terms_.begin(), terms_.end(),
                                      [](const Term& term) { return term.form.cycle != nullptr; });
    const Index room =
        std::min(most_size_of_a_term, (most_size - size_) / std::max<Index>(cycles, 1));
    size_ = 0;
    for (Term& term : terms_) {
      if (const Periodic* cycle = term.form.cycle) {
        const Index most = std::max<Index>(room / std::max<Index>(2 * term.size(), 1), 0);
        const std::optional<Index> phases = step ? phases_of(*cycle, *step) : std::nullopt;
        if (phases && *phases / 2 <= most) {
          term.harmonics = folded_harmonic_variances(cycle->length, *phases);
          step_ = step;
        } else {
          term.harmonics = harmonic_variances(cycle->length, most);
        }
        for (double& variance : term.harmonics) variance *= square(cycle->amplitude);
      }
      term.first = size_;
      size_ += term.size();
    }
    require(size_ <= most_size, "the kernel needs a state of ", size_, " numbers, and StateSpace ",
            "takes at most ", most_size, "; use fewer terms, or Dense or Neighbours");
  }

  /// Writes the term's features φ to h, and their variances times φ to g. Returns its k(x, x) for
  /// an envelope of 1.
  double load_features(const Term& term, const double* x, double* h, double* g) const {
    double variance = 1;
    if (term.others) {
      variance = term.others->features(x, h);
    } else {
      h[0] = 1;
    }
    const Index rank = term.rank();
    for (const double origin : term.form.origins) {
      for (Index p = 0; p < rank; ++p) h[p] *= x[time_] - origin;
      variance *= square(x[time_] - origin);
    }
    for (Index p = 0; p < rank; ++p) g[p] = term.harmonics[0] * h[p];
    const Periodic* cycle = term.form.cycle;
    if (cycle == nullptr) return variance;
    const double turns =
        (x[time_] - origin_[time_] + cycle->clock.offset(x[time_])) / cycle->period[0];
    const double angle = 2 * std::numbers::pi * (turns - std::floor(turns));
    const double turn[] = {std::cos(angle), std::sin(angle)};
    double wave[] = {1, 0};
    for (Index j = 1, i = rank; j < std::ssize(term.harmonics); ++j) {
      const double cosine = wave[0] * turn[0] - wave[1] * turn[1];
      wave[1] = wave[0] * turn[1] + wave[1] * turn[0];
      wave[0] = cosine;
      for (Index p = 0; p < rank; ++p, i += 2) {
        g[i] = term.harmonics[j] * (h[i] = wave[0] * h[p]);
        g[i + 1] = term.harmonics[j] * (h[i + 1] = wave[1] * h[p]);
      }
    }
    return variance * square(cycle->amplitude);
  }

  /// Re(w e^(iω(t − t′))) is the product of (cos ωt, −sin ωt) and the parts of w e^(−iωt′).
  void load_term(const Term& term, const double* x, Loading& loading) const {
    using Part = Eigen::Map<VectorXd>;
    const Envelope& envelope = term.form.envelope;
    double* h = &loading.h[term.first];
    double* g = &loading.g[term.first];
    loading.variance += envelope.weights[0].real() * load_features(term, x, h, g);
    const Index count = term.features();
    const Complex turn = envelope.oscillates
                             ? std::polar(1.0, -envelope.frequency * (x[time_] - origin_[time_]))
                             : 1.0;
    for (int k = envelope.degree; k >= 0; --k) {
      const Complex weight = envelope.weights[k] * turn;
      double* own = g + k * term.width();
      if (envelope.oscillates) Part(own + count, count) = weight.imag() * Part(g, count);
      Part(own, count) = weight.real() * Part(g, count);
    }
    std::fill(h + term.width(), h + term.size(), 0.0);
    if (!envelope.oscillates) return;
    Part(h + count, count) = turn.imag() * Part(h, count);
    Part(h, count) *= turn.real();
  }

  Process process_;
  Index time_;
  VectorXd origin_;  // of the phases
  std::vector<Term> terms_;
  Index size_ = 0;
  std::optional<double> step_;  // if some cycle is right on that grid alone
};

}  // namespace gpsmc::detail
