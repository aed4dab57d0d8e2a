#include "output/model_file.h"

#include <algorithm>
#include <filesystem>

#include "base/digest.h"
#include "base/error.h"
#include "base/limits.h"
#include "output/model_json.h"
#include "table/text/text_source.h"

namespace nngp::inline output {
namespace {

void add_to_digest(Digest& digest, const Json& value) {
  if (value.is_number()) {
    digest.add(value.get<double>());
  } else if (value.is_object()) {
    Names keys;
    for (const auto& item : value.items()) keys.push_back(item.key());
    std::ranges::sort(keys);
    for (const std::string& key : keys) add_to_digest(digest.add(key), value.at(key));
  } else if (value.is_array()) {
    digest.add(static_cast<double>(value.size()));
    for (const Json& item : value) add_to_digest(digest, item);
  } else {
    digest.add(value.is_string() ? value.get<std::string>() : value.dump());
  }
}

[[noreturn]] void refuse_damaged(const std::string& source, const std::string& reason) {
  throw InputError("{} is damaged: {}. Restore it, or run the config.json beside it again", source,
                   reason);
}

}  // namespace

std::string checksum_of(const Json& value) {
  Digest digest;
  add_to_digest(digest, value);
  return digest.hex();
}

std::string model_text(const Model& model) {
  Json file{
      {"format_version", kModelFormatVersion}, {"checksum", ""}, {"model", model_to_json(model)}};
  file["checksum"] = checksum_of(file["model"]);
  return pretty(file);
}

Model parse_model(const std::string& text, const std::string& source) {
  Json file;
  try {
    file = parse_json(text, "it");
  } catch (const InputError& error) {
    refuse_damaged(source, error.what());
  }
  if (!file.is_object() || !file.contains("format_version")) {
    throw InputError(
        "{} is not a model: it has no format_version. Give a run's folder, or the model.json in it",
        source);
  }
  const Json& version = file["format_version"];
  if (version.is_number() && version.get<double>() > kModelFormatVersion) {
    throw InputError(
        "{} has format_version {}, which is newer than the {} that this nngp reads; upgrade nngp",
        source, version.dump(), kModelFormatVersion);
  }
  if (!version.is_number() || version < 1 || version != version.get<int>())
    refuse_damaged(source, "its format_version is not one that exists");
  if (!file.contains("model") || file.value("checksum", Json()) != checksum_of(file["model"])) {
    refuse_damaged(source, "its checksum does not match its contents");
  }
  try {
    return model_from_json(file["model"]);
  } catch (const Json::exception& error) {
    refuse_damaged(source, excerpt(error.what()));
  } catch (const NumericalError& error) {
    refuse_damaged(source, error.what());
  } catch (const InputError& error) {
    throw InputError("{} cannot be used: {}", source, error.what());
  }
}

Model load_model(const std::string& path) {
  std::error_code absent;
  const bool is_folder = std::filesystem::is_directory(path, absent);
  TextSource source(is_folder ? (std::filesystem::path(path) / "model.json").string() : path,
                    limits::kModelBytes);
  return parse_model(source.rest(), source.name());
}

}  // namespace nngp::inline output
