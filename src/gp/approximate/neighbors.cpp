#include "gp/approximate/neighbors.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "base/linalg.h"
#include "base/process/parallel.h"
#include "base/random.h"
#include "gp/factorization.h"
#include "kernel/covariance.h"

namespace nngp::inline gp {
namespace {

// These fix a dozen hyperparameters, as a pilot's rows do.
constexpr int kDenseNeighborhoods = 1500;
// Each sparser sample has this share of the rows of the one before, and a few neighbourhoods.
constexpr int kThinning = 8;
constexpr int kSparseNeighborhoods = 60;
// Neighbourhoods at a time. Sums are kept by chunk, so they round alike on any number of threads.
constexpr int kNeighborhoodChunk = 64;
// An exact GP on so many takes a fraction of a second.
constexpr int kMostLocalRows = 2000;

Neighborhood neighborhood_of(const Dataset& data, const arma::uvec& rows) {
  return {PackedRows(Rows{data.blocks[0].points.cols(rows)}), data.values(rows),
          data.known_variances(rows),
          data.noise_factors.empty() ? arma::vec(arma::ones(rows.n_elem))
                                     : arma::vec(data.noise_factors(rows))};
}

// With L the factor of a neighbourhood and z = L⁻¹ y, the last row's residual is z's last entry.
struct Conditional {
  double residual = 0;
  double log_variance = 0;
  double jitter = 0;
  // L⁻ᵀ times the last unit vector, b, and times z without its last entry, a.
  arma::mat directions;
};

Conditional condition(const Dataset& data, const arma::vec& theta, const Neighborhood& local,
                      arma::mat& factor) {
  const arma::vec noise = local.known_variances + data.learned_noise(theta) * local.noise_factors;
  const double jitter =
      factorize(*data.kernel, theta, local.rows, noise, data.options.jitter, factor);
  arma::vec z = local.values;
  solve_triangle(factor, z);
  const uword last = z.n_elem - 1;
  Conditional result{std::exchange(z[last], 0), 2 * std::log(factor(last, last)), jitter,
                     arma::mat(z.n_elem, 2)};
  result.directions(last, 0) = 1;
  result.directions.col(1) = z;
  solve_triangle(factor, result.directions, Transpose::kYes);
  return result;
}

// δloss = ½ Σ W ∘ δK with W = (1 - g z²) b bᵀ - g z (a bᵀ + b aᵀ), and g = 1 / rescaled_by.
void add_conditional_gradient(const Dataset& data, const arma::vec& theta,
                              const Neighborhood& local, const Conditional& row, double g,
                              arma::vec& gradient) {
  const double z = row.residual;
  const arma::vec b = row.directions.col(0);
  const arma::vec pull = (1 - g * z * z) / 2 * b - g * z * row.directions.col(1);
  arma::mat weights(b.n_elem, b.n_elem);
  for (uword j = 0; j < b.n_elem; ++j) weights.col(j) = pull[j] * b + b[j] * pull;
  if (data.noise_entries[0] >= 0)
    gradient[data.noise_entries[0]] +=
        data.learned_noise(theta) * arma::dot(weights.diag(), local.noise_factors) / 2;
  contract_gram(*data.kernel, theta, local.rows, row.jitter, weights, gradient);
}

}  // namespace

// A length speaks for its axis. Only where there is none does a weight's variance.
arma::vec axis_rates(const KernelSpec& kernel, const arma::vec& theta, int dimension) {
  Names numbers;
  for (int axis = 0; axis < dimension; ++axis) numbers.push_back(std::to_string(axis));
  const std::vector<Hyperparameter> parameters =
      make_kernel(kernel, dimension)
          ->hyperparameters({-arma::ones(dimension), arma::ones(dimension)}, numbers);
  arma::vec by_length(dimension);
  arma::vec by_weight(dimension);
  for (size_t i = 0; i < parameters.size(); ++i) {
    const int axis = parameters[i].axis;
    if (parameters[i].unit == Hyperparameter::Unit::kInverseArea) {
      by_weight[axis] = std::max(by_weight[axis], std::exp(theta[i] / 2));
    } else if (parameters[i].unit == Hyperparameter::Unit::kLength ||
               parameters[i].unit == Hyperparameter::Unit::kPeriod) {
      by_length[axis] = std::max(by_length[axis], std::exp(-theta[i]));
    }
  }
  arma::vec rates = by_length + by_weight % (by_length == 0);
  // To the kernel, levels are 2 apart.
  for (int axis = 0; axis < dimension; ++axis) rates[axis] *= kernel.levels_of(axis) > 0 ? 2 : 1;
  return rates;
}

Dataset with_neighborhoods(const Dataset& data, const arma::vec& theta, int count) {
  const arma::mat& points = data.blocks[0].points;
  const arma::vec rates = axis_rates(data.options.kernel, theta, static_cast<int>(points.n_rows));
  const arma::uvec order = Random(0, Stream::kSubset).permutation(data.size());
  std::vector<Neighborhood> neighborhoods;
  std::vector<uword> targets;
  for (int size = data.size(); size == data.size() || size > count; size /= kThinning) {
    const arma::uvec sample = order.head(size);
    arma::mat stretched = points.cols(sample);
    stretched.each_col() %= rates;
    const NearestPoints tree(std::move(stretched));
    const int wanted = size == data.size() ? kDenseNeighborhoods : kSparseNeighborhoods;
    for (int k = std::max(size - wanted, 0); k < size; ++k) {
      targets.push_back(sample[k]);
      const arma::uvec nearby = sample(tree.around(tree.points().col(k), count, k));
      neighborhoods.push_back(
          neighborhood_of(data, arma::join_cols(nearby, arma::uvec{sample[k]})));
    }
  }
  Dataset part = data.subset(arma::uvec(targets));
  part.inducing.reset();
  part.neighborhoods = std::move(neighborhoods);
  return part;
}

Evidence neighbor_evidence(const Dataset& data, const arma::vec& theta, Amplitude amplitude,
                           arma::vec* gradient) {
  std::vector<Conditional> rows(data.size());
  parallel_chunks(data.size(), kNeighborhoodChunk, [&](int first, int count) {
    arma::mat factor;
    for (int i = first; i < first + count; ++i)
      rows[i] = condition(data, theta, data.neighborhoods[i], factor);
  });
  double misfit = 0;
  double log_variances = 0;
  double jitter = 0;
  for (const Conditional& row : rows) {
    misfit += row.residual * row.residual;
    log_variances += row.log_variance;
    jitter = std::max(jitter, row.jitter);
  }
  Evidence evidence = gaussian_evidence(data.values, misfit, log_variances, amplitude);
  evidence.jitter = jitter;
  if (gradient == nullptr) return evidence;
  std::vector<arma::vec> sums(data.size() / kNeighborhoodChunk + 1, arma::zeros(theta.n_elem));
  parallel_chunks(data.size(), kNeighborhoodChunk, [&](int first, int count) {
    for (int i = first; i < first + count; ++i)
      add_conditional_gradient(data, theta, data.neighborhoods[i], rows[i],
                               1 / evidence.rescaled_by, sums[first / kNeighborhoodChunk]);
  });
  for (const arma::vec& sum : sums) *gradient += sum;
  return evidence;
}

NeighborPosterior::NeighborPosterior(PosteriorState state, int count)
    : state_(std::move(state)),
      count_(count),
      kernel_(make_kernel(state_.kernel, count_of(state_.scaling.scale))),
      rates_(axis_rates(state_.kernel, state_.theta, count_of(state_.scaling.scale))),
      tree_(state_.rows[0].points.each_col() % rates_) {}

// The point joins its neighbours as a last row with no noise, whose row of the factor has the
// answer.
Moments NeighborPosterior::predict(const arma::mat& scaled_points,
                                   const arma::uvec& skipped) const {
  Moments result{arma::vec(scaled_points.n_cols), arma::vec(scaled_points.n_cols)};
  parallel_chunks(count_of(result.mean), kNeighborhoodChunk, [&](int first, int count) {
    arma::mat factor;
    for (int i = first; i < first + count; ++i) {
      const arma::vec place = scaled_points.col(i) % rates_;
      const arma::uvec nearby =
          skipped.empty() ? tree_.around(place, count_) : tree_.around(place, count_, skipped[i]);
      const PackedRows rows(
          Rows{arma::join_rows(state_.rows[0].points.cols(nearby), scaled_points.col(i))});
      factorize(*kernel_, state_.theta, rows, arma::join_cols(state_.noise(nearby), arma::zeros(1)),
                state_.jitter, factor);
      arma::vec z = arma::join_cols(state_.weights(nearby), arma::zeros(1));
      solve_triangle(factor, z);
      const double std = factor(nearby.n_elem, nearby.n_elem);
      result.mean[i] = state_.scaling.value_offset - state_.scaling.value_scale * z.back() * std;
      result.std[i] = state_.scaling.value_scale * std;
    }
  });
  return result;
}

Moments NeighborPosterior::moments(const arma::mat& points) const {
  return predict(state_.scaling.to_model(points), {});
}

Moments NeighborPosterior::leave_one_out(const arma::uvec& rows) const {
  return predict(state_.rows[0].points.cols(rows), rows);
}

Posterior NeighborPosterior::near(const arma::mat& points) const {
  const arma::mat places = state_.scaling.to_model(points).eval().each_col() % rates_;
  const auto total = static_cast<int>(places.n_cols);
  const int each = std::clamp(kMostLocalRows / total, 1, count_);
  arma::uvec rows;
  for (int i = 0; i < total; i += 1 + total / kMostLocalRows)
    rows = arma::join_cols(rows, tree_.around(places.col(i), each));
  rows = arma::unique(rows);
  PosteriorState local{state_.kernel,
                       state_.scaling,
                       state_.theta,
                       {Rows{state_.rows[0].points.cols(rows)}},
                       state_.noise(rows),
                       state_.jitter,
                       state_.weights(rows),
                       arma::mat(rows.n_elem, 0),
                       state_.measurement_noise};
  return Posterior::conditioned(std::move(local));
}

}  // namespace nngp::inline gp
