#include "output/output_folder.h"

#include <fcntl.h>

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <sstream>
#include <system_error>

#include "base/error.h"
#include "output/folder_lock.h"

namespace nngp::inline output {
namespace {

namespace fs = std::filesystem;

constexpr const char* kOwnedList = ".nngp-files";
constexpr const char* kStaging = ".nngp-staging";
// A live writer adds a file to its staging folder far more often than this.
constexpr std::chrono::hours kAbandonedAfter{1};
// Moved last, so a folder that has the new one has all the rest.
constexpr const char* kLastFile = "summary.csv";

[[noreturn]] void throw_errno(const fs::path& path) {
  throw fs::filesystem_error("", path, std::error_code(errno, std::generic_category()));
}

class Descriptor {
 public:
  Descriptor(const fs::path& path, int flags)
      : number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
    if (number_ < 0) throw_errno(path);
  }
  ~Descriptor() { close(number_); }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

void write_durably(const fs::path& path, std::string_view content) {
  const Descriptor file(path, O_WRONLY | O_CREAT | O_TRUNC);
  while (!content.empty()) {
    const ssize_t written = ::write(file.number(), content.data(), content.size());
    if (written < 0 && errno != EINTR) throw_errno(path);
    content.remove_prefix(std::max<ssize_t>(written, 0));
  }
  if (fdatasync(file.number()) != 0 && errno != EINVAL) throw_errno(path);
}

// An empty folder inside `folder`, with a name that no other writer has.
class Staging {
 public:
  explicit Staging(const fs::path& folder) {
    std::string name = (folder / kStaging).string() + "-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw_errno(folder);
    path_ = name;
    // Others who share the folder may have to clear up after this writer.
    std::error_code ignored;
    fs::permissions(path_, fs::status(folder, ignored).permissions(), ignored);
  }
  ~Staging() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;

  [[nodiscard]] const fs::path& path() const { return path_; }

  // Those of runs that were killed. Their age is by the file server's clock, as is our own.
  void remove_abandoned() const {
    std::error_code gone;
    const fs::file_time_type now = fs::last_write_time(path_);
    for (const fs::directory_entry& entry : fs::directory_iterator(path_.parent_path())) {
      if (!entry.path().filename().string().starts_with(kStaging)) continue;
      if (entry.last_write_time(gone) < now - kAbandonedAfter && !gone)
        fs::remove_all(entry.path(), gone);
    }
  }

 private:
  fs::path path_;
};

[[noreturn]] void refuse_folder(const fs::path& folder, const std::error_code& cause) {
  throw OutputError(
      "cannot write to {}: {}; earlier results are untouched. Make room, or choose another folder "
      "with --out",
      folder.string(), cause.message());
}

}  // namespace

std::string contents_of(const fs::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

Names OutputFolder::owned() const {
  Names names = split(contents_of(path_ / kOwnedList), '\n');
  std::erase_if(names, [](const std::string& name) {
    return name.empty() || name[0] == '.' || name.find('/') != std::string::npos;
  });
  return names;
}

void OutputFolder::require_owned(const Names& names) const {
  for (const std::string& name : names) {
    // In this order, because another run lists a file before it moves it in.
    const fs::file_status status = fs::symlink_status(path_ / name);
    if (!fs::exists(status) || (!fs::is_directory(status) && index_of(owned(), name) >= 0))
      continue;
    throw OutputError(
        "{} was not written by nngp and would be replaced; move it, or choose another folder with "
        "--out",
        (path_ / name).string());
  }
}

void OutputFolder::require_writable(const Names& names) const {
  try {
    fs::path nearest = fs::absolute(path_);
    while (!fs::exists(nearest)) nearest = nearest.parent_path();
    if (!fs::is_directory(nearest))
      refuse_folder(path_, std::make_error_code(std::errc::not_a_directory));
    std::string probe = (nearest / ".nngp-probe-XXXXXX").string();
    if (mkdtemp(probe.data()) == nullptr) throw_errno(nearest);
    fs::remove(probe);
    require_owned(names);
  } catch (const fs::filesystem_error& error) {
    refuse_folder(path_, error.code());
  }
}

void OutputFolder::add(const Files& files) const { write(files, false, {}); }

void OutputFolder::replace(const Files& files, const std::vector<fs::path>& spared) const {
  write(files, true, spared);
}

void OutputFolder::write(const Files& files, bool replacing,
                         const std::vector<fs::path>& spared) const {
  try {
    fs::create_directories(path_);
    const Staging staging(path_);
    staging.remove_abandoned();
    for (const auto& [name, content] : files) write_durably(staging.path() / name, content);

    const FolderLock lock(path_, staging.path());
    Names names;
    for (const auto& [name, content] : files) names.push_back(name);
    std::stable_partition(names.begin(), names.end(),
                          [](const std::string& name) { return name != kLastFile; });
    require_owned(names);

    Names kept = names;
    Names stale;
    for (const std::string& name : owned()) {
      std::error_code gone;
      const auto is_this = [&](const fs::path& path) {
        return fs::equivalent(path, path_ / name, gone);
      };
      if (!files.contains(name))
        (replacing && std::ranges::none_of(spared, is_this) ? stale : kept).push_back(name);
    }
    write_durably(staging.path() / kOwnedList, join(kept, "\n") + "\n");
    // Freeing a replaced file is slow. A second name puts that off until every move is done.
    for (const std::string& name : names) {
      std::error_code absent;
      fs::create_hard_link(path_ / name, staging.path() / (name + ".old"), absent);
    }
    for (const std::string& name : stale) fs::remove(path_ / name);
    fs::rename(staging.path() / kOwnedList, path_ / kOwnedList);
    for (const std::string& name : names) fs::rename(staging.path() / name, path_ / name);
  } catch (const fs::filesystem_error& error) {
    refuse_folder(path_, error.code());
  }
}

}  // namespace nngp::inline output
