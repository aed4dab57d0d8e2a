#pragma once

#include <cmath>
#include <vector>

#include "base/error.h"
#include "base/statistics.h"
#include "config/json.h"

namespace nngp::inline output {

// For the readers of model.json. Each throws InputError that names the key.

inline void require_sound(bool sound, const char* key) {
  if (!sound)
    throw InputError("its '{}' does not fit the rest; restore the file, or run its config again",
                     key);
}

inline int whole_number(const Json& value, const char* key, int least, int most) {
  const auto number = value.get<double>();
  require_sound(number >= least && number <= most && number == std::floor(number), key);
  return static_cast<int>(number);
}

inline arma::vec sized(const Json& json, const char* key, size_t size) {
  arma::vec values = json.at(key).get<std::vector<double>>();
  require_sound(values.size() == size, key);
  return values;
}

// With no values, a matrix of no columns.
inline arma::mat columns_of(const Json& json, const char* key, int height) {
  const arma::vec values = json.at(key).get<std::vector<double>>();
  require_sound(values.size() % height == 0, key);
  return arma::reshape(values, height, values.n_elem / height);
}

}  // namespace nngp::inline output
