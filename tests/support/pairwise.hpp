#pragma once

// Chooses among the combinations of some factors. A combination has one value of each.

#include <array>
#include <set>
#include <vector>

#include <gpsmc/core/random.hpp>

namespace support {

using Combination = std::vector<int>;

/// `counts` has each factor's number of values.
inline std::vector<Combination> every_combination(const std::vector<int>& counts) {
  std::vector<Combination> all{{}};
  for (const int count : counts) {
    std::vector<Combination> longer;
    for (const Combination& start : all) {
      for (int value = 0; value < count; ++value) longer.emplace_back(start).push_back(value);
    }
    all = std::move(longer);
  }
  return all;
}

/// A few of `all` that show every pair of values which `all` shows. Each is the first, in a seeded
/// order, that adds the most new pairs.
inline std::vector<Combination> covering_pairs(const std::vector<Combination>& all,
                                               std::uint64_t seed) {
  using Pair = std::array<int, 4>;  // a factor and its value, twice
  std::set<Pair> seen;
  const auto new_pairs = [&](const Combination& each) {
    std::vector<Pair> pairs;
    for (int a = 0; a < std::ssize(each); ++a) {
      for (int b = 0; b < a; ++b) {
        if (const Pair pair{a, each[a], b, each[b]}; !seen.contains(pair)) pairs.push_back(pair);
      }
    }
    return pairs;
  };
  const std::vector<gpsmc::Index> order = gpsmc::Random(seed).permutation(std::ssize(all));
  for (std::vector<Combination> chosen;;) {
    std::vector<Pair> most;
    gpsmc::Index best = 0;
    for (const gpsmc::Index k : order) {
      if (std::vector<Pair> pairs = new_pairs(all[k]); pairs.size() > most.size()) {
        most = std::move(pairs);
        best = k;
      }
    }
    if (most.empty()) return chosen;
    seen.insert(most.begin(), most.end());
    chosen.push_back(all[best]);
  }
}

}  // namespace support
