#include "inverse/noise/whitening.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "base/distributions.h"

namespace nngp::inline inverse {
namespace {

// Below this share of a measurement, the logarithm of its mean goes on as a line. A trial mean that
// is not positive then has a large misfit, and a slope that leads back.
constexpr double kLeastMeanShare = 1e-3;

// φ(u) / Φ(u)
double mills_ratio(double u) {
  return std::exp(-u * u / 2 - log_normal_cdf(u)) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

}  // namespace

Whitening::Whitening(std::shared_ptr<const Data> data, const NoiseModel& model,
                     const arma::vec& residuals, std::shared_ptr<const Innovations> innovations)
    : data_(std::move(data)),
      innovations_(std::move(innovations)),
      shapes_(arma::ones(data_->size())),
      freedoms_(arma::conv_to<arma::vec>::from(data_->censored() == 0)),
      limits_(arma::find(data_->censored() != 0)) {
  for (int group = 0; group < data_->count(); ++group) {
    const auto [kind, floor_share] = model.variances[group];
    const arma::uvec rows = data_->of(group);
    if (kind == NoiseKind::kAdditive || rows.empty()) continue;
    arma::vec sizes = arma::abs(data_->values()(rows));
    const double floor = sizes.max() == 0  ? 1
                         : floor_share > 0 ? floor_share * sizes.max()
                                           : sizes.replace(0, kInfinity).min() / 2;
    const arma::vec means = arma::abs(data_->values()(rows) + residuals(rows));
    shapes_(rows) =
        floor_share > 0 ? arma::vec(means + floor) : arma::clamp(means, floor, kInfinity);
    if (kind == NoiseKind::kCount) {
      freedoms_(rows) %= means / shapes_(rows);
      shapes_(rows) = arma::sqrt(shapes_(rows));
    }
    if (kind == NoiseKind::kLognormal) logged_ = arma::join_cols(logged_, rows);
  }
}

Linearised Whitening::standardised(Linearised raw, const arma::vec& levels) const {
  const arma::vec noise = data_->noise(levels);
  arma::vec slopes = 1 / (noise % shapes_);
  const arma::vec residuals = raw.residuals;
  raw.residuals %= slopes;
  for (const uword row : logged_) {
    const double value = data_->values()[row];
    const double ratio = std::max(1 + residuals[row] / value, kLeastMeanShare);
    raw.residuals[row] =
        (std::log(ratio) + (1 + residuals[row] / value - ratio) / ratio) / noise[row];
    slopes[row] = 1 / (ratio * value * noise[row]);
  }
  if (!raw.jacobian.empty()) raw.jacobian.each_col() %= slopes;
  return raw;
}

Linearised Whitening::apply(const Linearised& raw, const arma::vec& levels) const {
  Linearised result = standardised(raw, levels);
  for (const uword row : limits_) {
    const int side = data_->censored()[row];
    const double u = side * result.residuals[row];
    const double size = std::sqrt(-2 * log_normal_cdf(u));
    result.residuals[row] = -side * size;
    if (!result.jacobian.empty()) result.jacobian.row(row) *= size > 0 ? mills_ratio(u) / size : 0;
  }
  if (!innovations_) return result;
  result.residuals = innovations_->rows.times(result.residuals.t()).t();
  if (!result.jacobian.empty()) result.jacobian = innovations_->rows.times(result.jacobian.t()).t();
  return result;
}

arma::vec Whitening::of_change(const arma::vec& change, const arma::vec& levels) const {
  arma::vec result = change / stds(levels);
  result(limits_).zeros();
  return innovations_ ? arma::vec(innovations_->rows.times(result.t()).t()) : result;
}

arma::vec Whitening::squares(const Linearised& raw, const arma::vec& levels) const {
  arma::vec result = arma::square(apply({raw.residuals, {}}, levels).residuals);
  const arma::vec standard =
      limits_.empty() ? arma::vec() : standardised({raw.residuals, {}}, levels).residuals;
  for (const uword row : limits_) {
    const double u = data_->censored()[row] * standard[row];
    result[row] = -u * mills_ratio(u);
  }
  return result;
}

double Whitening::log_determinant(const arma::vec& levels) const {
  arma::vec sizes = stds(levels);
  sizes(logged_) = data_->noise(levels).eval()(logged_) % data_->values()(logged_);
  if (innovations_) sizes %= innovations_->stds;
  sizes(limits_).ones();
  return arma::accu(arma::log(sizes));
}

}  // namespace nngp::inline inverse
