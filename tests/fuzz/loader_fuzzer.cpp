// A saved file whose contents are edited, and whose checksum is then made to match again. It is
// refused with an Error, or it gives an object that can be used, updated and saved.
//
// The first byte chooses the file. The rest are edits: each walks down the JSON, a byte a level,
// and then changes what it has reached.

#include <array>
#include <cstdint>
#include <fstream>
#include <limits>
#include <span>
#include <sstream>
#include <string>
#include <vector>

#include <gpsmc/io/envelope.hpp>
#include <gpsmc/io/save.hpp>

namespace {
namespace loader {

using namespace gpsmc;
using detail::Json;

/// Gives zeros once it has run out.
struct Bytes {
  std::span<const std::uint8_t> rest;

  std::size_t next() {
    if (rest.empty()) return 0;
    const std::size_t first = rest.front();
    rest = rest.subspan(1);
    return first;
  }
};

Json document_of(const auto& object) {
  std::stringstream stream;
  save(stream, object);
  return Json::parse(stream);
}

/// The files of every release, and small ones of the kinds that those lack.
std::vector<Json> documents() {
  std::vector<Json> all;
  for (const char* name : {"fit-v1", "fit-v2", "fit-v3", "neighbours-v3", "robust-v3", "varying-v3",
                           "detector-v1", "detector-v3", "levels-v4"})
    all.push_back(Json::parse(std::ifstream(GPSMC_FIXTURES "/" + std::string(name) + ".json")));
  const VectorXd x = VectorXd::LinSpaced(12, 0, 5);
  const VectorXd y = x.array().sin();
  const Options few{.particles = 4, .max_moves = 1};
  const Fit series = fit(x, y, few, StateSpace{});
  all.push_back(document_of(series));
  all.push_back(document_of(fit(x, y, few, Sparse{.subset = 6})));
  all.push_back(document_of(series.predict(x)));
  all.push_back(document_of(series.leave_one_out()));
  Detector detector({.warm_up = 6, .candidates = 3, .particles = 4});
  detector.update(x.head(3), y.head(3));
  all.push_back(document_of(detector));
  detector.update(x.tail(9), y.tail(9));
  all.push_back(document_of(detector));
  all.push_back(document_of(detector.predict(6)));
  Detector held({.candidates = 3, .history = 4, .particles = 2, .threads = 1, .baseline = 10});
  held.update(x.tail(9), y.tail(9));
  all.push_back(document_of(held));
  for (const double value : {0.1, 0.3, 9.0, 9.1}) held.update(held.last_time() + 1, value);
  all.push_back(document_of(held));
  return all;
}

void edit(Json& contents, Bytes& bytes) {
  using Limits = std::numeric_limits<std::int64_t>;
  static const Json values{-1,
                           0,
                           1,
                           2,
                           3,
                           1000,
                           (1LL << 40) + 5,
                           0.5,
                           -1e300,
                           1e-300,
                           1e300,
                           "nan",
                           "inf",
                           Limits::max(),
                           "Dense",
                           "",
                           "StateSpace",
                           true,
                           nullptr,
                           Limits::min()};
  constexpr std::size_t stop = 240;
  Json* parent = &contents;
  auto place = contents.find("state");
  for (std::size_t byte = 0;
       place->is_structured() && !place->empty() && (byte = bytes.next()) < stop;) {
    parent = &*place;
    place = std::next(parent->begin(), static_cast<std::ptrdiff_t>(byte % parent->size()));
  }
  const std::size_t choice = bytes.next() % (values.size() + 6);
  if (choice < values.size()) {
    *place = values[choice];
  } else if (choice % 3 == 0 && parent != &contents) {
    parent->erase(place);
  } else if (choice % 3 == 1 && parent->is_array()) {
    parent->push_back(Json(*place));
  } else {
    place->clear();
  }
}

std::string sealed(const Json& document) {
  const std::string contents = document.at("contents").dump();
  return R"({"format":"gpsmc","version":)" + document.at("version").dump() + R"(,"checksum":")" +
         detail::checksum(contents) + "\",\"contents\":\n" + contents + "\n}\n";
}

/// Each call is tried, even if an earlier one was refused.
void attempt(const auto&... calls) {
  const auto one = [](const auto& call) {
    try {
      call();
    } catch (const Error&) {
      return;
    }
  };
  (one(calls), ...);
}

void use(const Prediction& p) {
  attempt([&] { p.sd(); }, [&] { p.quantile(0.1); }, [&] { p.log_density(p.mean()); },
          [&] { p.mean_gradient(); }, [&] { document_of(p); });
}

void use(Fit gp) {
  const MatrixXd x = MatrixXd::Constant(1, gp.inputs(), 1.25);
  attempt([&] { use(gp.predict(x)); }, [&] { gp.draw(x, 1, 0); }, [&] { gp.summary(); },
          [&] { gp.data(); }, [&] { gp.outlier_probabilities(); },
          [&] { gp.freeze(2).predict(VectorXd(x.row(0))); }, [&] { gp.update(x.row(0), 2.5); },
          [&] { document_of(gp); });
}

void use(Detector detector) {
  const double time = std::max(detector.last_time(), 0.0) + 1;
  const auto look_back = [&] {
    detector.recent_change_probability(3);
    detector.draw_changes(0);
    detector.stuck_stretches();
    detector.changes();
    detector.expectations();
    detector.warnings();
    if (const auto segments = detector.segments(); !segments.empty())
      detector.fit(segments.back(), {.particles = 2, .max_moves = 1});
  };
  attempt([&] { use(detector.predict(time)); }, look_back, [&] { detector.update(time, 0.5); },
          [&] { detector.end_warm_up(); }, look_back, [&] { document_of(detector); });
}

}  // namespace loader
}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace loader;
  static const std::vector<Json> originals = documents();
  Bytes bytes{{data, size}};
  Json document = originals[bytes.next() % originals.size()];
  for (int edits = 0; edits < 3 && !bytes.rest.empty(); ++edits) edit(document["contents"], bytes);

  // A file may well ask for a billion moves.
  int polls = 0;
  const CancelWhen limit([&] { return ++polls > 2000; });
  std::istringstream in(sealed(document));
  const Json& kind = document["contents"]["kind"];
  attempt([&] {
    if (kind == "fit") use(load_fit(in, {.threads = 1}));
    if (kind == "detector") use(load_detector(in, {.threads = 1}));
    if (kind == "prediction") use(load_prediction(in, {.threads = 1}));
  });
  return 0;
}
