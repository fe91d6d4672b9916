#pragma once

#include <map>
#include <string>
#include <vector>

#include <gpsmc/model/input_column.hpp>

namespace gpsmc {

GPSMC_INLINE VectorXd InputColumn::encode(const std::vector<std::string>& cells) {
  std::map<std::string, Index> codes;
  for (Index k = 0; k < std::ssize(levels); ++k) codes.emplace(levels[k], k);
  VectorXd numbers(std::ssize(cells));
  for (Index i = 0; i < numbers.size(); ++i) {
    const auto [entry, is_new] = codes.emplace(cells[i], std::ssize(levels));
    if (is_new) levels.push_back(cells[i]);
    numbers[i] = static_cast<double>(entry->second);
  }
  return numbers;
}

}  // namespace gpsmc
