#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/io/clock_file.hpp>
#include <gpsmc/io/json.hpp>
#include <gpsmc/model/clocks.hpp>
#include <gpsmc/model/scanner.hpp>
#include <gpsmc/solver/regression.hpp>

#if __has_include(<nanoflann.hpp>) && defined(GPSMC_WITH_DEFINITIONS)
#include <gpsmc/solver/neighbours-inl.hpp>
#endif

namespace gpsmc::detail {

/// Files of one program may differ in whether they find nanoflann, and the linker keeps any one of
/// their copies of the loader. So every copy goes by this, which a file that finds it sets.
inline AnySolver (*neighbour_solver_for)(const Neighbours&) = nullptr;

#if __has_include(<nanoflann.hpp>)
template <class...>
inline const bool offers_neighbours = (neighbour_solver_for = &any_solver<Neighbours>, true);
#endif

/// All that a Regression is made from, if its policies are built in. The defaults are there as
/// numbers, so that it does not matter how a later release would choose them.
struct Specification {
  struct Tied {
    std::string name;
    std::string prior;

    void fields(auto& visit) {
      visit("name", name);
      visit("prior", prior);
    }
  };

  std::string model;  // empty if a part is the user's own
  std::vector<Tied> joint_prior{};
  std::vector<SavedDefault> default_priors{};
  std::string solver{};
  double memory_budget = Dense{}.memory_budget;
  std::vector<SavedClock> clocks{};  // for each `clock=local` of the model in turn

  void fields(auto& visit) {
    visit("model", model);
    visit("joint_prior", joint_prior);
    visit("default_priors", default_priors);
    visit("solver", solver);
    visit("memory_budget", memory_budget);
    visit("clocks", clocks, added_later);
  }

  static Specification of(const Regression& regression) {
    return of(*regression.prior, regression.solver->settings());
  }

  static Specification of(const ModelPrior& prior, const SolverSettings& solver) {
    Specification made{.model = prior.expression(), .solver = describe(solver), .memory_budget = 0};
    if (const auto* dense = std::get_if<Dense>(&solver)) made.memory_budget = dense->memory_budget;
    if (const auto* sparse = std::get_if<Sparse>(&solver))
      made.memory_budget = sparse->memory_budget;
    for (const Clock& clock : local_clocks(prior.model().kernel))
      made.clocks.push_back(SavedClock::of(clock));
    const AnyJointPrior& joint = prior.model().joint;
    for (std::size_t j = 0; j < joint.expressions.size(); ++j)
      made.joint_prior.push_back({joint.variables[j].name, joint.expressions[j]});
    for (const FreeParameter& free : prior.layout().free) {
      if (free.by_default) made.default_priors.push_back({free.variable.name, *free.by_default});
    }
    return made;
  }

  /// Files before format 3 have none. The program's name their kernel in their notes; any other is
  /// taken to have what was then the default model, which its Signature will bear out or not.
  static Specification of_older_file(const Json& signature, const Json& notes) {
    Specification made{.model = "matern52", .solver = signature.at("solver").get<std::string>()};
    if (notes.value("command", "") == "regress") made.model = notes.value("kernel", made.model);
    const std::string period = notes.value("period", "0");
    if (made.model == "periodic" && number_from(period) > 0)
      made.model += "(period=" + period + ")";
    made.model += "; mean = constant; noise = constant";
    return made;
  }

  /// Throws unless the policies are built in.
  void require_complete(const std::string& source) const {
    if (!model.empty()) return;
    fail<FileError>(source,
                    " was saved from a model with a policy or a prior of your own, which a file "
                    "cannot hold; load it from C++, and pass that model");
  }

  // These two are templates so that only programs that use them compile every policy and solver.

  template <class...>
  ModelParts parts() const {
    std::vector<Clock> tables;
    tables.reserve(clocks.size());
    for (const SavedClock& saved : clocks) tables.push_back(saved.clock());
    ModelParts result = parse_parts(model, tables);
    expect(local_clocks(result.kernel) == tables, "the clocks do not match the model");
    IndependentPrior joint;
    for (const Tied& tied : joint_prior)
      JointPriorAccess::entries(joint).push_back({tied.name, parse_prior(tied.prior)});
    result.joint = erase_joint_prior(joint);
    return result;
  }

  template <class... None>
  Regression build(Index inputs, const std::optional<DataScale>& scale,
                   const AnyExecutor& executor) const {
    const auto on = [&](const auto& settings) {
      return Regression(parts(), any_solver(settings), inputs, scale, executor);
    };
    if (solver == "Dense") return on(Dense{memory_budget});
    if (solver == "StateSpace") return on(StateSpace{});
    if (!solver.starts_with("Neighbours")) return on(sparse());
#if __has_include(<nanoflann.hpp>)
    static_cast<void>(offers_neighbours<None...>);
#endif
    if (neighbour_solver_for == nullptr) {
      fail<FileError>("the file's solver is ", solver,
                      ", which needs nanoflann; compile with <nanoflann.hpp> on the include path");
    }
    Scanner scanner(solver);
    expect(scanner.take("Neighbours") && scanner.take('('), "the solver is unknown");
    return {parts(), neighbour_solver_for({count_from(scanner)}), inputs, scale, executor};
  }

 private:
  static Index count_from(Scanner& scanner) {
    return static_cast<Index>(std::clamp(scanner.number(), 0.0, 1e18));
  }

  /// From what `describe` wrote.
  Sparse sparse() const {
    Scanner scanner(solver);

    expect(scanner.take("Sparse") && scanner.take('('), "the solver is unknown");
    Sparse settings{.subset = count_from(scanner), .memory_budget = memory_budget};
    scanner.expect(',', "a method");
    if (scanner.take("subset_of_data")) {
      settings.method = SparseMethod::subset_of_data;
      return settings;
    }
    if (!scanner.take("projected_process")) {
      expect(scanner.take("subset_of_regressors"), "the solver is unknown");
      settings.method = SparseMethod::subset_of_regressors;
    }
    scanner.expect(',', "a number of components");
    settings.components = count_from(scanner);
    return settings;
  }
};

}  // namespace gpsmc::detail
