#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <utility>
#include <vector>

#include <gpsmc/likelihood/count_checks.hpp>
#include <gpsmc/model/model_prior.hpp>
#include <gpsmc/solver/any_solver.hpp>
#include <gpsmc/solver/neighbours/graph.hpp>
#include <gpsmc/solver/snapshot.hpp>

namespace gpsmc::detail {

/// What the default priors of that model are scaled to. Counts that are all zero take half a count
/// between them, so that their rate has a logarithm.
inline std::optional<DataScale> scale_of(const ModelParts& model, const MatrixXd& x, Targets y) {
  if (model.noise->family() && x.rows() > 0 && y.values.isZero(0))
    y.values.setConstant(0.5 / static_cast<double>(x.rows() + 1));
  return scale_of(x, per_exposure(y));
}

/// A model, its data and a solver for them: all of GP regression but the choice of θ. Copies have
/// data of their own.
class Regression {
 public:
  /// Without rows. `scale` is what default priors are scaled to.
  Regression(const ModelParts& model, const AnySolver& make, Index inputs,
             std::optional<DataScale> scale, AnyExecutor where)
      : prior(std::make_shared<const ModelPrior>(model, inputs, std::move(scale))),
        solver(solver_for(*prior, make)),
        executor(std::move(where)),
        make_(make) {}

  template <SomeModel AModel, SolverChoice S>
  Regression(const AModel& model, const S& settings, Index inputs, std::optional<DataScale> scale,
             AnyExecutor where)
      : Regression(parts_of(model), any_solver(settings, model), inputs, std::move(scale),
                   std::move(where)) {}

  Regression(const Regression& other)
      : prior(other.prior),
        solver(other.solver ? other.solver->clone() : nullptr),
        executor(other.executor),
        allows_single(other.allows_single),
        make_(other.make_) {}
  Regression(Regression&&) noexcept = default;
  Regression& operator=(Regression other) noexcept {
    std::swap(prior, other.prior);
    std::swap(solver, other.solver);
    std::swap(executor, other.executor);
    std::swap(allows_single, other.allows_single);
    std::swap(make_, other.make_);
    std::swap(gate_, other.gate_);
    return *this;
  }

  /// A snapshot that outlives its regression has no use for the factors that were kept.
  ~Regression() {
    if (solver.use_count() > 1) retain({});
  }

  /// The same model and kind of solver without rows, at another scale.
  Regression rescaled(std::optional<DataScale> scale) const {
    return {prior->model(), make_, data().x().inputs(), std::move(scale), executor};
  }

  /// The same model and kind of solver, with these rows in place of its own.
  Regression with_solver(std::shared_ptr<Solver> other) const {
    Regression twin(prior, std::move(other), executor, make_);
    twin.allows_single = allows_single;
    return twin;
  }

  /// Without the rows that have those `ids`, which rise. The others are numbered afresh. What is
  /// kept for the `thetas` is carried over, where the solver can do that.
  Regression without(const std::vector<Index>& ids, const MatrixXd& thetas) const {
    const Dataset& old = data();
    std::vector<Index> removed;
    std::vector<Index> kept;
    std::vector<Index> new_ids;
    for (Index i = 0; i < old.size(); ++i) {
      const auto later = std::lower_bound(ids.begin(), ids.end(), old.ids()[i]);
      const bool goes = later != ids.end() && *later == old.ids()[i];
      (goes ? removed : kept).push_back(i);
      if (!goes) new_ids.push_back(old.ids()[i] - (later - ids.begin()));
    }
    Dataset rest(old.x().inputs());
    rest.assign(old, kept);
    const auto [x, y] = rest.rows(0, rest.size());
    Regression next = with_solver(solver_for(*prior, make_));
    next.solver->add(x, y, {.beliefs = rest.beliefs()});
    next.solver->set_ids(std::move(new_ids));
    next.solver->expect_more();
    const std::shared_lock lock(*gate_);
    next.solver->inherit(*solver, removed, thetas, executor);
    return next;
  }

  Snapshot snapshot() const { return {solver, gate_, data().revision()}; }

  const Dataset& data() const { return solver->data(); }

  /// Null unless the solver goes by neighbours.
  NeighbourGraph* graph() const { return solver->neighbour_graph(); }

  /// Appends checked rows. If it throws, the caller must truncate.
  void add(const MatrixXd& x, const Targets& y, Staging staging = {}) {
    staging.executor = executor;
    solver->require_room(data().size() + x.rows(), executor.threads());
    prior->maps().require_in_domain(x);
    if (x.rows() > 0) check_targets(y);
    {
      const std::lock_guard lock(*gate_);
      solver->add(x, y, staging);
    }
    const bool some_exact = y.error_bars.size() == 0 || y.error_bars.minCoeff() == 0;
    if (some_exact && prior->fixed("noise.sd") == 0.0) data().require_single_valued();
  }

  void truncate(Index size) {
    const CancelWhen never({});  // this is how a cancelled call is undone
    const std::lock_guard lock(*gate_);
    solver->truncate(size);
  }

  /// For all the rows. They may change only while there is no snapshot.
  void set_beliefs(std::vector<OutlierBelief> beliefs) {
    assert(solver.use_count() == 1);
    solver->set_beliefs(std::move(beliefs));
    solver->retain({});
  }

  void retain(const MatrixXd& thetas) {
    const std::lock_guard lock(*gate_);
    solver->retain(thetas);
  }

  std::shared_ptr<const ModelPrior> prior;
  std::shared_ptr<Solver> solver;
  AnyExecutor executor;
  bool allows_single = false;  // whether likelihoods may be in single precision

 private:
  void check_targets(const Targets& y) const {
    const Likelihood& likelihood = prior->likelihood();
    const std::optional<Family> family = likelihood.family();
    likelihood.require_in_domain(y.values.minCoeff(), y.values.maxCoeff());
    check_exposures(family, y.exposures, y.error_bars);
    require(data().size() == 0 || data().has_exposures() == (y.exposures.size() > 0),
            data().has_exposures() ? "the earlier" : "the new",
            " rows have trials or an exposure, and the others have none; give it for all");
    if (family) check_counts(*family, y.values, y.exposures);
  }

  Regression(std::shared_ptr<const ModelPrior> model, std::shared_ptr<Solver> rows,
             AnyExecutor where, AnySolver make)
      : prior(std::move(model)),
        solver(std::move(rows)),
        executor(std::move(where)),
        make_(std::move(make)) {}

  AnySolver make_;
  std::shared_ptr<std::shared_mutex> gate_ = std::make_shared<std::shared_mutex>();
};

}  // namespace gpsmc::detail
