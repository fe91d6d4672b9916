#include <gpsmc/model/model_prior.hpp>

#include "support/checks.hpp"
#include "support/user_policies.hpp"

using namespace gpsmc;
using namespace support;

namespace {

template <class K, class P = IndependentPrior>
detail::ModelPrior prior_for(const K& kernel, const P& joint = {}) {
  const Data data = noisy_sine(10, 3);
  return {detail::parts_of(Model{kernel, ZeroMean{}, Noise{}, joint}), 3,
          detail::scale_of(data.x, data.y)};
}

}  // namespace

TEST_CASE("Names follow the kernel tree and stay distinct", "[gp]") {
  using Names = std::vector<std::string>;
  CHECK(prior_for(Matern32{}).names() == Names{"kernel.length[0]", "kernel.length[1]",
                                               "kernel.length[2]", "kernel.amplitude", "noise.sd"});
  const auto tree = Matern32{Shared{}} + Matern32{Gamma{2, 1}, 1.0} +
                    Constant{} * on_inputs({2, 1}, Matern32{.amplitude = 1.0});
  CHECK(prior_for(tree).names() == Names{"kernel.0.length", "kernel.0.amplitude", "kernel.1.length",
                                         "kernel.2.0.amplitude", "kernel.2.1.length[2]",
                                         "kernel.2.1.length[1]", "noise.sd"});
}

TEST_CASE("Default priors are those of the manual", "[gp]") {
  const Data data = noisy_sine(10, 3);
  const auto sd = [](const VectorXd& v) {
    return std::sqrt((v.array() - v.mean()).square().mean());
  };
  const VectorXd theta = column({0.5, 1, 2, 0.7, 0.1});
  double expected = log_normal_density(0.7, std::log(sd(data.y)), 1) +
                    log_normal_density(0.1, std::log(sd(data.y)) - 2, 1.5);
  for (Index d = 0; d < 3; ++d) {
    expected +=
        log_normal_density(theta[d], std::log(sd(data.x.col(d)) * std::sqrt(3.0)) + 0.5, 1.5);
  }
  CHECK_THAT(prior_for(Matern32{}).log_density(theta), WithinAbs(expected, 1e-12));
}

TEST_CASE("A model that makes no sense is refused by name", "[gp]") {
  CHECK_THROWS_WITH(prior_for(Matern32{-1.0}), mentions("kernel.length is -1"));
  CHECK_THROWS_WITH(prior_for(Matern32{Normal{1, 1}}), mentions("kernel.length must be positive"));
  CHECK_THROWS_WITH(prior_for(Matern32{PerInput{1.0, 2.0}}),
                    mentions("2 entries, but there are 3"));
  CHECK_THROWS_WITH(prior_for(on_inputs({3}, Matern32{})), mentions("names column 3"));
  CHECK_THROWS_WITH(prior_for(Matern32{}, TiedPrior{}), mentions("which the model lacks"));
  CHECK_THROWS_WITH(prior_for(Matern32{2.0}, TiedPrior{}), mentions("leave the slot empty"));
}
