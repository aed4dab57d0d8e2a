#include "sweep/sweep_plan.h"

#include <algorithm>
#include <cctype>
#include <set>

#include "base/digest.h"
#include "base/error.h"
#include "base/limits.h"

namespace nngp::inline sweep {
namespace {

constexpr size_t kLongestLabel = 80;
constexpr size_t kDigestLetters = 8;

// Such as depth-2_kernel-se_1f0c5a2e: readable, safe in a shell, and unique by its digest.
std::string folder_name(const Json& changes) {
  std::string label;
  for (const auto& item : changes.items()) {
    label += item.key().substr(item.key().rfind('.') + 1) + "-" + value_text(item.value()) + "_";
  }
  std::erase_if(label, [](unsigned char c) {
    return c > 127 || (std::isalnum(c) == 0 && c != '-' && c != '_' && c != '.');
  });
  label.erase(0, label.find_first_not_of("-."));
  return label.substr(0, kLongestLabel) + Digest().add(changes.dump()).hex().substr(kDigestLetters);
}

// The last key varies fastest.
std::vector<Json> expand(const Json& grid) {
  if (!grid.is_object())
    throw InputError(
        R"(sweep must be an object such as {{"model.depth": [1, 2]}}, or a list of them)");
  std::vector<Json> combinations{Json::object()};
  for (const auto& item : grid.items()) {
    const Json values = item.value().is_array() ? item.value() : Json::array({item.value()});
    if (values.empty())
      throw InputError("sweep: '{}' has no values; give at least one", excerpt(item.key()));
    if (values.size() * combinations.size() > limits::kSweepRuns)
      throw InputError("sweep: the limit is {} runs; vary less", limits::kSweepRuns);
    std::vector<Json> longer;
    for (const Json& before : combinations) {
      for (const Json& value : values) longer.emplace_back(before)[item.key()] = value;
    }
    combinations = std::move(longer);
  }
  return combinations;
}

Json grid_of_options(const Names& varied) {
  Json grid = Json::object();
  for (const std::string& option : varied) {
    const size_t equals = option.find('=');
    const std::string key(trim(value_text(json_or_string(option.substr(0, equals)))));
    if (equals == std::string::npos || equals + 1 == option.size())
      throw InputError("--vary {}: write KEY=V1,V2, such as model.depth=1,2", excerpt(option));
    if (grid.contains(key))
      throw InputError("--vary {} is given twice; list all its values in one", excerpt(key));
    for (const std::string& value : split_list(option.substr(equals + 1)))
      grid[key].push_back(json_or_string(value));
  }
  return grid;
}

}  // namespace

std::string value_text(const Json& value) {
  return value.is_string() ? value.get<std::string>() : value.dump();
}

ConfigDocument Variant::applied_to(ConfigDocument config) const {
  config.set("sweep", nullptr);
  for (const auto& item : changes.items()) config.set(item.key(), item.value());
  return config;
}

std::vector<Variant> plan_sweep(const ConfigDocument& config, const Names& varied) {
  const Json given = config.json().value("sweep", Json::object());
  const Json options = grid_of_options(varied);
  std::vector<Variant> variants;
  std::set<std::string> folders;
  for (Json grid : given.is_array() ? given : Json::array({given})) {
    if (grid.is_object()) grid.update(options);
    for (Json& changes : in_context(config.source(), [&] { return expand(grid); })) {
      const std::string folder = folder_name(changes);
      if (folders.insert(folder).second) variants.push_back({std::move(changes), folder});
    }
    if (count_of(variants) > limits::kSweepRuns)
      throw InputError("{}: sweep: the limit is {} runs; vary less", config.source(),
                       limits::kSweepRuns);
  }
  if (variants.empty() || (variants.size() == 1 && variants[0].changes.empty())) {
    throw InputError(
        R"({} has nothing to sweep; add "sweep": {{"model.depth": [1, 2]}} to it, or --vary model.depth=1,2)",
        config.source());
  }
  return variants;
}

}  // namespace nngp::inline sweep
