#include <gpsmc/core/cgroup.hpp>

#include "support/catch.hpp"
#include "support/scratch_folder.hpp"

namespace {

/// The limits on a machine that has these files.
gpsmc::detail::GroupLimits limits_with(
    std::initializer_list<std::pair<const char*, const char*>> files) {
  const support::ScratchFolder root;
  for (const auto& [name, contents] : files) {
    std::filesystem::create_directories((root.path / name).parent_path());
    std::ofstream(root.path / name) << contents;
  }
  return gpsmc::detail::GroupLimits(root.path.string());
}

}  // namespace

TEST_CASE("The tightest limit of a nested control group counts", "[core]") {
  const auto unified = limits_with({{"proc/self/cgroup", "0::/jobs/7/step\n"},
                                    {"sys/fs/cgroup/jobs/memory.max", "9000\n"},
                                    {"sys/fs/cgroup/jobs/7/memory.max", "4000\n"},
                                    {"sys/fs/cgroup/jobs/7/step/memory.max", "max\n"},
                                    {"sys/fs/cgroup/jobs/8/memory.max", "1000\n"},
                                    {"sys/fs/cgroup/jobs/cpu.max", "150000 100000\n"},
                                    {"sys/fs/cgroup/jobs/7/cpu.max", "max 100000\n"}});
  CHECK((unified.bytes == 4000 && unified.cores == 1.5));

  const auto split =
      limits_with({{"proc/self/cgroup", "5:memory:/the/hosts/path\n3:cpu,cpuacct:/job\n"},
                   {"sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"},
                   {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n"},
                   {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
                   {"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "300000\n"},
                   {"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "100000\n"}});
  CHECK((split.bytes == 5000 && split.cores == 3));

  const auto none = limits_with({{"proc/self/cgroup", "0::/\n"}});
  CHECK((none.bytes == gpsmc::detail::infinity && none.cores == gpsmc::detail::infinity));
}
