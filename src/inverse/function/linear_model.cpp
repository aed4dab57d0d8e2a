#include "inverse/function/linear_model.h"

#include <cmath>
#include <string>

#include "base/error.h"
#include "base/linalg.h"
#include "geometry/designs.h"
#include "kernel/covariance.h"

namespace nngp::inline inverse {
namespace {

// In scales, for each step: wide enough to leave a determined constant alone.
constexpr double kFreeConstantStd = 3;
// Of the log variance of noise over its group's swing squared: from 0.03% to as much as the data.
constexpr Belief kMeasurementNoiseBelief{-8, 4};
// Of the log variance of a function whose prior_std is given: right to within a third.
constexpr Belief kGivenAmplitudeBelief{0, 0.3};
// A sharp kernel feels a move of its centre by this as another does a factor of e in a length.
constexpr double kCenterStep = 0.1;
// A front is within ten times the usual width, at two std.
constexpr double kLogSteepnessStd = 1.15;
// Of the log length along σ: about its whole range, so that the function is near linear in σ.
// With less, the kernel could make a soft front sharp, and its width would mean nothing.
constexpr Belief kLengthAcrossFront{1, 0.25};
// Of the noise's variance: a combination with less signal takes under 1% off its prior's std.
constexpr double kLeastSignal = 0.02;
// So many rows that no function could fit give the noise's variance to within a third.
constexpr double kLeastSpareRows = 20;
constexpr int kSpreadStarts = 8;
// Of the largest variance, which covers the rounding in J K Jᵀ.
constexpr double kDataJitter = 1e-12;

// R of rows = Q R. Their Gram matrix would lose the directions that the data see least.
arma::mat triangle_of(const arma::mat& rows) {
  arma::mat basis;
  arma::mat triangle;
  if (!arma::qr_econ(basis, triangle, rows))
    throw NumericalError("the derivatives by the unknowns are not finite");
  return triangle;
}

// At least as rough as any prior that is in the running: Matérn 1/2 of unit amplitude, over a fifth
// of the region.
arma::mat rough_prior(const std::vector<FunctionSpace>& functions,
                      const arma::vec& constant_variances) {
  constexpr double kLength = 0.4;  // of [-1, 1]
  arma::mat prior = arma::diagmat(constant_variances);
  for (const FunctionSpace& function : functions) {
    const arma::mat& places = function.places;
    const uword first = function.unknown->first;
    for (uword j = 0; j < places.n_cols; ++j) {
      for (uword i = 0; i < places.n_cols; ++i) {
        double square = 0;
        for (uword axis = 0; axis < places.n_rows; ++axis)
          square += std::pow(places.at(axis, i) - places.at(axis, j), 2);
        prior.at(first + i, first + j) =
            function.unit * function.unit * std::exp(-std::sqrt(square) / kLength);
      }
    }
  }
  return prior;
}

// The likelihood-informed subspace (Spantini et al. 2015) of rows [J y]: the eigenvectors of J K Jᵀ
// whose signal is not far below the noise's variance. The rest are noise, and go to `squares`.
arma::mat informative_rows(const arma::mat& rows, const arma::mat& prior, double noise,
                           double& squares) {
  const arma::mat jacobian = rows.head_cols(prior.n_rows);
  const Eigensystem signal = symmetric_eigensystem(arma::symmatl(jacobian * prior * jacobian.t()));
  const uword dropped =
      std::min<uword>(arma::accu(signal.values < kLeastSignal * noise), rows.n_rows - 1);
  if (dropped == 0) return rows;
  squares += arma::accu(arma::square(signal.vectors.head_cols(dropped).t() * rows.tail_cols(1)));
  return signal.vectors.tail_cols(rows.n_rows - dropped).t() * rows;
}

// A function that is declared unknown is expected to vary: over a fifth of the region, to within a
// factor of ten. A table's prior, which favours longer lengths, would call weak data a flat
// function. With a front it varies already.
Belief belief_of_function(const Hyperparameter& parameter, const Parameter& unknown,
                          bool has_front) {
  const bool across_front = parameter.axis >= count_of(unknown.axes);
  if (across_front && parameter.unit == Hyperparameter::Unit::kLength) return kLengthAcrossFront;
  if (across_front && parameter.unit == Hyperparameter::Unit::kInverseArea)
    return {-2 * kLengthAcrossFront.mean, 2 * kLengthAcrossFront.std};
  if (parameter.unit == Hyperparameter::Unit::kAmplitude && unknown.prior_std > 0)
    return kGivenAmplitudeBelief;
  if (parameter.unit == Hyperparameter::Unit::kLength && !has_front)
    return {parameter.starts.upper - std::log(5.0), std::log(10.0) / 2};
  return belief_in(parameter);
}

}  // namespace

Linearisation::Linearisation(const Data& data, const Variables& variables, const Linearised& raw,
                             const arma::vec& z, const arma::uvec& held,
                             const std::vector<FunctionSpace>& functions)
    : prior_mean(z.n_elem), constant_variances(z.n_elem), jacobian(0, z.n_elem) {
  const arma::vec scales = variables.scales(z);
  const arma::vec slopes = variables.slopes(variables.guess());
  for (const Parameter* constant : variables.constants()) {
    const int at = constant->first;
    prior_mean[at] = constant->prior_std > 0 ? variables.guess()[at] : z[at];
    constant_variances[at] = std::pow(
        constant->prior_std > 0 ? constant->prior_std / slopes[at] : kFreeConstantStd * scales[at],
        2);
  }
  prior_mean(held) = z(held);
  constant_variances(held).zeros();
  for (int group = 0; group < data.count(); ++group) {
    const arma::uvec own = data.of(group);
    arma::mat rows = raw.jacobian.rows(own).eval().each_row() % variables.slopes(z).t();
    rows = arma::join_rows(rows, rows * (z - prior_mean) - raw.residuals(own));
    rows.each_col() /= data.is_learned(group)
                           ? arma::vec(data.swing(group) * arma::ones(own.n_elem))
                           : data.groups()[group].samples.error_std;
    double squares = 0;
    if (rows.n_rows >= rows.n_cols) {
      rows = triangle_of(rows);
      squares = std::pow(rows.back(), 2);
      rows.shed_row(z.n_elem);
      const auto spare = static_cast<double>(own.n_elem - z.n_elem);
      if (!functions.empty() && (!data.is_learned(group) || spare >= kLeastSpareRows))
        rows = informative_rows(rows, rough_prior(functions, constant_variances),
                                data.is_learned(group) ? squares / spare : 1, squares);
    }
    jacobian = arma::join_cols(jacobian, rows.head_cols(z.n_elem));
    values = arma::join_cols(values, rows.tail_cols(1));
    noise_of = arma::join_cols(
        noise_of,
        arma::Col<int>(rows.n_rows,
                       arma::fill::value(data.is_learned(group) ? count_of(learned_groups) : -1)));
    if (!data.is_learned(group)) continue;
    learned_groups.push_back(group);
    dropped_rows.push_back(static_cast<double>(own.n_elem - rows.n_rows));
    dropped_squares.push_back(squares);
  }
}

LinearModel::LinearModel(const std::vector<FunctionSpace>& functions,
                         const std::vector<KernelSpec>& kernels, const std::vector<Fronts>& fronts,
                         int noises) {
  std::vector<Belief> beliefs;
  for (size_t k = 0; k < functions.size(); ++k) {
    KernelSpec spec = kernels[k];
    spec.fronts = count_of(fronts[k]);
    const int dimension = static_cast<int>(functions[k].places.n_rows) + spec.fronts;
    Names numbers;
    for (int axis = 0; axis < dimension; ++axis) numbers.push_back(std::to_string(axis));
    const std::shared_ptr<const Kernel> kernel = make_kernel(spec, dimension);
    const uword first = parameters_.size();
    for (const Hyperparameter& parameter :
         kernel->hyperparameters({-arma::ones(dimension), arma::ones(dimension)}, numbers)) {
      beliefs.push_back(belief_of_function(parameter, *functions[k].unknown, spec.fronts > 0));
      parameters_.push_back(parameter);
      owners_.push_back(static_cast<int>(k));
    }
    terms_.push_back({&functions[k], kernel, arma::span(first, parameters_.size() - 1)});
    for (const Front& front : fronts[k]) add_front(front, beliefs);
  }
  beliefs.insert(beliefs.end(), noises, kMeasurementNoiseBelief);
  steps_.ones(beliefs.size());
  prior_mean_ = prior_std_ = steps_;
  bounds_ = {2 * std::log(kLeastRelativeNoise) * steps_, 2 * steps_};
  for (size_t i = 0; i < beliefs.size(); ++i) {
    if (i < parameters_.size()) {
      if (parameters_[i].is_position()) steps_[i] = kCenterStep;
      bounds_.lower[i] = parameters_[i].allowed.lower / steps_[i];
      bounds_.upper[i] = parameters_[i].allowed.upper / steps_[i];
    }
    prior_mean_[i] = beliefs[i].mean / steps_[i];
    prior_std_[i] = beliefs[i].std / steps_[i];
  }
}

// Its weights may change by as much as they are, so their prior hardly counts. It is no steeper
// than the samples can follow.
void LinearModel::add_front(const Front& front, std::vector<Belief>& beliefs) {
  Term& term = terms_.back();
  const double usual = term.function->usual_steepness();
  const FrontVariables& variables =
      term.fronts.emplace_back(front, term.function->restriction.points(), kSamplesPerCell * usual);
  term.front_entries.emplace_back(parameters_.size(), parameters_.size() + variables.size() - 1);
  const arma::vec start = variables.start();
  const Box bounds = variables.bounds();
  for (int i = 0; i < variables.size(); ++i) {
    parameters_.push_back({"front",
                           Hyperparameter::Unit::kNone,
                           {bounds.lower[i], bounds.upper[i]},
                           {start[i], start[i]}});
    owners_.push_back(count_of(terms_) - 1);
    beliefs.push_back(i == 0 ? Belief{std::log(usual), kLogSteepnessStd}
                             : Belief{0, front.steepness()});
  }
}

arma::mat LinearModel::sides_of(const Term& term, const arma::vec& x) {
  arma::mat sides(term.function->places.n_cols, term.fronts.size());
  for (size_t k = 0; k < term.fronts.size(); ++k)
    sides.col(k) = term.function->restriction.times(term.fronts[k].sides(x(term.front_entries[k])));
  return sides;
}

std::vector<Fronts> LinearModel::fronts_at(const arma::vec& x) const {
  std::vector<Fronts> all;
  for (const Term& term : terms_) {
    Fronts& own = all.emplace_back();
    for (size_t k = 0; k < term.fronts.size(); ++k)
      own.push_back(term.fronts[k].front_at(x(term.front_entries[k])));
  }
  return all;
}

std::vector<arma::vec> LinearModel::starts(const std::vector<arma::vec>& steepest,
                                           const arma::vec& noise) const {
  const arma::mat shares = arma::join_rows(0.5 * arma::ones(parameters_.size()),
                                           scrambled_halton(count_of(parameters_), kSpreadStarts));
  std::vector<arma::vec> all;
  for (uword start = 0; start < shares.n_cols; ++start) {
    arma::vec x = arma::join_cols(arma::zeros(parameters_.size()), noise);
    for (size_t i = 0; i < parameters_.size(); ++i) {
      const Hyperparameter& parameter = parameters_[i];
      const arma::vec& place = steepest[owners_[i]];
      const bool sharp =
          parameter.is_position() && start % 2 == 0 && parameter.axis < count_of(place);
      x[i] = (sharp ? place[parameter.axis]
                    : std::lerp(parameter.starts.lower, parameter.starts.upper, shares(i, start))) /
             steps_[i];
    }
    all.push_back(std::move(x));
  }
  return all;
}

// A guess is seldom right on average, so unless prior_std says how far off it may be, g also has a
// constant of unit variance.
arma::mat LinearModel::prior_covariance(const Term& term, const arma::vec& x) const {
  arma::mat gram;
  fill_gram(*term.kernel, theta_of(term, x), rows_of(term, x), 0, gram);
  return std::pow(term.function->unit, 2) *
         (arma::symmatl(gram) + (term.function->unknown->prior_std > 0 ? 0 : 1));
}

arma::mat LinearModel::factor_of(const Linearisation& linear, const arma::vec& x,
                                 arma::mat& cross) const {
  cross = linear.jacobian.each_row() % linear.constant_variances.t();
  for (const Term& term : terms_) {
    const arma::span own = term.function->unknown->span();
    cross.cols(own) = linear.jacobian.cols(own) * prior_covariance(term, x);
  }
  arma::mat factor = cross * linear.jacobian.t();
  const double jitter = kDataJitter * factor.diag().max();
  for (uword row = 0; row < factor.n_rows; ++row)
    factor(row, row) +=
        jitter +
        (linear.noise_of[row] < 0 ? 1 : std::exp(x[parameters_.size() + linear.noise_of[row]]));
  if (!cholesky(factor))
    throw NumericalError("the covariance of the measurements is not positive definite");
  return factor;
}

double LinearModel::cost(const Linearisation& linear, const arma::vec& x,
                         arma::vec* gradient) const {
  arma::mat cross;
  arma::mat factor = factor_of(linear, x, cross);
  arma::vec alpha = linear.values;
  solve_cholesky(factor, alpha);
  const arma::vec z = (x - prior_mean_) / prior_std_;
  const arma::vec noise = x.tail(linear.dropped_rows.size());
  const arma::vec dropped(linear.dropped_rows);
  const arma::vec misfits = arma::vec(linear.dropped_squares) % arma::exp(-noise);
  double total = (arma::dot(alpha, linear.values) + log_determinant(factor) +
                  arma::accu(dropped % noise + misfits) + arma::dot(z, z)) /
                 2;
  for (const Term& term : terms_) {
    for (size_t k = 0; k < term.fronts.size(); ++k)
      total += term.fronts[k].prior_cost(x(term.front_entries[k]));
  }
  if (gradient == nullptr) return total;
  *gradient = z / prior_std_;
  gradient->tail(noise.n_elem) += (dropped - misfits) / 2;
  // δcost = ½ Σ (C⁻¹ - ααᵀ) ∘ δC
  invert_from_cholesky(factor);
  add_gram(factor, -1, alpha);
  factor = arma::symmatl(factor);
  for (uword row = 0; row < factor.n_rows; ++row) {
    const uword entry = parameters_.size() + linear.noise_of[row];
    if (linear.noise_of[row] >= 0) (*gradient)[entry] += factor(row, row) * std::exp(x[entry]) / 2;
  }
  for (const Term& term : terms_) {
    const arma::mat own =
        term.function->unit * linear.jacobian.cols(term.function->unknown->span());
    arma::mat weights = own.t() * (factor * own);
    const arma::vec theta = theta_of(term, x);
    arma::vec part(theta.n_elem);
    arma::mat by_sides(own.n_cols, term.fronts.size());
    contract_gram(*term.kernel, theta, rows_of(term, x), 0, weights, part, nullptr, &by_sides);
    for (size_t k = 0; k < term.fronts.size(); ++k) {
      const arma::vec front = x(term.front_entries[k]);
      (*gradient)(term.front_entries[k]) +=
          term.fronts[k].gradient(front, term.fronts[k].sides(front),
                                  term.function->restriction.transposed_times(by_sides.col(k)));
    }
    (*gradient)(term.entries) += part % steps_(term.entries);
  }
  return total;
}

Box LinearModel::flat_bounds(int index) const {
  Box box = bounds_;
  for (size_t i = 0; i < parameters_.size(); ++i) {
    if (owners_[i] == index && parameters_[i].unit == Hyperparameter::Unit::kLength)
      box.lower[i] =
          belief_of_function(parameters_[i], *terms_[index].function->unknown, true).mean;
  }
  return box;
}

FrontScores LinearModel::front_scores(const Linearisation& linear, const arma::vec& x,
                                      int index) const {
  const FunctionSpace& function = *terms_[index].function;
  arma::mat cross;
  const arma::mat factor = factor_of(linear, x, cross);
  arma::mat jacobian = function.unit * linear.jacobian.cols(function.unknown->span());
  arma::vec values = linear.values;
  solve_triangle(factor, jacobian);
  solve_triangle(factor, values);
  return {jacobian, values, function.centers};
}

LinearModel::Conditional LinearModel::condition(const Linearisation& linear, const arma::vec& x,
                                                bool with_covariance) const {
  arma::mat cross;
  const arma::mat factor = factor_of(linear, x, cross);
  arma::vec whitened = linear.values;
  solve_triangle(factor, whitened);
  solve_triangle(factor, cross);
  Conditional result{linear.prior_mean + cross.t() * whitened, {}};
  if (!with_covariance) return result;
  result.covariance = arma::diagmat(linear.constant_variances) - cross.t() * cross;
  for (const Term& term : terms_)
    result.covariance(term.function->unknown->span(), term.function->unknown->span()) +=
        prior_covariance(term, x);
  return result;
}

}  // namespace nngp::inline inverse
