#include "plot/drawing.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <string_view>

#include "base/error.h"
#include "base/process/interrupt.h"

namespace nngp::inline plot {
namespace {

namespace fs = std::filesystem;

std::vector<char*> null_terminated(Names& words) {
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

// The scripts are UTF-8, which gnuplot complains of in an ASCII locale.
Names utf8_environment() {
  Names entries{"LC_ALL=C.UTF-8"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with("LC_ALL=")) entries.emplace_back(*entry);
  }
  return entries;
}

// Returns the exit status, or -1 if it could not start. No shell is involved.
int run_gnuplot(const fs::path& script, const std::string& format, int output) {
  // The user's ~/.gnuplot could change the terminal, the folder or the separator.
  Names words{"gnuplot", "--default-settings", "-e", fmt::format("format='{}'; target=''", format),
              script.filename().string()};
  Names environment = utf8_environment();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  posix_spawn_file_actions_addchdir_np(&actions, script.parent_path().c_str());
  pid_t child = 0;
  const int failure =
      posix_spawnp(&child, words[0].c_str(), &actions, nullptr, null_terminated(words).data(),
                   null_terminated(environment).data());
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) return -1;
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  throw_if_interrupted();
  return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}

std::string image_of(const fs::path& script, const std::string& format) {
  const std::shared_ptr<std::FILE> scratch(std::tmpfile(), [](std::FILE* file) {
    if (file != nullptr) static_cast<void>(std::fclose(file));
  });
  if (!scratch) throw OutputError("cannot make a temporary file to draw in; make room in /tmp");
  const int status = run_gnuplot(script, format, fileno(scratch.get()));
  if (status < 0) {
    throw OutputError(
        "gnuplot was not found, so nothing was drawn; the results in {} are whole. Install it (apt "
        "install gnuplot-nox), then run nngp plot on that folder",
        script.parent_path().string());
  }
  std::string image;
  std::array<char, 1U << 16U> buffer{};
  std::rewind(scratch.get());
  while (const size_t count = std::fread(buffer.data(), 1, buffer.size(), scratch.get()))
    image.append(buffer.data(), count);
  if (status != 0 || image.empty())
    throw OutputError("gnuplot failed on {}; its message is above, and the results are whole",
                      script.string());
  return image;
}

// Such as one that the user drew with gnuplot directly, and may have changed the script for.
std::string set_aside_foreign(const OutputFolder& folder, const std::string& name) {
  const fs::path image = folder.path() / name;
  if (!fs::exists(image) || index_of(folder.owned(), image.filename().string()) >= 0) return "";
  fs::path kept = image;
  for (int number = 1; fs::exists(kept); ++number)
    kept.replace_filename(
        fmt::format("{}-{}{}", image.stem().string(), number, image.extension().string()));
  fs::rename(image, kept);
  return fmt::format("  kept the earlier image as {}\n", kept.string());
}

}  // namespace

std::string draw_folder(const OutputFolder& folder, const std::string& stem) {
  const fs::path script = folder.path() / (stem + ".gp");
  std::error_code absent;
  if (!fs::is_regular_file(script, absent)) {
    throw InputError("{} has no plot.gp; give the folder of a run or of a sweep",
                     folder.path().string());
  }
  Files images;
  std::string report;
  for (const char* format : {"png", "svg"})
    images[fmt::format("{}.{}", stem, format)] = image_of(script, format);
  for (const auto& [name, image] : images) report += set_aside_foreign(folder, name);
  folder.add(images);
  return report + fmt::format("  drew {}.png and {}.svg\n", (folder.path() / stem).string(), stem);
}

}  // namespace nngp::inline plot
