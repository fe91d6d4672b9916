// Run under mpirun. Every rank checks its own results against a serial run.

#include <iostream>
#include <stdexcept>
#include <string>
#include <thread>

#include <gpsmc/mpi.hpp>
#include <gpsmc/neighbours.hpp>

#include "support/user_policies.hpp"

using namespace gpsmc;

namespace {

int failed_checks = 0;

void check(bool holds, const std::string& what) {
  if (holds) return;
  std::cerr << "FAILED: " << what << '\n';
  ++failed_checks;
}

template <class Work>
std::string message_from(const Work& work) {
  try {
    work();
  } catch (const Cancelled&) {
    return "a Cancelled";
  } catch (const std::exception& error) {
    return error.what();
  }
  return "no error";
}

struct Series {
  Index rows = 60;
  VectorXd x = VectorXd::LinSpaced(rows, 0, 6);
  VectorXd y = x.array().sin() + 0.2 * (50 * x.array().square()).sin();
};

template <class Model, class Solver>
void check_same_bits(const Model& model, const Solver& solver, const MpiExecutor& executor,
                     Index rows = 60) {
  const Series data{rows};
  const auto outcome = [&](const AnyExecutor& where) {
    Fit gp = fit(model, data.x.head(rows - 10), data.y.head(rows - 10),
                 {.particles = 100, .threads = 1, .executor = where}, solver);
    gp.update(data.x.tail(10), data.y.tail(10));
    VectorXd all(3 * rows + 3);
    all << gp.predict(data.x).quantile(0.2), gp.covariance(data.x).col(3),
        gp.draw(data.x.head(2), 7, 0).col(6), gp.log_evidence(), gp.leave_one_out().mean();
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
      check(gp.summary().leave_one_out.has_value(), "one rank alone can have a summary");
    return all;
  };
  const auto before = executor.exchanges();
  check(outcome(executor) == outcome({}), "the ranks give the bits of a serial run");
  check(executor.exchanges() > before, "the work was shared");
}

void heard(const std::string& message, const char* word) {
  check(message.find(word) != std::string::npos, "\"" + message + "\" mentions " + word);
}

/// The last rank fails in several ways. All must hear of it, and be able to go on.
void check_errors(const MpiExecutor& executor, bool last, int ranks) {
  const Series data;
  bool armed = false;
  const support::UserKernel kernel{
      .mischief = [&](double) { return armed ? throw std::domain_error("bad kernel") : 1.0; }};
  const Options options{.particles = 32, .executor = executor};
  Fit gp = fit(Model{kernel}, data.x.head(40), data.y.head(40), options);

  armed = last;
  heard(message_from([&] { gp.update(data.x.tail(20), data.y.tail(20)); }), "bad kernel");
  heard(message_from([&] { gp.predict(data.x); }), "bad kernel");
  armed = false;
  heard(message_from([&] { gp.update(1, last ? NAN : 0); }), "nan");
  heard(message_from([&] { fit(Model{kernel}, data.x, data.y.head(last ? 3 : 60), options); }),
        "3 entries");
  heard(message_from([&] { gp.update(data.x, data.y, [&](const Progress&) { return !last; }); }),
        "a Cancelled");
  if (ranks > 1) {
    heard(message_from([&] { gp.predict(data.x.head(last ? 30 : 60)); }), "out of step");
    heard(message_from([&] { gp.update(1, last ? 0.5 : 0); }), "out of step");
  }
  check(gp.observations() == 40 && gp.predict(data.x).mean().allFinite(), "the fit is as it was");
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  int ranks = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const MpiExecutor executor;
  check_same_bits(Model{support::UserKernel{}}, Dense{}, executor);
  check_same_bits(Model{support::UserKernel{}}, Sparse{.subset = 30}, executor);
  check_same_bits(Model{Matern12{}}, Dense{}, executor, 100);  // the surrogate proposal
  check_same_bits(Model{Matern12{}}, StateSpace{}, executor);
  check_same_bits(Model{Matern12{}}, Neighbours{9}, executor, 300);
  check_same_bits(Model{Matern12{}, ConstantMean{}, RobustNoise{}, YeoJohnson{}}, Dense{},
                  executor);
  check_errors(executor, rank == ranks - 1, ranks);
  const Series data;
  Fit gp = fit(data.x, data.y, {.particles = 16, .executor = executor});
  if (provided < MPI_THREAD_SERIALIZED)
    std::thread([&] { heard(message_from([&] { gp.update(1, 0); }), "main thread"); }).join();
  MPI_Finalize();
  heard(message_from([&] { gp.predict(data.x); }), "MPI has ended");
  heard(message_from([] { MpiExecutor{}; }), "MPI has ended");
  return failed_checks == 0 ? 0 : 1;
}
