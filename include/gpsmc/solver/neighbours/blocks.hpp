#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include <gpsmc/model/metric.hpp>

namespace gpsmc::detail {

/// The factors of Vecchia's likelihood. Each block is the density of its own rows, the *members*,
/// given some earlier ones. The members of all the blocks, in turn, are the sampler's stages.
struct Blocks {
  Metric metric;                 // by which the neighbours were found
  std::vector<Index> rows{};     // block after block: the neighbours, and then the members
  std::vector<Index> starts{0};  // of each block among the rows, and the end of the last
  std::vector<Index> stages{0};  // how many members come before each block, and in all

  Index size() const { return std::ssize(starts) - 1; }

  /// The block that holds that stage.
  Index at(Index stage) const {
    return std::upper_bound(stages.begin(), stages.end(), stage) - stages.begin() - 1;
  }

  Index neighbours(Index block) const {
    return starts[block + 1] - starts[block] - (stages[block + 1] - stages[block]);
  }

  /// The block's neighbours, and those of its members that come before stage `end`.
  std::span<const Index> rows_of(Index block, Index end) const {
    const Index count = neighbours(block) + std::min(end, stages[block + 1]) - stages[block];
    return {rows.data() + starts[block], static_cast<std::size_t>(count)};
  }

  /// Ends a block, whose rows have been appended.
  void close(Index members) {
    starts.push_back(std::ssize(rows));
    stages.push_back(stages.back() + members);
  }

  /// Keeps the blocks that end by that stage.
  void truncate(Index stage) {
    starts.resize(at(stage) + 1);
    stages.resize(starts.size());
    rows.resize(starts.back());
  }

  /// For those from a file: whether each of `count` rows is a member once, and nothing else is
  /// named.
  bool cover(Index count, Index inputs) const {
    const auto is_row = [&](Index row) { return row >= 0 && row < count; };
    if (!metric.suits(inputs) || starts.empty() || starts.size() != stages.size() ||
        starts[0] != 0 || stages[0] != 0 || starts.back() != std::ssize(rows) ||
        stages.back() != count || !std::is_sorted(starts.begin(), starts.end()) ||
        std::adjacent_find(stages.begin(), stages.end(), std::greater_equal{}) != stages.end() ||
        !std::all_of(rows.begin(), rows.end(), is_row))
      return false;
    std::vector<char> is_member(count);
    for (Index block = 0; block < size(); ++block) {
      if (neighbours(block) < 0) return false;
      for (const Index row : rows_of(block, count).subspan(neighbours(block))) is_member[row] = 1;
    }
    return std::count(is_member.begin(), is_member.end(), 0) == 0;
  }

  void fields(auto& visit) {
    visit("metric", metric);
    visit("rows", rows);
    visit("starts", starts);
    visit("stages", stages);
  }
};

}  // namespace gpsmc::detail
