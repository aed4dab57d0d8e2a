#include <array>
#include <atomic>
#include <chrono>
#include <filesystem>
#include <thread>

#include "output/folder_lock.h"
#include "output/output_folder.h"
#include "support/support.h"

namespace nngp {
namespace {

TEST(FolderLock, WritersTakeTurns) {
  const Scratch scratch;
  std::atomic<int> inside = 0;
  std::atomic<int> overlaps = 0;
  const auto take_turns = [&](int writer) {
    for (int turn = 0; turn < 10; ++turn) {
      const FolderLock lock(scratch.path(""), scratch.path(fmt::format("{}-{}", writer, turn)));
      overlaps += inside++;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      --inside;
    }
  };
  {
    std::array<std::jthread, 6> writers;
    for (int writer = 0; writer < count_of(writers); ++writer)
      writers[writer] = std::jthread(take_turns, writer);
  }
  EXPECT_EQ(overlaps, 0);
  EXPECT_FALSE(std::filesystem::exists(scratch.path(".nngp-lock")));
}

TEST(FolderLock, PassesOnFromAHolderThatWasKilled) {
  const Scratch scratch;
  std::filesystem::create_directories(scratch.path(".nngp-lock/killed"));
  const FolderLock lock(scratch.path(""), scratch.path("next"), std::chrono::milliseconds(50));
  EXPECT_TRUE(std::filesystem::exists(scratch.path(".nngp-lock/next")));
  EXPECT_FALSE(std::filesystem::exists(scratch.path(".nngp-lock/killed")));
}

TEST(OutputFolder, ClearsUpAfterAKilledWriterButNotALiveOne) {
  const Scratch scratch;
  scratch.write("r/.nngp-staging-killed/a.csv", "1");
  scratch.write("r/.nngp-staging-live/a.csv", "1");
  ASSERT_EQ(scratch.shell("touch -d yesterday r/.nngp-staging-killed").status, 0);
  OutputFolder(scratch.path("r")).add({{"a.csv", "2"}});
  EXPECT_EQ(scratch.shell("LC_ALL=C ls -A r").out, ".nngp-files\n.nngp-staging-live\na.csv\n");
}

}  // namespace
}  // namespace nngp
