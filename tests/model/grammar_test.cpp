#include <gpsmc/gpsmc.hpp>
#include <gpsmc/model/formatting.hpp>
#include <gpsmc/solver/regression.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

namespace {

std::string kernel_text(const char* expression, const std::vector<InputColumn>& inputs = {}) {
  return parse_model(expression, inputs).kernel();
}

/// Builds models from the policies themselves, with no text involved.
class RandomModels {
 public:
  using Tree = detail::AnyKernel;

  explicit RandomModels(int seed) : random_(seed) {}

  detail::ModelParts model(Index inputs) {
    Tree tree = kernel(inputs, 3);
    detail::AnyMean mean = detail::erase_mean(ZeroMean{});
    if (random_.below(3) > 0) mean = detail::erase_mean(ConstantMean{value(true)});
    if (random_.below(3) == 0)
      mean = detail::erase_mean(LinearMean{value(true), each(inputs, true), each(inputs, true)});
    detail::AnyNoise noise = detail::erase_noise(Noise{value()});
    if (random_.below(4) == 0) noise = detail::erase_noise(VaryingNoise{value(), positive()});
    if (random_.below(4) == 0) noise = detail::erase_noise(RobustNoise{value(), value()});
    detail::AnyWarp warp = detail::erase_warp(NoWarp{});
    if (random_.below(4) == 0)
      warp = detail::erase_warp(YeoJohnson{Uniform{0.1, 1}, value(true), value()});
    return {std::move(tree), mean, noise, warp};
  }

 private:
  double positive() { return std::exp(0.5 * random_.normal()); }

  Parameter value(bool is_signed = false) {
    const double a = positive();
    switch (random_.below(is_signed ? 11 : 9)) {
      case 0:
        return a;
      case 1:
        return LogNormal{-a, positive()};
      case 2:
        return HalfNormal{a};
      case 3:
        return Gamma{2 + a, positive()};
      case 4:
        return InverseGamma{2 + a, positive()};
      case 5:
        return LogUniform{a, a + positive()};
      case 6:
        return Uniform{a, a + positive()};
      case 9:
        return Normal{-a, positive()};
      case 10:
        return -1e-7 * a;
      default:
        return {};
    }
  }

  InputParameter each(Index inputs, bool is_signed = false) {
    switch (random_.below(6)) {
      case 0:
        return Shared{};
      case 1:
        return positive();
      case 2:
        return Gamma{3, positive()};
      case 3:
        return {};
      default:
        break;
    }
    std::vector<Parameter> entries(random_.below(2) == 0 ? 1 : inputs);
    for (Parameter& entry : entries) entry = value(is_signed);
    return PerInput(entries);
  }

  Tree kernel(Index inputs, int depth) {
    const auto tree = [](auto made) { return detail::erase_kernel(std::move(made)); };
    switch (random_.below(depth > 0 ? 22 : 9)) {
      case 0:
        return tree(Matern12{each(inputs), value()});
      case 1:
        return tree(Matern32{each(inputs), value()});
      case 2:
        return tree(Matern52{each(inputs), value()});
      case 3:
        return tree(SquaredExponential{each(inputs), value()});
      case 4:
        return tree(RationalQuadratic{each(inputs), value(), value()});
      case 5:
        return tree(Periodic{value(), value(), each(inputs)});
      case 6:
        return tree(Constant{value()});
      case 7:
        return tree(Linear{each(inputs), each(inputs, true)});
      case 8:
        return tree(Categorical{each(inputs), value()});
      case 9:
      case 10: {
        std::vector<Index> columns = random_.permutation(inputs);
        columns.resize(1 + random_.below(inputs));
        return restricted_to(columns, kernel(std::ssize(columns), depth - 1));
      }
      default:
        break;
    }
    const Tree left = kernel(inputs, depth - 1);
    const Tree right = kernel(inputs, depth - 1);
    return random_.below(2) == 0 ? sum_of(left, right) : product_of(left, right);
  }

  Random random_;
};

}  // namespace

TEST_CASE("Any model prints as text that reads back as the same model", "[grammar]") {
  const Data data = noisy_sine(12, 3);
  for (int seed = 0; seed < 300; ++seed) {
    const auto made = RandomModels(seed).model(3);
    const std::string printed = detail::expression_of(made);
    INFO(printed);
    const AnyModel parsed = parse_model(printed, {"a", "b", "c"});
    REQUIRE(parsed.text() == printed);

    // The same text could still hide a loss, so the two must also have the same prior and
    // likelihood.
    const auto probe = [&](const detail::ModelParts& model) {
      detail::Regression regression(model, detail::any_solver(Dense{}), 3,
                                    detail::scale_of(data.x, data.y), {});
      regression.add(data.x, data.y);
      Random random(seed);
      const VectorXd theta = regression.prior->draw(random);
      return std::tuple(regression.prior->names(), regression.prior->log_density(theta),
                        regression.solver->totals(theta, 12, 0, {})(0, 0));
    };
    REQUIRE((probe(made) == probe(detail::parts_of(parsed))));
  }
}

TEST_CASE("Expressions have one form", "[grammar]") {
  CHECK(parse_model("matern52") == AnyModel{});
  CHECK(parse_model(" Matern52 ( ) ;\n noise=constant(sd=default);mean=constant; ") == AnyModel{});
  CHECK(kernel_text("((se)+rq)*(linear*constant)") == "(se + rq) * (linear * constant)");
  CHECK(kernel_text("SquaredExponential(amplitude=log_normal(+1,.5),length=2e-1)") ==
        "se(length=0.2, amplitude=LogNormal(1, 0.5))");
  CHECK(kernel_text("on_inputs([c, 'a, b'], on_inputs(c, se))", {"a, b", "b", "c"}) ==
        "on_inputs([2, 0], on_inputs([0], se))");
  CHECK(kernel_text("on_inputs(0, se)", {"1", "0"}) == "on_inputs([0], se)");    // a place
  CHECK(kernel_text("on_inputs('0', se)", {"1", "0"}) == "on_inputs([1], se)");  // a name
  CHECK(kernel_text("on_inputs(wind speed , se)", {"t", "wind speed"}) == "on_inputs([1], se)");
}

TEST_CASE("Units become seconds, where the input is in seconds", "[grammar]") {
  CHECK(kernel_text("periodic(period=1d) * se(length=Uniform(90 min, 2w))") ==
        "periodic(period=86400) * se(length=Uniform(5400, 1209600))");
  CHECK(parse_model("se(length=1y)") == parse_model("se(length=365.25d)"));
  CHECK(parse_model("se(length=LogNormal(1s, 2))") == parse_model("se(length=LogNormal(0, 2))"));
  const std::vector<InputColumn> inputs{{"date", InputKind::seconds}, "load"};
  CHECK(kernel_text("se(length=[1h, 3])", inputs) == "se(length=[3600, 3])");
  for (const char* expression : {"se(length=1h)", "se(length=[1h])", "se(length=[3, 1h])"}) {
    CHECK_THROWS_WITH(parse_model(expression, inputs), mentions("load holds no dates"));
  }
  CHECK_THROWS_WITH(parse_model("periodic(length=1d)"), mentions("takes a unit"));
  CHECK_THROWS_WITH(parse_model("se(length=Gamma(2, 1d))"), mentions("takes no unit"));
}

TEST_CASE("A bad expression is refused at its place, with the nearest name", "[grammar]") {
  CHECK_THROWS_WITH(parse_model("se + matren32 * rq"),
                    mentions("character 6") && mentions("did you mean matern32?") &&
                        mentions("\n    se + matren32 * rq\n         ^^^^^^^^"));
  const std::vector<std::pair<const char*, const char*>> cases{
      {"", "expected a kernel"},
      {"se +", "the text ends"},
      {"(se + rq", "character 9"},
      {"se)", "closes nothing"},
      {"se rq", "character 4"},
      {"se(lenght=1)", "did you mean length?"},
      {"se(lengthscale=1)", "did you mean length?"},
      {"se(1)", "as in length=2"},
      {"se(length=1, length=2)", "set twice"},
      {"se(length=-1)", "give a positive number"},
      {"se(length=1e999)", "no number"},
      {"se(length=1.2.3)", "no number"},
      {"se(length=lognorm(0, 1))", "did you mean LogNormal?"},
      {"se(length=Normal(0, 1))", "must be positive"},
      {"se(length=Gamma(2))", "second number"},
      {"se(length=Uniform(2, 1))", "lower end first"},
      {"se(length=2days)", "is no unit"},
      {"se(amplitude=[1, 2])", "single parameter"},
      {"se(length=[1, 2, 3])", "2 input(s)"},
      {"on_input(a, se)", "did you mean on_inputs?"},
      {"on_inputs(sped, se)", "did you mean speed?"},
      {"on_inputs([0, speed], se)", "named twice"},
      {"on_inputs(2, se)", "is no input"},
      {"on_inputs('speed, se)", "never closed"},
      {"se; maen = zero", "did you mean mean?"},
      {"se; mean = zero; mean = linear", "given twice"}};
  for (const auto& [expression, words] : cases) {
    INFO(expression);
    CHECK_THROWS_WITH(
        parse_model(expression, {{"speed", InputKind::seconds}, {"load", InputKind::seconds}}),
        mentions(words));
  }
}

TEST_CASE("Expressions have limits", "[grammar]") {
  const auto nested = [](int depth) {
    return std::string(depth, '(') + "se" + std::string(depth, ')');
  };
  CHECK(parse_model(nested(16)) == parse_model("se"));
  CHECK_THROWS_WITH(parse_model(nested(17)), mentions("16 deep"));
  std::string sum = "se";
  for (int k = 1; k < 64; ++k) sum += " + se";
  CHECK(kernel_text(sum.c_str()) == sum);
  CHECK_THROWS_WITH(parse_model(sum + " * se"), mentions("64 kernels"));
  CHECK_THROWS_WITH(parse_model("se" + std::string(100'000, ' ')), mentions("at most 100000"));
}

TEST_CASE("Categories get their kernel, unless the expression places them itself", "[grammar]") {
  const std::vector<InputColumn> inputs{{"site", InputKind::category}, "load", "speed"};
  const AnyModel model = parse_model("on_inputs([speed], se); mean = linear; warp = log", inputs);
  CHECK(model ==
        parse_model("on_inputs([1, 2], on_inputs([1], se)) * "
                    "on_inputs([0], categorical(amplitude=1)) + on_inputs([0], categorical);"
                    "mean = linear(slope=[0, default, default]); warp = log"));
  CHECK(kernel_text("se", {inputs[0]}) == "on_inputs([0], categorical)");
  CHECK(kernel_text("on_inputs([site], categorical)", inputs) == "on_inputs([0], categorical)");
  const std::vector<InputColumn> named{{"site", InputKind::category}, "categorical_id"};
  CHECK(kernel_text("on_inputs([categorical_id], se)", named) ==
        kernel_text("on_inputs([0], se)", named));
}

TEST_CASE("A model's text comes in its four parts", "[grammar]") {
  const AnyModel model = parse_model("se + rq; noise = constant(sd=2); mean = zero");
  CHECK(model.kernel() == "se + rq");
  CHECK(model.mean() == "zero");
  CHECK(model.noise() == "constant(sd=2)");
  CHECK(model.warp() == "none");
  CHECK(parse_model("se; warp = log").warp() == "log");
}

TEST_CASE("A cycle follows its input's clock unless it says otherwise", "[model]") {
  InputColumn time("t", InputKind::seconds);
  time.clock = {"Here", {{0, 3600}, {1e6, 7200}}};
  const auto check = [](const char* given, const std::vector<InputColumn>& inputs,
                        const char* expected) {
    const AnyModel model = parse_model(given, inputs);
    CHECK(model.kernel() == expected);
    CHECK(parse_model(model.text(), inputs) == model);
  };
  check("periodic(period=1d)", {time}, "periodic(period=86400, clock=local)");
  check("periodic(clock=UTC) + periodic", {time}, "periodic(clock=utc) + periodic(clock=local)");
  check("periodic(clock=utc)", {"x"}, "periodic");
  check("periodic + on_inputs(t, periodic) + on_inputs(x, periodic)", {"x", time},
        "periodic + on_inputs([1], periodic(clock=local)) + on_inputs([0], periodic)");
  CHECK_THAT(kernel_text("periodic", {{"site", InputKind::category}, time}),
             mentions("on_inputs([1], periodic(clock=local))"));

  CHECK_THROWS_WITH(parse_model("periodic(clock=local)"), mentions("no time zone"));
  CHECK_THROWS_WITH(parse_model("periodic(clock=local)", {"x"}), mentions("x has no time zone"));
  CHECK_THROWS_WITH(parse_model("periodic(clock=local)", {"x", time}), mentions("on_inputs"));
  CHECK_THROWS_WITH(parse_model("periodic(clock=solar)", {time}), mentions("local, utc"));
  CHECK_THROWS_WITH(parse_model("se(clock=local)", {time}), mentions("no slot of se"));

  detail::ModelParts by_hand = detail::parts_of(Model{Periodic{.clock = time.clock} + Periodic{}});
  by_hand.inputs = {time};
  CHECK(detail::readable_model(by_hand) == parse_model("periodic + periodic(clock=utc)", {time}));
}

TEST_CASE("Lengths of time are shown with their units", "[model]") {
  const std::vector<InputColumn> inputs{{"t", InputKind::seconds}, "x"};
  const char* text =
      "on_inputs([0], periodic(length=2, period=LogNormal(1d, 0.01)) * se(length=Uniform(90min, "
      "1w)) + periodic(period=12.42h) + rq(length=Gamma(2, 1))) + matern32(length=[1y, 86400]); "
      "mean = constant; noise = constant";
  const AnyModel model = parse_model(text, inputs);
  CHECK(model.display() == text);
  CHECK(parse_model(model.text()).display() == model.text());
  CHECK(parse_model(model.text()).display(inputs) == text);

  const Data data = noisy_sine(8);
  Fit gp = fit(parse_model("periodic(period=86400) * se(length=LogNormal(3d, 0.001))"),
               1e5 * data.x, data.y, {.particles = 8});
  gp.describe_inputs({inputs[0]});
  std::ostringstream summary;
  summary << gp.summary();
  CHECK_THAT(summary.str(), mentions(" 1d ") && mentions("LogNormal(3d, 0.001)"));
  CHECK_THAT(summary.str(), !mentions("e+0"));
  CHECK(gp.parameter("kernel.0.period").mean() == 86400);
}
