#include "models.hpp"

#include <gpsmc/io/save.hpp>

namespace gpsmc::cli {
namespace {

Sparse sparse_solver(const ModelFlags& flags) {
  Sparse sparse{.subset = flags.subset};
  if (flags.method == "subset-of-data") sparse.method = SparseMethod::subset_of_data;
  if (flags.method == "subset-of-regressors") sparse.method = SparseMethod::subset_of_regressors;
  return sparse;
}

/// Calls `use(model, solver)`.
template <class Use>
Fit with_model(const ModelFlags& flags, Index inputs, const Use& use) {
  const std::string solver = solver_for(flags, inputs);
  const auto with_kernel = [&]<class K>(const K& kernel) {
    if constexpr (detail::HasForm<K>) {
      if (solver == "StateSpace") return use(Model{kernel}, StateSpace{});
    }
    return solver == "Sparse" ? use(Model{kernel}, sparse_solver(flags))
                              : use(Model{kernel}, Dense{});
  };
  if (flags.kernel == "matern52") return with_kernel(Matern52{});
  if (flags.kernel == "matern32") return with_kernel(Matern32{});
  if (flags.kernel == "matern12") return with_kernel(Matern12{});
  if (flags.kernel == "se") return with_kernel(SquaredExponential{});
  if (flags.kernel == "rq") return with_kernel(RationalQuadratic{});
  if (flags.kernel == "periodic")
    return with_kernel(flags.period > 0 ? Periodic{.period = flags.period} : Periodic{});
  if (flags.kernel == "linear") return with_kernel(Linear{});
  detail::fail("the kernel ", flags.kernel, " is unknown; use a newer gpsmc");
}

}  // namespace

std::string solver_for(const ModelFlags& flags, Index inputs) {
  if (flags.subset > 0) return "Sparse";
  const bool applies =
      inputs == 1 && (flags.kernel.starts_with("matern") || flags.kernel == "linear");
  detail::require(
      applies || flags.solver != "state-space",
      "--solver state-space needs one input and a Matern or linear kernel; leave it out");
  return applies && flags.solver != "dense" ? "StateSpace" : "Dense";
}

void require_tractable(const ModelFlags& flags, Index rows, Index inputs) {
  constexpr Index most_rows = 4096;
  if (solver_for(flags, inputs) != "Dense") return;
  const bool fits = detail::Cholesky::bytes_for(rows) < detail::memory_limit();
  detail::require(fits && (rows <= most_rows || flags.solver == "dense"), rows,
                  " rows are too many for the exact method, whose time grows with their cube; run "
                  "regress with --subset M (512 is a good start)",
                  fits ? ", or with --solver dense to insist" : "");
}

Fit fit_model(const ModelFlags& flags, const Rows& rows, const Options& options) {
  return with_model(flags, rows.x.cols(), [&](const auto& model, const auto& solver) {
    return fit(model, rows.x, rows.targets(), options, solver);
  });
}

Fit load_model(const ModelFlags& flags, Index inputs, const std::string& path, int threads) {
  return with_model(flags, inputs, [&](const auto& model, const auto& solver) {
    return load_fit(path, model, {.threads = threads}, solver);
  });
}

}  // namespace gpsmc::cli
