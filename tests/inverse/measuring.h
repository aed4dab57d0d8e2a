#pragma once

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <string>

#include "base/random.h"
#include "support/support.h"

namespace nngp {

// The noise that least squares assumes.
inline constexpr const char* kPlainNoise =
    R"(problem.noise={"kind": "additive", "correlated": false})";

using Truth = std::function<double(const arma::vec& point)>;

// Points on a line, as columns.
inline arma::mat along(double first, double last, uword count) {
  return arma::linspace<arma::rowvec>(first, last, count);
}

inline arma::vec noisy(const arma::mat& points, const Truth& truth, double noise, int seed = 0) {
  arma::vec values = noise * Random(seed, Stream::kNoise).normals(points.n_cols);
  for (uword i = 0; i < points.n_cols; ++i) values[i] += truth(points.col(i));
  return values;
}

inline std::string as_table(const std::string& header, const arma::mat& points,
                            const arma::vec& values) {
  std::string text = header + "\n";
  for (uword i = 0; i < points.n_cols; ++i) {
    for (uword axis = 0; axis < points.n_rows; ++axis) text += fmt::format("{},", points(axis, i));
    text += fmt::format("{}\n", values[i]);
  }
  return text;
}

// Solves a config with this text as its measurements.
inline Result infer(const std::string& config, const std::string& table, Names changes = {}) {
  const Scratch scratch;
  changes.push_back("problem.measurements=" + scratch.write("m.csv", table));
  return solve_config(config, changes);
}

inline Inference inference_of(const Result& result) {
  return result.inference.value_or(Inference{});
}

// The closed form of configs/unknowns/film.json, and the places of its sensors.
inline double fin_temperature(double x, double h) {
  const double m = std::sqrt(20 * h);
  return 22 + 68 * std::cosh(m * (0.05 - x)) / std::cosh(m * 0.05);
}

inline std::string fin_table(uword sensors, double noise, int seed = 0) {
  const arma::mat points = along(0.005, 0.05, sensors);
  return as_table(
      "x,T", points,
      noisy(
          points, [](const arma::vec& p) { return fin_temperature(p[0], 60); }, noise, seed));
}

}  // namespace nngp
