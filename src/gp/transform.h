#pragma once

#include <string>
#include <vector>

#include "gp/posterior.h"

namespace nngp::inline gp {

// The latent value z that is fitted in place of a target y with limits:
// log y, log((y + offset) / (upper - y + offset)) or √(y + offset).
struct Transform {
  enum class Kind { kNone, kLog, kLogit, kSqrt };

  Kind kind = Kind::kNone;
  // It keeps z and its slope finite for a value that is on a limit.
  double offset = 0;
  double upper = 0;

  // With the offset and the upper limit, 1 or 100, that suit these values.
  static Transform of(Kind kind, const arma::vec& values);
  bool operator==(const Transform&) const = default;

  [[nodiscard]] bool is_identity() const { return kind == Kind::kNone; }
  // Whether y is within its limits.
  [[nodiscard]] bool takes(double value) const;
  // "logarithm", "log odds" or "square root".
  [[nodiscard]] std::string noun() const;

  [[nodiscard]] arma::vec latent(const arma::vec& values) const;
  // dz/dy
  [[nodiscard]] arma::vec slopes(const arma::vec& values) const;
  // What measurements average to, if their z has these means and noise variances.
  [[nodiscard]] arma::vec expected(const arma::vec& latents, const arma::vec& noise) const;
  [[nodiscard]] arma::vec inverse(const arma::vec& latents) const {
    return expected(latents, arma::zeros(latents.n_elem));
  }
  // The moments that users read. The std is a quarter of the band's width.
  [[nodiscard]] Moments user_moments(const Moments& latents, const arma::vec& noise) const;
};

// In the order of the kinds, as configs and model files have them.
const Names& transform_names();

// An input that the kernel takes in logarithms. Below `floor` the logarithm goes on as a line, so
// that a prediction at 0 is far from the rows, but finite.
struct LogInput {
  int axis;
  double floor;
};

void take_logarithms(const std::vector<LogInput>& inputs, arma::mat& points);
// The inverse, for points above the floors.
void undo_logarithms(const std::vector<LogInput>& inputs, arma::mat& points);
bool has_axis(const std::vector<LogInput>& inputs, int axis);

}  // namespace nngp::inline gp
