#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "geometry/box.h"
#include "kernel/rows.h"

namespace nngp::inline gp {

// Where rows come from. Blocks of one role share their learned noise.
enum class Role { kData, kInitial, kBoundary, kEquation, kMeasurements };

// As observations.csv and the hyperparameters call it.
inline std::string role_name(Role role) {
  constexpr std::array kNames{"data", "initial", "boundary", "equation", "measurements"};
  return kNames[static_cast<size_t>(role)];
}

inline std::string noise_name(Role role) { return "noise_variance_" + role_name(role); }

// rows(u) = values + noise, in the user's units.
struct Block {
  Role role;
  Rows rows;
  arma::vec values;
  // Noise is expected, as opposed to allowed for.
  bool measured = false;
  // Known error bars, on top of the block's noise. May be empty.
  arma::vec error_std{};
};

using Observations = std::vector<Block>;

// Of one role, or of all.
inline int count_rows(const Observations& blocks, std::optional<Role> role = std::nullopt) {
  int count = 0;
  for (const Block& block : blocks)
    count += block.role == role.value_or(block.role) ? block.rows.size() : 0;
  return count;
}

}  // namespace nngp::inline gp
