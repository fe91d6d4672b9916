#pragma once

// A kernel, multiplied out into terms that a filter can take. Each term is a product
//
//   envelope(t − t′) · cycle(t, t′) · other(x, x′).
//
// The envelope is Markov in time, as a Matérn kernel is. The cycle is a periodic kernel, and so a
// series of cosines. The last factor is any kernel of the other inputs, such as a temperature.

#include <algorithm>
#include <array>
#include <complex>
#include <numeric>
#include <optional>
#include <vector>

#include <gpsmc/kernel/any_kernel.hpp>
#include <gpsmc/kernel/categorical.hpp>
#include <gpsmc/kernel/constant.hpp>
#include <gpsmc/kernel/linear.hpp>
#include <gpsmc/kernel/periodic.hpp>

namespace gpsmc::detail {

using Complex = std::complex<double>;

/// Re Σₖ weights[k] τᵏ/k! · exp((−rate + i · frequency) τ) for τ ≥ 0, with k up to `degree`.
struct Envelope {
  static constexpr int most_degree = 2;

  std::array<Complex, most_degree + 1> weights{1, 0, 0};
  int degree = 0;
  double rate = 0;
  double frequency = 0;
  bool oscillates = false;

  static Envelope of(TermKind kind, const TermValues<double>& term) {
    const double v = term.variance;
    const double r = term.rate_or_origin;
    if (kind == TermKind::oscillation)
      return {{Complex(v, -term.sine), 0, 0}, 0, r, term.frequency, true};
    if (kind == TermKind::matern12) return {{v, 0, 0}, 0, r};
    if (kind == TermKind::matern32) return {{v, v * r, 0}, 1, r};
    if (kind == TermKind::matern52) return {{v, v * r, v * r * r * 2 / 3}, 2, r};
    return {{v, 0, 0}};
  }

  double at(double lag) const {
    return ((weights[0] + lag * (weights[1] + lag / 2 * weights[2])) *
            std::exp(Complex(-rate, frequency) * lag))
        .real();
  }

  /// By Leibniz's rule. At most one of the two may oscillate.
  Envelope times(const Envelope& other) const {
    const auto& [a, b] = std::pair(weights, other.weights);
    return {{a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + 2.0 * a[1] * b[1] + a[2] * b[0]},
            degree + other.degree,
            rate + other.rate,
            frequency + other.frequency,
            oscillates || other.oscillates};
  }
};

/// A part of the kernel, and the columns of X that it sees.
struct KernelFactor {
  const AnyKernel* kernel;
  std::vector<Index> columns;
};

/// It points into the kernel, which must outlive it.
struct SeasonalTerm {
  Envelope envelope{};
  const Periodic* cycle = nullptr;
  std::vector<KernelFactor> others{};
  std::vector<double> origins{};  // each gives a factor (t − origin)(t′ − origin)
  Index summand = 0;              // of the kernel, to which the term belongs

  bool is_stationary() const { return others.empty() && origins.empty(); }
  bool follows_clock() const { return cycle != nullptr && !cycle->clock.changes.empty(); }

  /// Whether it is not stationary, but a sum of features whose weights do not vary in time.
  bool is_regression() const {
    return !is_stationary() && envelope.rate == 0 && envelope.degree == 0 && !envelope.oscillates;
  }
};

/// Multiplies a kernel out, with the input `time` as time.
class TermExpansion {
 public:
  using Terms = std::vector<SeasonalTerm>;

  /// Empty if the kernel has no such form. Which terms there are does not depend on θ.
  static Terms of(const AnyKernel& kernel, Index inputs, Index time) {
    std::vector<Index> columns(inputs);
    std::iota(columns.begin(), columns.end(), Index{0});
    Terms all;
    Index summand = 0;
    for (const AnyKernel* each : kernel.summands()) {
      Terms terms = TermExpansion(time).expand(*each, columns);
      if (terms.empty() || all.size() + terms.size() > most_terms) return {};
      for (SeasonalTerm& term : terms) {
        term.summand = summand;
        all.push_back(std::move(term));
      }
      ++summand;
    }
    return all;
  }

 private:
  static constexpr std::size_t most_terms = 64;

  explicit TermExpansion(Index time) : time_(time) {}

  Terms expand(const AnyKernel& kernel, const std::vector<Index>& columns) const {
    if (kernel.leaf) return expand_leaf(kernel, columns);
    if (kernel.map) {  // of the time, it would make a kernel that is not stationary
      if (std::count(columns.begin(), columns.end(), time_) > 0) return {};
      return {{.others = {{&kernel, columns}}}};
    }
    if (kernel.kind == AnyKernel::Kind::restriction) {
      std::vector<Index> chosen;
      for (const Index column : kernel.columns) {
        if (column < 0 || column >= std::ssize(columns)) return {};
        chosen.push_back(columns[column]);
      }
      return expand(kernel.operands[0], chosen);
    }
    Terms left = expand(kernel.operands[0], columns);
    const Terms right = expand(kernel.operands[1], columns);
    if (left.empty() || right.empty() || left.size() * right.size() > most_terms) return {};
    if (kernel.kind == AnyKernel::Kind::product) return products(left, right);
    left.insert(left.end(), right.begin(), right.end());
    return left;
  }

  Terms expand_leaf(const AnyKernel& kernel, const std::vector<Index>& columns) const {
    const KernelFunction& leaf = *kernel.leaf;
    if (columns != std::vector{time_} && !leaf.is<Constant>()) {
      const bool sees_time = std::count(columns.begin(), columns.end(), time_) > 0;
      if (sees_time && !leaf.is<Linear>()) return {};
      return {{.others = {{&kernel, columns}}}};
    }
    if (const Periodic* cycle = leaf.as_periodic()) return {{.cycle = cycle}};
    const std::vector<TermKind> kinds = leaf.term_kinds();
    std::vector<TermValues<double>> values(kinds.size());
    leaf.term_values(values.data());
    Terms terms;
    for (std::size_t k = 0; k < kinds.size(); ++k) {
      terms.push_back({Envelope::of(kinds[k], values[k])});
      if (kinds[k] == TermKind::linear) terms.back().origins = {values[k].rate_or_origin};
    }
    return terms;
  }

  static Terms products(const Terms& left, const Terms& right) {
    Terms all;
    for (const SeasonalTerm& a : left) {
      for (const SeasonalTerm& b : right) {
        if ((a.cycle != nullptr && b.cycle != nullptr) ||
            (a.envelope.oscillates && b.envelope.oscillates) ||
            a.envelope.degree + b.envelope.degree > Envelope::most_degree)
          return {};
        SeasonalTerm& both = all.emplace_back(a);
        both.envelope = a.envelope.times(b.envelope);
        if (b.cycle != nullptr) both.cycle = b.cycle;
        both.others.insert(both.others.end(), b.others.begin(), b.others.end());
        both.origins.insert(both.origins.end(), b.origins.begin(), b.origins.end());
      }
    }
    return all;
  }

  Index time_;
};

/// The input that the kernel treats most like a time: the one with its cycles, or else with most of
/// its Markov terms. Nothing if no input gives it the form above.
inline std::optional<Index> time_input_of(const AnyKernel& kernel, Index inputs) {
  std::optional<Index> best;
  std::pair<Index, Index> most;
  for (Index input = 0; input < inputs; ++input) {
    const std::vector<SeasonalTerm> terms = TermExpansion::of(kernel, inputs, input);
    const std::pair<Index, Index> counts{
        std::count_if(terms.begin(), terms.end(),
                      [](const SeasonalTerm& term) { return term.cycle != nullptr; }),
        std::count_if(terms.begin(), terms.end(),
                      [](const SeasonalTerm& term) { return term.others.empty(); })};
    const bool has_markov_factor = std::any_of(terms.begin(), terms.end(), [](const auto& term) {
      return term.cycle != nullptr || term.envelope.rate != 0;
    });
    if (terms.empty() || (inputs > 1 && !has_markov_factor) || (best && counts <= most)) continue;
    best = input;
    most = counts;
  }
  return best;
}

/// Whether the kernel has that form, and a few features will do for its other inputs. A smooth
/// function of several would need too many.
inline bool has_compact_form(const AnyKernel& kernel, Index inputs) {
  const std::optional<Index> time = time_input_of(kernel, inputs);
  if (!time) return false;
  for (const SeasonalTerm& term : TermExpansion::of(kernel, inputs, *time)) {
    std::size_t smooth = 0;
    for (const auto& [factor, columns] : term.others) {
      if (factor->map || (!factor->leaf->is<Linear>() && !factor->leaf->is<Categorical>()))
        smooth += columns.size();
    }
    if (smooth > 1) return false;
  }
  return true;
}

}  // namespace gpsmc::detail
