#include "gp/approximate/inducing.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "base/error.h"
#include "base/linalg.h"
#include "base/process/interrupt.h"
#include "base/process/parallel.h"
#include "gp/factorization.h"
#include "kernel/covariance.h"

namespace nngp::inline gp {
namespace {

// Rows at a time: enough for BLAS to reach its speed, and a few MB with 600 inducing points.
constexpr int kChunkRows = 512;
// Sums are kept in this many parts whatever the thread count, so they always round alike.
constexpr int kParts = 8;
// Inducing points are chosen among a sample of the rows, since each choice costs a pass over it.
constexpr int kPoolPerPoint = 4;
constexpr int kLeastPool = 1000;
// Of the values' variance. The bound divides by the noise.
constexpr double kLeastNoise = 1e-10;
// Of the noise variance.
constexpr double kNegligibleVariance = 1e-5;
// A difference below this share of its terms is rounding error.
constexpr double kCancelled = 1e-12;

arma::vec floored_noise(const Dataset& data, const arma::vec& theta) {
  const double size = root_mean_square(data.values);
  arma::vec noise = data.noise_variances(theta);
  noise.clamp(kLeastNoise * (size > 0 ? size * size : 1), kInfinity);
  return noise;
}

// Some consecutive rows, whitened by their noise.
struct WhitenedChunk {
  arma::span range;
  PackedRows rows;
  arma::vec factors{};   // Λ^-½
  arma::mat features{};  // Φᵀ
  arma::vec values{};    // Λ^-½ y
  arma::vec prior{};     // k / Λ
};

class Collapsed {
 public:
  Collapsed(const Dataset& data, const arma::vec& theta)
      : data_(data),
        theta_(theta),
        size_(data.inducing.n_cols),
        anchors_(Rows{data.inducing}),
        noise_(floored_noise(data, theta)),
        jitter_(factorize(*data.kernel, theta, anchors_, arma::zeros(size_), data.options.jitter,
                          root_)) {
    summarise();
  }

  [[nodiscard]] Evidence evidence(Amplitude amplitude) const {
    const Evidence gaussian = gaussian_evidence(
        data_.values, misfit_, arma::accu(arma::log(noise_)) + log_determinant(precision_root_),
        amplitude);
    return {gaussian.nlml + unexplained_ / 2, jitter_, gaussian.rescaled_by};
  }

  // With g = 1 / rescaled_by, β = B⁻¹ Φ ỹ, r = ỹ - Φᵀβ and M = (B⁻¹ - I) Φ:
  //   ∂/∂k(Z, X) = L⁻ᵀ (M - g β rᵀ) Λ^-½
  //   ∂/∂k(Z, Z) = ½ L⁻ᵀ (B - 2I + B⁻¹ + g β βᵀ) L⁻¹
  //   ∂/∂log Λᵢᵢ = ½ (1 - φᵢ·Mᵢ - g rᵢ² - kᵢᵢ / Λᵢᵢ)
  void add_gradient(double g, arma::vec& gradient) const {
    arma::mat shrink = precision_root_;
    invert_from_cholesky(shrink);
    shrink.diag() -= 1;
    shrink = arma::symmatl(shrink);
    std::vector<arma::vec> parts(kParts, arma::zeros(gradient.n_elem));
    for_chunks([&](int part, const WhitenedChunk& chunk) {
      add_chunk_gradient(chunk, shrink, g, parts[part]);
    });
    for (const arma::vec& part : parts) gradient += part;

    shrink += gram_;
    add_gram(shrink, g, beta_);
    shrink = arma::symmatl(shrink);
    solve_triangle(root_, shrink, Transpose::kYes);
    solve_triangle_right(shrink, root_, Transpose::kNo);
    contract_gram(*data_.kernel, theta_, anchors_, jitter_, shrink, gradient);
  }

  // The covariance is k - k(x, Z) L⁻ᵀ (I - B⁻¹) L⁻¹ k(Z, x'): an exact GP on Z, with a spread.
  [[nodiscard]] PosteriorState state() const {
    arma::vec weights = beta_;
    solve_triangle(root_, weights, Transpose::kYes);
    arma::mat spread = arma::eye(size_, size_);
    solve_triangle(precision_root_, spread, Transpose::kYes);
    solve_triangle(root_, spread, Transpose::kYes);
    return {data_.options.kernel, data_.scaling, theta_,  {Rows{data_.inducing}},
            arma::zeros(size_),   jitter_,       weights, std::move(spread),
            mean_of(noise_)};
  }

 private:
  void for_chunks(const std::function<void(int, const WhitenedChunk&)>& visit) const {
    parallel_for(kParts, [&](int part) {
      for (int first = part * kChunkRows; first < data_.size(); first += kParts * kChunkRows) {
        throw_if_interrupted();
        visit(part, chunk_at(first, std::min(kChunkRows, data_.size() - first)));
      }
    });
  }

  [[nodiscard]] WhitenedChunk chunk_at(int first, int count) const {
    WhitenedChunk chunk{arma::span(first, first + count - 1),
                        PackedRows(data_.blocks[0].part(first, count))};
    chunk.factors = 1 / arma::sqrt(noise_(chunk.range));
    chunk.values = data_.values(chunk.range) % chunk.factors;
    chunk.prior = prior_variances(*data_.kernel, theta_, chunk.rows) / noise_(chunk.range);
    chunk.features = cross_covariance(*data_.kernel, theta_, chunk.rows, anchors_);
    chunk.features.each_col() %= chunk.factors;
    solve_triangle_right(chunk.features, root_, Transpose::kYes);
    return chunk;
  }

  void summarise() {
    struct Sums {
      arma::mat gram;
      arma::vec projection;
      double squares = 0;
      double unexplained = 0;
    };
    std::vector<Sums> parts(kParts, {arma::zeros(size_, size_), arma::zeros(size_)});
    for_chunks([&](int part, const WhitenedChunk& chunk) {
      Sums& sums = parts[part];
      add_gram(sums.gram, 1, chunk.features, Transpose::kYes);
      sums.projection += chunk.features.t() * chunk.values;
      sums.squares += arma::dot(chunk.values, chunk.values);
      sums.unexplained += arma::accu(chunk.prior - arma::sum(arma::square(chunk.features), 1));
    });
    gram_.zeros(size_, size_);
    arma::vec projection(size_);
    for (const Sums& sums : parts) {
      gram_ += sums.gram;
      projection += sums.projection;
      misfit_ += sums.squares;
      unexplained_ += sums.unexplained;
    }
    precision_root_ = gram_;
    precision_root_.diag() += 1;
    if (!cholesky(precision_root_))
      throw NumericalError("the inducing points' covariance is not positive definite");
    beta_ = projection;
    solve_cholesky(precision_root_, beta_);
    misfit_ = std::max(misfit_ - arma::dot(projection, beta_), arma::dot(beta_, beta_));
  }

  void add_chunk_gradient(const WhitenedChunk& chunk, const arma::mat& shrink, double g,
                          arma::vec& gradient) const {
    const arma::vec residual = chunk.values - chunk.features * beta_;
    arma::mat weights = chunk.features * shrink;
    const arma::vec overlap = arma::sum(chunk.features % weights, 1);
    weights -= g * residual * beta_.t();
    solve_triangle_right(weights, root_, Transpose::kNo);
    weights.each_col() %= chunk.factors;
    contract_cross(*data_.kernel, theta_, chunk.rows, anchors_, weights, gradient);

    const arma::vec by_prior = 0.5 / noise_(chunk.range);
    contract_variances(*data_.kernel, theta_, chunk.rows, by_prior, gradient);
    const int entry = data_.noise_entries[0];
    if (entry < 0) return;
    arma::vec learned(residual.n_elem, arma::fill::value(arma::vec(arma::exp(theta_))[entry]));
    if (!data_.noise_factors.empty()) learned %= data_.noise_factors(chunk.range);
    const arma::vec by_noise = by_prior % (1 - overlap - g * arma::square(residual) - chunk.prior);
    const arma::uvec above_floor =
        arma::find(noise_(chunk.range) <= learned + data_.known_variances(chunk.range));
    gradient[entry] += arma::dot(learned(above_floor), by_noise(above_floor));
  }

  const Dataset& data_;
  const arma::vec& theta_;
  uword size_;
  PackedRows anchors_;
  arma::vec noise_;
  arma::mat root_;  // L
  double jitter_;
  arma::mat gram_;            // the lower triangle of Φ Φᵀ
  arma::mat precision_root_;  // the Cholesky factor of B
  arma::vec beta_;
  double misfit_ = 0;
  double unexplained_ = 0;
};

}  // namespace

// A pivoted Cholesky factorisation that computes only the columns it picks.
arma::mat choose_inducing(const Dataset& data, const arma::vec& theta, int count) {
  if (count >= data.size()) return data.blocks[0].points;
  const Dataset pool = data.sample(std::max(kPoolPerPoint * count, kLeastPool));
  const Rows& rows = pool.blocks[0];
  arma::vec left = prior_variances(*data.kernel, theta, pool.rows);
  const double enough = std::max(kNegligibleVariance * mean_of(floored_noise(pool, theta)),
                                 kCancelled * max_abs(left));
  arma::uvec chosen(count);
  arma::mat factor(pool.size(), count, arma::fill::none);
  int rank = 0;
  for (; rank < count && (rank == 0 || left.max() > enough); ++rank) {
    const uword pivot = chosen[rank] = left.index_max();
    const arma::vec earlier = factor.row(pivot).head(rank).t();
    arma::vec column =
        cross_covariance(*data.kernel, theta, pool.rows, PackedRows(Rows{rows.points.col(pivot)}));
    // A view, since the product would copy a submatrix.
    if (rank > 0) column -= arma::mat(factor.memptr(), factor.n_rows, rank, false, true) * earlier;
    factor.col(rank) = column / std::sqrt(left[pivot]);
    left -= arma::square(factor.col(rank));
  }
  return rows.points.cols(chosen.head(rank));
}

Evidence inducing_evidence(const Dataset& data, const arma::vec& theta, Amplitude amplitude,
                           arma::vec* gradient) {
  const Collapsed model(data, theta);
  const Evidence evidence = model.evidence(amplitude);
  if (gradient != nullptr) model.add_gradient(1 / evidence.rescaled_by, *gradient);
  return evidence;
}

Posterior inducing_posterior(const Dataset& data, const arma::vec& theta, double& bound) {
  const Collapsed model(data, theta);
  bound = data.user_nlml(model.evidence(Amplitude::kAsGiven).nlml);
  return Posterior(model.state());
}

// As for any linear smoother: a row with leverage h has 1 / (1 - h) times its residual.
Moments inducing_leave_one_out(const Dataset& data, const Posterior& posterior) {
  const PosteriorState& state = posterior.state();
  const arma::vec noise = floored_noise(data, state.theta);
  Moments result{arma::vec(data.size()), arma::vec(data.size())};
  parallel_chunks(data.size(), kChunkRows, [&](int first, int count) {
    const arma::span range(first, first + count - 1);
    const PosteriorTerms terms = posterior.terms(PackedRows(data.blocks[0].part(first, count)));
    const arma::vec others = arma::clamp(1 - terms.spread / noise(range), kCancelled, kInfinity);
    const arma::vec values = data.values(range);
    result.mean(range) = data.scaling.value_offset +
                         data.scaling.value_scale * (values - (values - terms.mean) / others);
    result.std(range) =
        data.scaling.value_scale * arma::sqrt(terms.unexplained + terms.spread / others);
  });
  return result;
}

}  // namespace nngp::inline gp
