#include <gpsmc/solver/dataset.hpp>

#include "support/checks.hpp"

using namespace gpsmc;
using namespace support;

TEST_CASE("A revision holds for as long as its rows stay as they were", "[gp]") {
  detail::Dataset data(1);
  const auto add = [&](const VectorXd& values) { data.add_all(values, values, nullptr); };
  add(column({1, 2}));
  const detail::Revision two = data.revision();
  add(column({3}));
  const detail::Revision three = data.revision();
  CHECK((data.holds(two) && data.holds(three)));

  data.truncate(2);
  CHECK_FALSE(data.holds(three));
  add(column({4}));  // as many rows as before, but not the same
  CHECK_FALSE(data.holds(three));
  CHECK(data.holds(two));

  data.set_beliefs({{0.9, 0.1}, {}, {}});
  CHECK_FALSE(data.holds(two));
  CHECK(data.holds({}));
}

TEST_CASE("A row keeps its identity wherever it is shuffled to", "[gp]") {
  detail::Dataset data(1);
  Random random(1);
  const VectorXd values = VectorXd::LinSpaced(20, 0, 19);
  data.add_all(values.head(12), values.head(12), &random);
  data.add_all(values.tail(8), values.tail(8), &random);
  CHECK_FALSE(std::ranges::is_sorted(data.ids()));
  for (Index i = 0; i < data.size(); ++i) CHECK(data.y(i) == static_cast<double>(data.ids()[i]));
}
