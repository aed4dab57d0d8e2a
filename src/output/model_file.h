#pragma once

#include <string>

#include "config/json.h"
#include "problem/answer/model.h"

// model.json. docs/model-file.md describes the format.
namespace nngp::inline output {

inline constexpr int kModelFormatVersion = 5;

std::string model_text(const Model& model);

// `path` is a model file, the folder of a run, or "-". Throws InputError.
Model load_model(const std::string& path);
Model parse_model(const std::string& text, const std::string& source);

// Of the values alone, so that a file may be indented or have its keys reordered.
std::string checksum_of(const Json& value);

}  // namespace nngp::inline output
