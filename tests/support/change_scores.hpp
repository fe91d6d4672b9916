#pragma once

// How well predicted change points match those of several annotators (van den Burg and Williams
// 2020). Every list holds the first indices of new segments.

#include <algorithm>
#include <cstdlib>
#include <set>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace support {

using Changes = std::set<gpsmc::Index>;

inline Changes with_start(Changes changes) {
  changes.insert(0);
  return changes;
}

/// The number of true changes that find an unused prediction within 5 samples.
inline double matches(const Changes& truth, Changes unused) {
  double count = 0;
  for (const gpsmc::Index change : truth) {
    const auto nearest = std::min_element(unused.begin(), unused.end(), [&](auto a, auto b) {
      return std::abs(a - change) < std::abs(b - change);
    });
    if (nearest == unused.end() || std::abs(*nearest - change) > 5) continue;
    unused.erase(nearest);
    ++count;
  }
  return count;
}

inline double f1_score(const std::vector<Changes>& annotations, const Changes& predicted) {
  const Changes found = with_start(predicted);
  Changes anyone{0};
  double recall = 0;
  for (const Changes& changes : annotations) {
    const Changes truth = with_start(changes);
    anyone.insert(truth.begin(), truth.end());
    recall += matches(truth, found) / static_cast<double>(truth.size() * annotations.size());
  }
  const double precision = matches(anyone, found) / static_cast<double>(found.size());
  return 2 * precision * recall / (precision + recall);
}

inline double covering(const std::vector<Changes>& annotations, const Changes& predicted,
                       gpsmc::Index length) {
  const auto edges = [&](const Changes& changes) {
    const Changes starts = with_start(changes);
    std::vector<double> all(starts.begin(), starts.end());
    all.push_back(static_cast<double>(length));
    return all;
  };
  const std::vector<double> b = edges(predicted);
  double sum = 0;
  for (const Changes& changes : annotations) {
    const std::vector<double> a = edges(changes);
    for (std::size_t i = 1; i < a.size(); ++i) {
      double best = 0;
      for (std::size_t j = 1; j < b.size(); ++j) {
        const double shared = std::min(a[i], b[j]) - std::max(a[i - 1], b[j - 1]);
        best = std::max(best, shared / (std::max(a[i], b[j]) - std::min(a[i - 1], b[j - 1])));
      }
      sum += (a[i] - a[i - 1]) * best;
    }
  }
  return sum / static_cast<double>(length) / static_cast<double>(annotations.size());
}

}  // namespace support
