#pragma once

#include <string>
#include <utility>
#include <vector>

#include <gpsmc/prior/any_prior.hpp>

namespace gpsmc {
namespace detail {
struct JointPriorAccess;
}

/// The JointPrior of independent variables: `IndependentPrior{}.add("rate", Gamma{2, 1})`.
class IndependentPrior {
 public:
  template <detail::MeantAsPrior P>
  IndependentPrior& add(std::string name, P prior) {
    entries_.push_back({std::move(name), detail::erase_prior(std::move(prior))});
    return *this;
  }

  std::vector<Variable> variables() const {
    std::vector<Variable> all;
    all.reserve(entries_.size());
    for (const auto& [name, prior] : entries_) all.push_back({name, prior->support()});
    return all;
  }

  double log_density(const VectorXd& theta) const {
    detail::require(theta.size() == std::ssize(entries_), "theta has ", theta.size(),
                    " entries, but the prior has ", entries_.size(), " variables");
    double sum = 0;
    for (Index i = 0; i < theta.size(); ++i) sum += entries_[i].prior->log_density(theta[i]);
    return sum;
  }

  VectorXd draw(Random& random) const {
    VectorXd theta(std::ssize(entries_));
    for (Index i = 0; i < theta.size(); ++i) theta[i] = entries_[i].prior->draw(random);
    return theta;
  }

 private:
  friend detail::JointPriorAccess;

  struct Entry {
    std::string name;
    detail::SharedPrior prior;
  };
  std::vector<Entry> entries_;
};

}  // namespace gpsmc
