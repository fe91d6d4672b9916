#pragma once

// Draws the random features of a kernel.

#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/kernel/coregion.hpp>
#include <gpsmc/kernel/mapped_columns.hpp>
#include <gpsmc/predict/draws/random_features.hpp>
#include <gpsmc/predict/draws/spectra.hpp>

namespace gpsmc::detail {

/// Multiplies a FeatureProduct by one kernel that is no sum or product.
class FactorSampler {
 public:
  /// `origin` is a point among the data, from which phases count.
  FactorSampler(const KernelFactor& factor, const VectorXd& origin, Random& random,
                FeatureProduct& product)
      : kernel_(*factor.kernel->leaf),
        columns_(factor.columns),
        origin_(origin),
        random_(random),
        product_(product) {
    Polymorphic<KernelFunction> copy = factor.kernel->leaf;
    for_each_slot(*copy, [&](const char* name, Parameter& slot, Role /*role*/) {
      slots_[name].push_back(slot);
    });
  }

  void run() {
    const std::string_view name = kernel_.name();
    if (name == "linear") return add_plane();
    if (name == Coregion::kernel_name) return add_outputs();
    if (name == "oscillator" || name == "trend" || name.empty()) return add_markov();
    for (double& amplitude : product_.amplitudes) amplitude *= slot("amplitude");
    if (name == "categorical") return add_levels();
    if (name == "periodic") return add_cycle();
    if (name == "se" || name == "rq") return add_radial(std::nullopt);
    if (name.starts_with("matern")) return add_radial((name[6] - '0') / 2.0);
    require(name == "constant", "the kernel ", std::string(name),
            " has no function draws; use draw");
  }

 private:
  static constexpr Index count = FeatureProduct::count;
  static constexpr double turn = 2 * std::numbers::pi;

  double slot(const char* name, Index d = 0) const {
    const std::vector<double>& entries = slots_.at(name);
    return entries[entries.size() == 1 ? 0 : d];
  }

  Index inputs() const { return std::ssize(columns_); }

  /// One for each of the kernel's inputs.
  FeatureProduct::Reading* new_frequencies(const Clock& clock = {}) {
    for (const Index column : columns_)
      product_.frequencies.push_back({column, origin_[column], clock, {}});
    return &product_.frequencies[product_.frequencies.size() - columns_.size()];
  }

  /// The rational quadratic is a squared exponential whose inverse squared length is Gamma.
  void add_radial(std::optional<double> order) {
    FeatureProduct::Reading* frequencies = new_frequencies();
    const double shape = kernel_.name() == "rq" ? slot("shape") : 0;
    VectorXd omega(inputs());
    for (Index j = 0; j < count; ++j) {
      product_.amplitudes[j] *= std::sqrt(draw_radial_frequency(order, random_, omega));
      if (shape > 0) omega *= std::sqrt(random_.gamma(shape) / shape);
      for (Index d = 0; d < inputs(); ++d) frequencies[d].factors[j] = omega[d] / turn;
    }
    for (Index d = 0; d < inputs(); ++d) {
      const double length = slot("length", d);
      for (double& frequency : frequencies[d].factors) frequency /= length;
    }
  }

  void add_cycle() {
    const Periodic& cycle = *kernel_.as_periodic();
    const HarmonicSampler harmonics(cycle.length);
    FeatureProduct::Reading* frequencies = new_frequencies(cycle.clock);
    for (Index d = 0; d < inputs(); ++d) {
      for (Index j = 0; j < count; ++j) {
        const auto [harmonic, weight] = harmonics.draw(random_);
        frequencies[d].factors[j] = harmonic / cycle.period[d];
        product_.amplitudes[j] *= std::sqrt(weight);
      }
    }
  }

  void add_markov() {
    const std::vector<TermKind> kinds = kernel_.term_kinds();
    std::vector<TermValues<double>> values(kinds.size());
    kernel_.term_values(values.data());
    std::vector<Envelope> terms;
    for (std::size_t k = 0; k < kinds.size(); ++k) {
      const Envelope term = Envelope::of(kinds[k], values[k]);
      if (term.rate > 0) terms.push_back(term);
    }
    require(kernel_.name().empty() || inputs() == 1, "the kernel ", std::string(kernel_.name()),
            " has function draws only along one input; use on_inputs, or draw");
    require(inputs() == 1 && !terms.empty() && terms.size() == kinds.size(),
            "a kernel of your own has function draws only along one input, and only if its "
            "state_space() has Matern terms and oscillations alone; use draw");
    FeatureProduct::Reading* frequencies = new_frequencies();
    for (Index j = 0; j < count; ++j) {
      const auto [omega, weight] = draw_markov_frequency(terms, random_);
      frequencies->factors[j] = omega / turn;
      product_.amplitudes[j] *= std::sqrt(weight);
    }
  }

  FeatureProduct::Numbers normals(double sd) {
    FeatureProduct::Numbers numbers;
    for (double& each : numbers) each = sd * random_.normal();
    return numbers;
  }

  void add_plane() {
    FeatureProduct::Plane& plane = product_.planes.emplace_back();
    for (Index d = 0; d < inputs(); ++d)
      plane.push_back({columns_[d], slot("origin", d), {}, normals(slot("slope_sd", d))});
  }

  void add_levels() {
    for (Index d = 0; d < inputs(); ++d) {
      const double correlation = std::exp(-slot("contrast", d));
      product_.levels.push_back({columns_[d], normals(std::sqrt(correlation)),
                                 std::sqrt(1 - correlation), random_.bits()});
    }
  }

  void add_outputs() {
    const MatrixXd& root = static_cast<const Coregion&>(kernel_).root();
    std::vector<FeatureProduct::Numbers> factors(root.rows());
    for (Index b = 0; b < root.cols(); ++b) {
      const FeatureProduct::Numbers own = normals(1);
      for (Index a = b; a < root.rows(); ++a)
        add_multiple(count, root(a, b), own.data(), factors[a].data());
    }
    product_.outputs.push_back({columns_[0], std::move(factors)});
  }

  const KernelFunction& kernel_;
  const std::vector<Index>& columns_;
  const VectorXd& origin_;
  Random& random_;
  FeatureProduct& product_;
  std::map<std::string, std::vector<double>> slots_;
};

/// The kernel multiplied out, as a sum of products of its leaves. It sees those `columns`. Its
/// maps are added to `maps`.
inline std::vector<std::vector<KernelFactor>> products_in(const AnyKernel& kernel,
                                                          const std::vector<Index>& columns,
                                                          MappedColumns& maps) {
  if (kernel.leaf) return {{{&kernel, columns}}};
  if (kernel.map) return products_in(kernel.operands[0], maps.add(kernel.map, columns), maps);
  if (kernel.kind == AnyKernel::Kind::restriction) {
    std::vector<Index> chosen;
    chosen.reserve(kernel.columns.size());
    for (const Index column : kernel.columns) chosen.push_back(columns[column]);
    return products_in(kernel.operands[0], chosen, maps);
  }
  auto left = products_in(kernel.operands[0], columns, maps);
  const auto right = products_in(kernel.operands[1], columns, maps);
  if (kernel.kind == AnyKernel::Kind::sum) {
    left.insert(left.end(), right.begin(), right.end());
    return left;
  }
  constexpr std::size_t most_products = 256;
  require(left.size() * right.size() <= most_products, "multiplied out, the kernel has more than ",
          most_products, " terms, which is too many for function draws; use draw");
  decltype(left) all;
  for (const std::vector<KernelFactor>& a : left) {
    for (const std::vector<KernelFactor>& b : right) {
      std::vector<KernelFactor>& both = all.emplace_back(a);
      both.insert(both.end(), b.begin(), b.end());
    }
  }
  return all;
}

/// One function from the GP with that kernel and a mean of zero.
class PriorDraw {
 public:
  PriorDraw(const AnyKernel& kernel, const VectorXd& origin, Random& random)
      : inputs_(origin.size()), maps_(inputs_) {
    std::vector<Index> columns(origin.size());
    std::iota(columns.begin(), columns.end(), Index{0});
    const auto terms = products_in(kernel, columns, maps_);
    VectorXd extended(maps_.size());
    if (maps_.extend(origin.data(), extended.data()) != nullptr) extended.setZero();  // no rows
    for (const std::vector<KernelFactor>& factors : terms) {
      FeatureProduct& product = products_.emplace_back();
      for (Index j = 0; j < FeatureProduct::count; ++j) {
        product.amplitudes[j] = random.normal() * std::sqrt(2.0 / FeatureProduct::count);
        product.phases[j] = random.uniform();
      }
      for (const KernelFactor& factor : factors)
        FactorSampler(factor, extended, random, product).run();
    }
  }

  /// Adds to the `gradient`, unless that is null.
  double operator()(const double* x, double* gradient) const {
    if (maps_.empty()) return sum_at(x, gradient);
    ShortVector extended(maps_.size());
    if (maps_.extend(x, extended.data()) != nullptr) maps_.require_in_domain(x);
    if (gradient == nullptr) return sum_at(extended.data(), nullptr);
    ShortVector by_column(maps_.size());
    const double sum = sum_at(extended.data(), by_column.data());
    maps_.pull_back(extended.data(), by_column.data());
    for (Index d = 0; d < inputs_; ++d) gradient[d] += by_column[d];
    return sum;
  }

 private:
  double sum_at(const double* x, double* gradient) const {
    double sum = 0;
    for (const FeatureProduct& product : products_) sum += product(x, gradient);
    return sum;
  }

  Index inputs_;
  MappedColumns maps_;
  std::vector<FeatureProduct> products_;
};

}  // namespace gpsmc::detail
