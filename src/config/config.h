#pragma once

#include <filesystem>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>

#include "problem/settings.h"

namespace nngp::inline config {

// A config, read and checked, with its tables loaded.
struct Experiment {
  std::string name;
  Problem problem;
  Settings settings;
  // The config with every default filled in.
  std::string resolved;
  // The tables it read.
  std::vector<std::filesystem::path> tables;
  // A table that came from standard input, to be saved beside the results.
  std::string piped_table;
  // Rows and columns of the tables that were left out.
  Names notes;
};

// The name under which a piped table is saved, and by which the resolved config refers to it.
inline constexpr const char* kPipedTableName = "data.csv";

// What `nngp kernel` draws. The defaults are the paper's.
struct KernelCheck {
  int depth = 4;
  double weight_variance = 1.6;
  double bias_variance = 0.1;
};

// A config that has been parsed but not yet checked.
class ConfigDocument {
 public:
  // "-" is standard input.
  static ConfigDocument read(const std::string& path);
  // Tables are found relative to `folder`.
  ConfigDocument(const std::string& text, std::string source, std::string stem,
                 std::filesystem::path folder);

  // KEY=VALUE. A table's path is then taken from the working folder, if the file is there.
  void override_with(const std::string& assignment);
  void set(const std::string& key, const nlohmann::ordered_json& value);
  void set_text(const std::string& key, const std::string& text);

  [[nodiscard]] const nlohmann::ordered_json& json() const { return *json_; }
  [[nodiscard]] const std::string& source() const { return source_; }
  [[nodiscard]] std::string name() const;

  // Throws InputError naming the file and the key.
  [[nodiscard]] Experiment resolve() const;
  // From the "kernel_check" section, which needs no problem beside it.
  [[nodiscard]] KernelCheck kernel_check() const;

 private:
  std::shared_ptr<const nlohmann::ordered_json> json_;
  std::string source_;
  std::string stem_;
  std::filesystem::path folder_;
};

}  // namespace nngp::inline config
