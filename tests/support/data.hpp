#pragma once

// The public data sets, for tests and benchmarks. Their files are plain: one header row, commas.

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/random.hpp>

namespace support {

using gpsmc::Index;
using gpsmc::MatrixXd;
using gpsmc::VectorXd;

inline std::filesystem::path data_folder() {
  const char* folder = std::getenv("GPSMC_DATA_DIR");
  return folder != nullptr ? folder : "../shared/data";
}

/// A cell that is empty or no number becomes NaN.
inline MatrixXd read_numbers(const std::filesystem::path& name) {
  std::ifstream file(data_folder() / name);
  std::string line;
  gpsmc::detail::require(static_cast<bool>(std::getline(file, line)), "cannot read ",
                         (data_folder() / name).string(),
                         "; set GPSMC_DATA_DIR (see docs/data.md)");
  const Index columns = std::count(line.begin(), line.end(), ',') + 1;
  std::vector<double> values;
  while (std::getline(file, line)) {
    std::istringstream cells(line);
    for (Index column = 0; column < columns; ++column) {
      std::string cell;
      std::getline(cells, cell, ',');
      char* end = nullptr;
      const double value = std::strtod(cell.c_str(), &end);
      values.push_back(cell.empty() || *end > ' ' ? gpsmc::detail::not_a_number : value);
    }
  }
  return Eigen::Map<MatrixXd>(values.data(), columns, std::ssize(values) / columns).transpose();
}

struct Data {
  MatrixXd x;
  VectorXd y;

  Data rows(Index first, Index count) const {
    return {x.middleRows(first, count), y.segment(first, count)};
  }

  Data shuffled(std::uint64_t seed) const {
    const std::vector<Index> order = gpsmc::Random(seed).permutation(y.size());
    Data result = *this;
    for (Index i = 0; i < y.size(); ++i) {
      result.x.row(i) = x.row(order[i]);
      result.y[i] = y[order[i]];
    }
    return result;
  }
};

/// A file whose last column is the target.
inline Data read_data(const std::filesystem::path& name) {
  const MatrixXd table = read_numbers(name);
  return {table.leftCols(table.cols() - 1), table.col(table.cols() - 1)};
}

}  // namespace support
