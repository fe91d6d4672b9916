#pragma once

// An Optimizer as JSON. Its models follow from the seed and the trials, so the file has none.

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/io/json.hpp>
#include <gpsmc/optimize/optimizer.hpp>

namespace gpsmc::detail {

/// In the order of BoundKind.
inline constexpr std::array<const char*, 4> bound_kinds{"real", "log", "integer", "category"};

inline Json save_state(const Optimizer& optimizer) {
  Json bounds = Json::array();
  for (const Bound& bound : optimizer.bounds()) {
    bounds.push_back({{"lower", bound.lower},
                      {"upper", bound.upper},
                      {"kind", bound_kinds.at(static_cast<std::size_t>(bound.kind))},
                      {"name", bound.name},
                      {"levels", bound.levels}});
  }
  return {{"version", 4},
          {"blueprint", {{"bounds", bounds}, {"constraints", optimizer.options().constraints}}},
          {"seed", optimizer.options().seed.value},
          {"points", encode(optimizer.points())},
          {"results", encode(optimizer.results())},
          {"pending", encode(optimizer.pending())}};
}

/// It goes through the public calls, and so passes the same checks as what a user gives.
inline Optimizer load_optimizer_state(const Json& state, int threads) {
  require_at_least("threads", threads, 0);
  const Json& specification = state.at("blueprint");
  std::vector<Bound> bounds;
  for (const Json& saved : specification.at("bounds")) {
    const auto kind = std::ranges::find(bound_kinds, decoded<std::string>(saved.at("kind")));
    expect(kind != bound_kinds.end(), "an input is of no known kind");
    bounds.push_back({decoded<double>(saved.at("lower")), decoded<double>(saved.at("upper")),
                      static_cast<BoundKind>(kind - bound_kinds.begin()),
                      decoded<std::string>(saved.at("name")),
                      decoded<std::vector<std::string>>(saved.at("levels"))});
  }
  const auto points = decoded<MatrixXd>(state.at("points"));
  const auto results = decoded<MatrixXd>(state.at("results"));
  expect(points.rows() == results.rows(), "the results do not match the points");
  try {
    Optimizer optimizer(std::move(bounds),
                        {.constraints = decoded<Index>(specification.at("constraints")),
                         .seed = decoded<std::uint64_t>(state.at("seed")),
                         .threads = threads});
    optimizer.tell(points, results);
    optimizer.set_pending(decoded<MatrixXd>(state.at("pending")));
    return optimizer;
  } catch (const InvalidArgument& error) {
    throw Malformed(error.what());
  }
}

}  // namespace gpsmc::detail
