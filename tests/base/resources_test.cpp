#include "base/process/resources.h"

#include <cblas.h>

#include "support/support.h"

namespace nngp {
namespace {

TEST(ControlGroups, Version2TakesTheTightestOnTheWayToTheTop) {
  const Scratch root;
  root.write("proc/self/cgroup", "0::/slurm/job:7/step/task\n");
  root.write("sys/fs/cgroup/slurm/memory.max", "9000\n");
  root.write("sys/fs/cgroup/slurm/cpu.max", "250000 100000\n");
  root.write("sys/fs/cgroup/slurm/job:7/memory.max", "4000\n");
  root.write("sys/fs/cgroup/slurm/job:7/step/task/memory.max", "max\n");
  root.write("sys/fs/cgroup/slurm/job:7/step/task/cpu.max", "max 100000\n");
  root.write("sys/fs/cgroup/slurm/job:8/memory.max", "5\n");
  EXPECT_EQ(control_group_limits(root.path("")).bytes, 4000);
  EXPECT_EQ(control_group_limits(root.path("")).cores, 2.5);
}

TEST(ControlGroups, Version1HasATreeForEachController) {
  const Scratch root;
  root.write("proc/self/cgroup", "9:name=systemd:/\n4:memory:/user/a\n2:cpu,cpuacct:/docker/b\n");
  root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
  root.write("sys/fs/cgroup/memory/user/a/memory.limit_in_bytes", "7000\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(control_group_limits(root.path("")).bytes, 7000);
  EXPECT_EQ(control_group_limits(root.path("")).cores, 0.5);
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(control_group_limits(root.path("")).cores, kInfinity);
}

// Slow only in that a sanitizer cannot start under such limits.
TEST(AddressSpace, SlowUnderAnyLimitARunFinishesOrIsRefused) {
  // Some release between 0.3.21 and 0.3.29 began to take a buffer more for itself as it is loaded.
  const int surely_enough =
      std::string_view(openblas_get_config()).starts_with("OpenBLAS 0.3.21 ") ? 250 : 380;
  const Scratch scratch;
  for (const int megabytes : {100, 180, 250, 330, 600, 1000}) {
    for (const int threads : {1, 8}) {
      const Outcome run =
          scratch.shell(fmt::format("ulimit -v {}000; timeout -s KILL 60 nngp run "
                                    "$CONFIGS/poisson2d-smooth.json --threads {}",
                                    megabytes, threads));
      SCOPED_TRACE(fmt::format("{} MB, {} threads: {}", megabytes, threads, run.err));
      if (megabytes >= 250 && (run.status == 0 || megabytes >= surely_enough)) {
        EXPECT_EQ(run.status, 0);
      } else {
        EXPECT_THAT(run.status, testing::AnyOf(1, 2));
        EXPECT_THAT(run.err, HasSubstr("memory"));
      }
    }
  }
}

TEST(Threads, SlowMoreThanBlasWasBuiltForAreNotStarted) {
  const Outcome run = Scratch().shell(
      "nngp run $CONFIGS/hartmann3d.json --threads 1024 --quiet --set points.train=300 --set "
      "training.starts=600 --set training.max_evaluations=3");
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.err, IsEmpty());
}

}  // namespace
}  // namespace nngp
