#pragma once

// An executor that spreads the particles over MPI ranks. This header needs Open MPI or MPICH.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <mpi.h>

#include <gpsmc/gpsmc.hpp>

namespace gpsmc {

/// Every rank runs the same program on the same data, and makes the same calls in the same order.
/// Each computes its share of the likelihoods and predictions, and all get the whole result, with
/// the bits of a serial run. An error on one rank is thrown on all; one of a user's own type
/// reaches the others as an Error.
///
/// MPI is called only from the thread that called the library, so MPI_THREAD_FUNNELED will do.
class MpiExecutor : public detail::ProcessGroup {
 public:
  /// Collective. `threads` is for each rank; 0 uses as many as OpenMP offers.
  explicit MpiExecutor(MPI_Comm communicator = MPI_COMM_WORLD, int threads = 1)
      : local_{threads}, link_(std::make_shared<Link>(communicator)) {
    detail::require_at_least("threads", threads, 0);
    int level = MPI_THREAD_SINGLE;
    MPI_Query_thread(&level);
    detail::require(level >= MPI_THREAD_FUNNELED || local_.threads() == 1,
                    "MPI was started for one thread a rank; call MPI_Init_thread with "
                    "MPI_THREAD_FUNNELED, or give the MpiExecutor one thread");
  }

  int threads() const { return local_.threads(); }
  void run(int count, const std::function<void(int)>& job) const { local_.run(count, job); }

  /// What this rank has received from the others, through this executor and its copies.
  std::uint64_t bytes_received() const { return link_->bytes; }
  /// How many times the ranks have waited for each other's results.
  std::uint64_t exchanges() const { return link_->exchanges; }

 private:
  static void require_usable() {
    int started = 0;
    int finished = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&finished);
    detail::require(started != 0, "MPI is not running; call MPI_Init first");
    detail::require(finished == 0, "MPI has ended; call MPI_Finalize only after the last use of ",
                    "whatever has an MpiExecutor, its fits and predictions included");
    int level = MPI_THREAD_SINGLE;
    int is_main = 0;
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    detail::require(is_main != 0 || level >= MPI_THREAD_SERIALIZED,
                    "MPI was started for calls from its main thread alone; call MPI_Init_thread ",
                    "with MPI_THREAD_SERIALIZED, or use the MpiExecutor from that thread");
  }

  /// A communicator of the library's own, so that its messages never meet the user's.
  struct Link {
    explicit Link(MPI_Comm original) {
      require_usable();
      MPI_Comm_dup(original, &communicator);
      MPI_Comm_rank(communicator, &rank);
      MPI_Comm_size(communicator, &size);
    }
    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;
    ~Link() {
      int finished = 0;
      MPI_Finalized(&finished);
      if (finished == 0) MPI_Comm_free(&communicator);
    }

    MPI_Comm communicator{};
    int rank = 0;
    int size = 1;
    std::atomic<std::uint64_t> bytes = 0;
    std::atomic<std::uint64_t> exchanges = 0;
  };

  int rank() const override { return link_->rank; }
  int size() const override { return link_->size; }

  std::optional<Failure> first_failure(const std::optional<Failure>& mine,
                                       std::uint64_t position) const override {
    require_usable();  // every exchange begins here
    // The least of a number and of its complement show whether all ranks gave the same.
    const auto own = static_cast<std::uint64_t>(mine ? rank() : size());
    std::uint64_t least[] = {own, position, ~position};
    MPI_Allreduce(MPI_IN_PLACE, least, 3, MPI_UINT64_T, MPI_MIN, link_->communicator);
    const auto culprit = static_cast<int>(least[0]);
    if (culprit == size()) {
      if (least[1] == ~least[2]) return std::nullopt;
      return Failure{0, "the ranks are out of step; give all the same data, options and calls"};
    }
    auto [kind, message] = mine.value_or(Failure{});
    message.resize(1024);
    MPI_Bcast(&kind, 1, MPI_INT, culprit, link_->communicator);
    MPI_Bcast(message.data(), 1024, MPI_CHAR, culprit, link_->communicator);
    return Failure{kind, detail::text("on rank ", culprit, ": ", message)};
  }

  /// Rank r holds columns r, r + size, …, so each run of `size` columns is laid out as one
  /// all-gather wants it. A strided type gathers all those runs in one call.
  void exchange(MatrixXd& columns) const override {
    const Index count = columns.cols();
    const Index rounds = detail::divide_up(count, size());
    columns.conservativeResize(Eigen::NoChange, rounds * size());
    const auto column_bytes = static_cast<MPI_Aint>(columns.rows() * sizeof(double));
    MPI_Datatype strided{};
    MPI_Datatype share{};
    MPI_Type_create_hvector(static_cast<int>(rounds), static_cast<int>(columns.rows()),
                            column_bytes * size(), MPI_DOUBLE, &strided);
    MPI_Type_create_resized(strided, 0, column_bytes, &share);
    MPI_Type_commit(&share);
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, columns.data(), 1, share,
                  link_->communicator);
    MPI_Type_free(&share);
    MPI_Type_free(&strided);
    columns.conservativeResize(Eigen::NoChange, count);
    link_->bytes += column_bytes * rounds * (size() - 1);
    ++link_->exchanges;
  }

  detail::OpenMpExecutor local_;
  std::shared_ptr<Link> link_;
};

}  // namespace gpsmc

#pragma pop_macro("max")
#pragma pop_macro("min")
