#include "gp/averaging.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "base/error.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "gp/priors.h"
#include "gp/search_space.h"

namespace nngp::inline gp {
namespace {

// Chains begin at the mode of a shape that fits, and need few steps to leave it.
constexpr int kBurnIn = 6;
// With no more rows the likelihood costs too little to count. Past them the posterior narrows, and
// fewer draws describe it.
constexpr double kCheapRows = 200;
// A row is left out by reweighting the draws, unless so few of them then count.
constexpr double kLeastEffectiveShare = 0.25;
// Rows × refits: every row of twenty, or four of a hundred.
constexpr int kRefitBudget = 400;

struct Effort {
  int chains;
  int steps;    // after the burn-in
  int members;  // from each chain
};

// Of a Gaussian with its variance integrated out: n / (n - 3), for a mean that was fitted too.
double student_factor(int rows) { return rows / std::max(rows - 3.0, 1.0); }

// The posterior of θ as a function of the search's free variables.
class Density {
 public:
  Density(const Dataset& data, const arma::vec& theta)
      : space_(data), likelihood_(data), rows_(data.size()) {
    space_.match_steps(theta);
    free_ = arma::find(space_.prior_std() > 0);
    point_ = space_.from_theta(theta);
    point_(arma::find(space_.prior_std() == 0)).zeros();
  }

  Laplace laplace() {
    const Objective f = [&](const arma::vec& x, arma::vec& gradient) {
      point_(free_) = x;
      arma::vec all;
      double cost = likelihood_.evaluate(space_.to_theta(point_), space_.amplitude(), &all).nlml;
      space_.pull_back(all);
      cost += space_.prior_cost(point_, &all);
      gradient = all(free_);
      return cost;
    };
    return laplace_at(f, point_(free_), arma::vec(space_.prior_std())(free_));
  }

  // Draws of θ, each with the amplitude that gives the variance of Student's t.
  std::vector<arma::vec> chain(const Laplace& shape, int steps, Random random) {
    const arma::mat states =
        slice_chain([&](const arma::vec& x) { return cost_at(x); }, shape, kBurnIn + steps, random);
    std::vector<arma::vec> thetas;
    for (uword step = kBurnIn; step < states.n_cols; ++step) {
      point_(free_) = states.col(step);
      const double best =
          scales_freely()
              ? likelihood_.evaluate(space_.to_theta(point_), Amplitude::kBest).rescaled_by *
                    student_factor(rows_)
              : 1;
      thetas.push_back(space_.to_theta(point_, best));
    }
    return thetas;
  }

  [[nodiscard]] bool scales_freely() const { return space_.amplitude() == Amplitude::kBest; }

 private:
  double cost_at(const arma::vec& x) {
    point_(free_) = x;
    try {
      return likelihood_.evaluate(space_.to_theta(point_), space_.amplitude()).nlml +
             space_.prior_cost(point_, nullptr);
    } catch (const NumericalError&) {
      return kInfinity;
    }
  }

  SearchSpace space_;
  Likelihood likelihood_;
  int rows_;
  arma::uvec free_;
  arma::vec point_;
};

struct Draw {
  int trial = 0;
  arma::vec theta;
};

// By chain, and then by step. Each kernel gets chains in proportion to its evidence.
std::vector<Draw> draw(const std::vector<KernelTrial>& trials, const std::vector<Dataset>& datasets,
                       Effort effort, std::uint64_t seed) {
  arma::vec costs(trials.size());
  for (size_t k = 0; k < trials.size(); ++k) costs[k] = trials[k].posterior.cost;
  const arma::vec below = arma::cumsum(arma::exp(costs.min() - costs));
  std::vector<Draw> draws(static_cast<size_t>(effort.chains) * effort.steps);
  parallel_for(effort.chains, [&](int chain) {
    const auto k =
        static_cast<int>(arma::accu(below < below.back() * (chain + 0.5) / effort.chains));
    int at = chain * effort.steps;
    for (arma::vec& theta :
         Density(datasets[k], trials[k].theta)
             .chain(trials[k].posterior, effort.steps, Random(seed, Stream::kChains, chain)))
      draws[at++] = {k, std::move(theta)};
  });
  return draws;
}

double learned_noise_in_user_units(const Dataset& data, const arma::vec& theta) {
  return data.learned_noise(theta) * std::pow(data.scaling.value_scale, 2);
}

// A row for each row of the table, and a column for each draw.
struct LeftOut {
  arma::mat mean;
  arma::mat variance;
  arma::mat noise;
  arma::mat surprise;  // -log p(row | the others, θ)

  void fill(uword column, const Dataset& data, const arma::vec& theta) {
    const Posterior posterior(data, theta);
    const Moments moments = posterior.leave_one_out(data);
    const arma::vec total = arma::square(moments.std) +
                            data.noise_variances(theta) * std::pow(data.scaling.value_scale, 2);
    const arma::vec z2 = arma::square(data.user_values() - moments.mean) / total;
    // With the amplitude integrated out, the other rows set it: their misfit is yᵀK⁻¹y - z².
    arma::vec others = arma::ones(data.size());
    surprise.col(column) = (z2 + arma::log(total)) / 2;
    if (SearchSpace(data).amplitude() == Amplitude::kBest) {
      const double misfit = arma::dot(data.values, posterior.state().weights);
      others = arma::clamp(1 - z2 / misfit, arma::datum::eps, 1);
      surprise.col(column) =
          (arma::log(total * misfit) - (data.size() - 1) * arma::log(others)) / 2;
      others *= student_factor(data.size() - 1) / student_factor(data.size()) * data.size() /
                (data.size() - 1.0);
    }
    mean.col(column) = moments.mean;
    variance.col(column) = others % arma::square(moments.std);
    noise.col(column) = others * learned_noise_in_user_units(data, theta);
  }
};

// p(θ | the others) is p(θ | all) / p(row | the others, θ). Returns the share of draws that count.
arma::vec reweight(const std::vector<Draw>& draws, const std::vector<Dataset>& datasets,
                   Average& average) {
  const arma::mat blank(datasets[0].size(), draws.size());
  LeftOut each{blank, blank, blank, blank};
  parallel_for(count_of(draws),
               [&](int k) { each.fill(k, datasets[draws[k].trial], draws[k].theta); });
  arma::mat weights = arma::exp(each.surprise.each_col() - arma::max(each.surprise, 1));
  weights.each_col() /= arma::sum(weights, 1);
  average.left_out.mean = arma::sum(weights % each.mean, 1);
  average.left_out.std = arma::sqrt(arma::sum(
      weights % (each.variance + arma::square(each.mean.each_col() - average.left_out.mean)), 1));
  average.left_out_noise = arma::sum(weights % each.noise, 1);
  return 1 / (count_of(draws) * arma::sum(arma::square(weights), 1));
}

// The whole average again, without one row.
void refit_without(int row, std::vector<KernelTrial> trials, const std::vector<Dataset>& datasets,
                   const TrainingOptions& training, std::uint64_t seed, Average& average) {
  constexpr Effort kRefitEffort{8, 4, 4};
  const arma::uvec others = all_but(datasets[0].size(), {static_cast<uword>(row)});
  TrainingOptions options = training;
  options.with_priors = true;
  std::vector<Dataset> parts;
  for (size_t k = 0; k < trials.size(); ++k) {
    Dataset& part = parts.emplace_back(datasets[k].subset(others));
    const double shift = part.options.normalize ? mean_of(part.values) : 0;
    part.values -= shift;
    part.scaling.value_offset += shift * part.scaling.value_scale;
    trials[k].theta =
        retrain(part, options, {trials[k].theta, SearchSpace(part).default_theta()}).best().theta;
    trials[k].posterior = hyperparameter_posterior(part, trials[k].theta);
  }
  std::vector<Posterior> members;
  double noise = 0;
  for (const Draw& one : draw(trials, parts, kRefitEffort, seed)) {
    members.emplace_back(parts[one.trial], one.theta);
    noise += learned_noise_in_user_units(parts[one.trial], one.theta);
  }
  const Scaling& scaling = datasets[0].scaling;
  const Moments moments = mixture_moments(
      members, scaling.offset + scaling.scale % datasets[0].blocks[0].points.col(row));
  average.left_out.mean[row] = moments.mean[0];
  average.left_out.std[row] = moments.std[0];
  average.left_out_noise[row] = noise / count_of(members);
}

}  // namespace

Laplace hyperparameter_posterior(const Dataset& data, const arma::vec& theta) {
  Laplace shape = Density(data, theta).laplace();
  shape.cost = data.user_nlml(shape.cost) + prior_cost_of(data.options.kernel.name);
  if (!std::isfinite(shape.cost) || !shape.root.is_finite())
    throw NumericalError("the evidence is not finite");
  return shape;
}

Average average_over(std::vector<KernelTrial>& trials, const std::vector<Dataset>& datasets,
                     const TrainingOptions& training, std::uint64_t seed) {
  const int rows = datasets[0].size();
  const Effort effort = rows <= kCheapRows ? Effort{16, 24, 3} : Effort{12, 4, 1};
  const Progress progress("averaging over kernels and hyperparameters", 1);
  const std::vector<Draw> draws = draw(trials, datasets, effort, seed);
  Average average;
  const int members = effort.chains * effort.members;
  for (int member = 1; member <= members; ++member) {
    const Draw& one = draws[member * draws.size() / members - 1];
    average.members.emplace_back(datasets[one.trial], one.theta);
    trials[one.trial].weight += 1.0 / members;
  }
  for (const Draw& one : draws)
    average.noise_variance +=
        learned_noise_in_user_units(datasets[one.trial], one.theta) / count_of(draws);
  const arma::vec effective = reweight(draws, datasets, average);
  const arma::uvec worst = arma::stable_sort_index(effective);
  parallel_for(std::min(rows, kRefitBudget / rows), [&](int k) {
    if (effective[worst[k]] >= kLeastEffectiveShare) return;
    try {
      refit_without(static_cast<int>(worst[k]), trials, datasets, training, seed, average);
    } catch (const NumericalError&) {
      // The others are all equal, and give no likelihood: the reweighted draws stand.
    }
  });
  return average;
}

// About the first member's mean, so that a spread far below the values is not lost in rounding.
Moments mixture_moments(const std::vector<Posterior>& members, const arma::mat& points) {
  Moments first = members[0].moments(points);
  if (members.size() == 1) return first;
  arma::vec shift(points.n_cols);
  arma::vec squares = arma::square(first.std);
  for (const Posterior& member : std::span(members).subspan(1)) {
    const Moments own = member.moments(points);
    shift += own.mean - first.mean;
    squares += arma::square(own.std) + arma::square(own.mean - first.mean);
  }
  shift /= count_of(members);
  return {first.mean + shift, arma::sqrt(squares / count_of(members) - arma::square(shift))};
}

}  // namespace nngp::inline gp
