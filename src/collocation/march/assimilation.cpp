#include "collocation/march/assimilation.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/process/interrupt.h"

namespace nngp::inline collocation {
namespace {

// Until measurements say otherwise their noise is that of the start, with the weight of this many.
constexpr int kPriorMeasurements = 4;
// Measurements at a time: several times the modes, so that little of the work is on the summary.
constexpr uword kMeasurementChunk = 1024;
// Of the largest variance. Exact measurements would otherwise divide by rounding error.
constexpr double kLeastMeasurementNoise = 1e-10;

}  // namespace

Assimilation::Assimilation(const Problem& problem, std::optional<double> noise_std)
    : problem_(problem), noise_std_(noise_std) {
  if (problem.noise_std > 0)
    innovations_.push_back(
        {kPriorMeasurements, kPriorMeasurements * std::pow(problem.noise_std, 2), 0});
}

arma::uvec Assimilation::taken_between(double from, double to) const {
  if (problem_.samples.size() == 0) return {};
  const auto times = problem_.samples.points.row(problem_.time_axis());
  return arma::find(times > (from > 0 ? from : -kInfinity) && times <= to);
}

// The fixed point of ∂/∂σ² Σ (log(v + σ²) + d² / (v + σ²)) = 0.
double Assimilation::most_likely_noise() const {
  constexpr int kIterations = 50;  // each gains a constant factor, and three digits are plenty
  double noise = 0;
  double count = 0;
  for (const Innovations& part : innovations_) {
    noise += part.sum_of_squares;
    count += part.count;
  }
  noise /= count;
  for (int iteration = 0; iteration < kIterations && noise > 0; ++iteration) {
    double seen = 0;
    double expected = 0;
    for (const Innovations& part : innovations_) {
      const double share = noise / (part.variance + noise);
      seen += part.sum_of_squares * share * share;
      expected += part.count * share;
    }
    noise = seen / expected;
  }
  return noise;
}

// The R of [H d] = Q R, where H holds the modes at the measurements and d the innovations. The
// noise is the same in any orthonormal basis, so the few rows of R say all that the measurements
// do.
arma::mat Assimilation::triangular_summary(const arma::uvec& taken, double time,
                                           const Posterior& solved, const History& history) const {
  const int time_axis = problem_.time_axis();
  arma::mat summary;
  arma::mat basis;
  for (uword first = 0; first < taken.n_elem; first += kMeasurementChunk) {
    throw_if_interrupted();
    const Samples part = problem_.samples.part(
        taken.subvec(first, std::min(first + kMeasurementChunk, taken.n_elem) - 1));
    const arma::mat points = part.points.head_rows(time_axis);
    const arma::vec ages = (time - part.points.row(time_axis).t()) / (time - history.time());
    const arma::vec expected =
        (1 - ages) % solved.mean({points}) + ages % history.latest()({}, points);
    const arma::mat modes =
        solved.state().scaling.value_scale * solved.to_rows(points).t() * solved.state().spread;
    const arma::mat stacked =
        arma::join_cols(summary, arma::join_rows(modes, part.values - expected));
    if (!arma::qr_econ(basis, summary, stacked)) summary.fill(kNan);
  }
  return summary;
}

// With H = U diag(s) Vᵀ and t = s² + σ²: shift = V (s Uᵀd / t), and the map
// I - V diag(s² / (t + √t σ)) Vᵀ is a square root of the new covariance.
SpreadUpdate Assimilation::update(const arma::uvec& taken, double time, const Posterior& solved,
                                  const History& history) {
  const uword rank = history.rank();
  const arma::mat summary = triangular_summary(taken, time, solved, history);
  arma::mat u;
  arma::vec s;
  arma::mat v;
  if (summary.empty() || !summary.is_finite() || !arma::svd_econ(u, s, v, summary.head_cols(rank)))
    throw NumericalError("the measurements up to t = {:g} give no finite update; check their unit",
                         time);
  const arma::vec innovation = u.t() * summary.col(rank);
  const arma::vec variance = arma::square(s);
  for (uword i = 0; i < s.n_elem; ++i)
    innovations_.push_back({1, innovation[i] * innovation[i], variance[i]});
  if (taken.n_elem > s.n_elem) {
    innovations_.push_back({static_cast<double>(taken.n_elem - s.n_elem),
                            arma::accu(arma::square(summary.col(rank) - u * innovation)), 0});
  }

  const double noise = std::max(noise_std_ ? *noise_std_ * *noise_std_ : most_likely_noise(),
                                kLeastMeasurementNoise * max_abs(variance));
  if (noise == 0) return {arma::zeros(rank), arma::eye(rank, rank), 0};
  const arma::vec total = variance + noise;
  return {v * (s % innovation / total),
          arma::eye(rank, rank) -
              v * arma::diagmat(variance / (total + arma::sqrt(total * noise))) * v.t(),
          noise};
}

}  // namespace nngp::inline collocation
