// mpirun -n 2 mpi_fit [ROWS]: every rank runs this same program, and they share the work.

#include <cmath>
#include <iomanip>
#include <iostream>
#include <string>

#include <gpsmc/mpi.hpp>
#include <gpsmc/neighbours.hpp>

using namespace gpsmc;

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  Random random(1);  // the same seed, so the same data on every rank
  MatrixXd x(argc > 1 ? std::stol(argv[1]) : 300, 3);
  for (double& value : x.reshaped()) value = random.normal();
  VectorXd y = x.col(0).array().sin() * x.col(1).array();
  for (double& value : y) value += 0.1 * random.normal();

  const MpiExecutor executor;
  const double start = MPI_Wtime();
  const Fit gp = x.rows() > AnySize::most_dense_rows
                     ? fit(x, y, {.executor = executor}, Neighbours{})
                     : fit(x, y, {.particles = 64, .executor = executor});
  const double seconds = MPI_Wtime() - start;
  if (rank == 0) {
    std::cout << gp.summary() << seconds << " s, " << gp.steps().size() << " steps, "
              << executor.exchanges() << " exchanges, " << executor.bytes_received()
              << " bytes received\nlog evidence in full: " << std::setprecision(17)
              << gp.log_evidence() << "\n";
  }
  MPI_Finalize();
}
