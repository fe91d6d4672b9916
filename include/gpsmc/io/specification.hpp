#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include <gpsmc/io/json.hpp>
#include <gpsmc/solver/regression.hpp>

#if __has_include(<nanoflann.hpp>)
#include <gpsmc/solver/neighbours.hpp>
#endif

namespace gpsmc::detail {

/// All that an Regression is made from, if its policies are built in. The defaults are there as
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

  void fields(auto& visit) {
    visit("model", model);
    visit("joint_prior", joint_prior);
    visit("default_priors", default_priors);
    visit("solver", solver);
    visit("memory_budget", memory_budget);
  }

  static Specification of(const Regression& regression) {
    return of(*regression.prior, regression.solver.get());
  }

  /// Without a solver, any will do.
  static Specification of(const ModelPrior& prior, const Solver* solver) {
    Specification made{.model = prior.expression(),
                       .solver = solver != nullptr ? solver->describe() : "Dense"};
    if (solver != nullptr) made.memory_budget = solver->memory_budget();
    prior.each_joint([&](const std::string& name, const std::string& expression) {
      made.joint_prior.push_back({name, expression});
    });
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

  template <class Reader = Parser<>>  // so that only programs that use it compile it
  typename Reader::Result policies() const {
    auto result = Reader::parse(model);
    for (const Tied& tied : joint_prior) {
      Reader::read_prior(tied.prior,
                         [&](const auto& prior) { result.prior.add(tied.name, prior); });
    }
    return result;
  }

  template <class Reader = Parser<>>
  Regression build(Index inputs, const std::optional<DataScale>& scale,
                   const AnyExecutor& executor) const {
    const auto on = [&](const auto& choice) {
      return Regression(policies<Reader>(), choice, inputs, scale, executor);
    };
    if (solver == "Dense") return on(Dense{memory_budget});
    if (solver == "StateSpace") return on(StateSpace{});
    if (!solver.starts_with("Neighbours")) return on(sparse());
#if __has_include(<nanoflann.hpp>)
    Scanner scanner(solver);
    expect(scanner.take("Neighbours") && scanner.take('('), "the solver is unknown");
    return on(Neighbours{count_from(scanner)});
#else
    fail<FileError>("the file's solver is ", solver,
                    ", which needs nanoflann; compile with <nanoflann.hpp> on the include path");
#endif
  }

 private:
  static Index count_from(Scanner& scanner) {
    return static_cast<Index>(std::clamp(scanner.number(), 0.0, 1e18));
  }

  /// From what SparseSolver::describe wrote.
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
