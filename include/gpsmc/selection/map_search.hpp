#pragma once

// Which maps of the inputs `fit_auto` should try. A full fit of each would be slow, so this goes by
// Laplace's approximation to the evidence of a plain kernel, on some of the rows.

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/selection/variants.hpp>
#include <gpsmc/smc/surrogate/mode_search.hpp>

namespace gpsmc::detail {

template <class...>
class MapSearch {
 public:
  /// For the plain model's `kernel`. `y` is in the units of f. The `outliers` are left out.
  MapSearch(AnyKernel kernel, const MatrixXd& x, const VectorXd& y,
            const std::vector<InputColumn>& inputs, const std::vector<Index>& outliers,
            AnyExecutor executor, std::function<void(Index)> tick)
      : executor_(std::move(executor)), tick_(std::move(tick)) {
    std::vector<Index> skewed;
    for (Index d = 0; d < x.cols(); ++d) {
      if (inputs[d].kind == InputKind::category) {
        categories_.push_back(d);
        continue;
      }
      if (!inputs[d].holds_dates && is_evener_in_logarithms(x.col(d)))
        skewed.push_back(std::ssize(numbers_));
      numbers_.push_back(d);
      names_.push_back(inputs[d].name.empty() ? text("input ", d) : inputs[d].name);
    }
    const bool may_rotate = numbers_.size() >= 2 && numbers_.size() <= most_inputs_to_rotate;
    if ((skewed.empty() && !may_rotate) || plain_part(kernel) == nullptr) return;
    choose_rows(x, y, outliers);
    Outcome best = searched({});
    if (Outcome logarithmic = best_logarithms(skewed); improves(logarithmic, best))
      suggested_.push_back((best = std::move(logarithmic)).choice);
    if (!may_rotate || best.position.size() == 0) return;
    if (const Outcome turned = rotation_from(best); improves(turned, best))
      suggested_.insert(suggested_.begin(), turned.choice);
  }

  /// The most promising first. None if `from` has a map already.
  std::vector<Variant> variants(const Variant& from) const {
    std::vector<Variant> all;
    for (const Choice& choice : suggested_) {
      Variant changed = from;
      AnyKernel* part = plain_part(changed.model.kernel);
      if (part == nullptr) break;
      *part = around(std::move(*part), choice);
      for (const Index d : choice.logarithms) changed.changes.push_back("log of " + names_[d]);
      if (choice.rotates) changed.changes.emplace_back("rotation");
      all.push_back(std::move(changed));
    }
    return all;
  }

 private:
  /// Six inputs would have fifteen angles.
  static constexpr std::size_t most_inputs_to_rotate = 5;

  struct Choice {
    std::vector<Index> logarithms{};  // places among the numbers
    bool rotates = false;
  };

  struct Outcome {
    Choice choice{};
    double log_evidence = -infinity;
    std::vector<FreeParameter> parameters{};
    VectorXd position{};  // of the mode
  };

  /// By the margin that the full fit will need.
  static bool improves(const Outcome& challenger, const Outcome& leader) {
    return challenger.log_evidence > leader.log_evidence + 2;
  }

  /// Whether the values span a decade or more, and their logarithms are less skewed than they are.
  static bool is_evener_in_logarithms(const VectorXd& values) {
    if (!(values.minCoeff() > 0 && values.maxCoeff() >= 10 * values.minCoeff())) return false;
    const auto skewness = [](const VectorXd& each) {
      const Spread spread = spread_of(each.data(), each.size(), 1);
      double sum = 0;
      for (const double value : each) sum += std::pow((value - spread.centre) / spread.sd, 3);
      return sum / static_cast<double>(each.size());
    };
    const VectorXd logarithms = values.unaryExpr([](double value) { return std::log(value); });
    return std::abs(skewness(logarithms)) < skewness(values);
  }

  /// Whether it is a sum of kernels of distance, whose slots are all empty.
  static bool is_plain(AnyKernel& kernel) {
    if (kernel.kind == AnyKernel::Kind::sum)
      return is_plain(kernel.operands[0]) && is_plain(kernel.operands[1]);
    if (!kernel.leaf) return false;
    const std::string_view name = kernel.leaf->name();
    return (name.starts_with("matern") || name == "se" || name == "rq") &&
           has_empty_slots(*kernel.leaf);
  }

  /// The leftmost part, if it is plain and sees just the numbers.
  AnyKernel* plain_part(AnyKernel& kernel) const {
    if (kernel.kind == AnyKernel::Kind::restriction) {
      const bool suits = kernel.columns == numbers_ && is_plain(kernel.operands[0]);
      return suits ? kernel.operands.data() : nullptr;
    }
    if (is_plain(kernel)) return categories_.empty() ? &kernel : nullptr;
    return kernel.leaf || kernel.map ? nullptr : plain_part(kernel.operands[0]);
  }

  AnyKernel around(AnyKernel kernel, const Choice& choice) const {
    if (choice.rotates) kernel = mapped_by(erase_map(Rotation()), std::move(kernel));
    if (choice.logarithms.empty()) return kernel;
    std::vector<Index> columns = choice.logarithms;
    for (Index d = 0; d < std::ssize(numbers_); ++d) {
      if (std::count(columns.begin(), columns.end(), d) == 0) columns.push_back(d);
    }
    const LogMap map{std::ssize(choice.logarithms)};
    return restricted_to(std::move(columns), mapped_by(erase_map(map), std::move(kernel)));
  }

  /// A quarter of the rows cost little beside a fit of all.
  void choose_rows(const MatrixXd& x, const VectorXd& y, const std::vector<Index>& outliers) {
    std::vector<Index> rows(y.size());
    std::iota(rows.begin(), rows.end(), Index{0});
    for (const Index row : outliers) std::erase(rows, row);
    const Index count = std::min(std::ssize(rows), std::clamp<Index>(y.size() / 4, 160, 1000));
    x_.resize(count, x.cols());
    y_.resize(count);
    Random random(0);
    for (Index i = 0; i < count; ++i) {
      std::swap(rows[i], rows[i + random.below(std::ssize(rows) - i)]);
      for (Index d = 0; d < x_.cols(); ++d) x_(i, d) = x(rows[i], d);
      y_[i] = y[rows[i]];
    }
  }

  /// Starts from all the `skewed` inputs, and gives up each that is better as it is.
  Outcome best_logarithms(const std::vector<Index>& skewed) const {
    if (skewed.empty()) return {};
    Outcome best = searched({skewed});
    for (const Index d : skewed) {
      Choice fewer = best.choice;
      std::erase(fewer.logarithms, d);
      if (fewer.logarithms.empty()) break;
      Outcome outcome = searched(fewer, &best);
      if (outcome.log_evidence > best.log_evidence) best = std::move(outcome);
    }
    return best;
  }

  Outcome rotation_from(const Outcome& unturned) const {
    return searched({unturned.choice.logarithms, true}, &unturned);
  }

  /// By one ascent from the mode of a `similar` model, or without one by a whole search.
  Outcome searched(const Choice& choice, const Outcome* similar = nullptr) const {
    AnyKernel kernel = restricted_to(numbers_, around(erase_kernel(Matern52{}), choice));
    if (!categories_.empty()) {  // as a model's text would have them
      kernel =
          sum_of(product_of(std::move(kernel),
                            restricted_to(categories_, erase_kernel(Categorical{.amplitude = 1}))),
                 restricted_to(categories_, erase_kernel(Categorical{})));
    }
    const ModelParts model{std::move(kernel), erase_mean(ConstantMean{}), erase_noise(Noise{}),
                           erase_warp(NoWarp{})};
    Regression regression(model, any_solver(Dense{}), x_.cols(), scale_of(x_, y_), executor_);
    regression.add(x_, y_);
    const HyperparameterProblem problem(regression);
    Random random(0);
    const LogPosterior posterior(problem, random, tick_);
    const std::vector<FreeParameter>& parameters = regression.prior->layout().free;
    std::vector<VectorXd> starts;
    if (similar != nullptr) starts.push_back(start_from(*similar, parameters, choice.rotates));
    const std::vector<Evaluation> modes = modes_near(posterior, starts);
    if (modes.empty()) return {choice};
    return {choice, log_mass_around(modes[0]), parameters, modes[0].position};
  }

  /// Each parameter keeps its distance from the centre of its prior, since its units may differ.
  /// An angle has no gradient where the lengths are equal, so for a rotation they are moved apart.
  static VectorXd start_from(const Outcome& similar, const std::vector<FreeParameter>& parameters,
                             bool rotates) {
    VectorXd start = VectorXd::Zero(std::ssize(parameters));
    double apart = -0.2;
    for (Index k = 0; k < start.size(); ++k) {
      const FreeParameter& own = parameters[k];
      if (!own.by_default) continue;
      start[k] = own.by_default->mean;
      for (Index j = 0; j < similar.position.size(); ++j) {
        const FreeParameter& other = similar.parameters[j];
        if (other.variable.name == own.variable.name)
          start[k] += similar.position[j] - other.by_default->mean;
      }
      if (rotates && own.role == Role::length) start[k] += std::exchange(apart, apart + 0.3);
    }
    return start;
  }

  AnyExecutor executor_;
  std::function<void(Index)> tick_;
  std::vector<Index> numbers_;      // the inputs that are no categories
  std::vector<std::string> names_;  // of those
  std::vector<Index> categories_;
  MatrixXd x_;
  VectorXd y_;
  std::vector<Choice> suggested_;
};

}  // namespace gpsmc::detail
