#include "collocation/trainer.h"

#include <algorithm>
#include <cmath>

#include "gp/search_space.h"

namespace nngp::inline collocation {
namespace {

// Per row. A turn that moves the NLML by less has found the same rows again.
constexpr double kSettledLikelihood = 0.02;

// Noise may have come or gone since `known` was trained. Then only its kernel carries over.
arma::vec fitted_to(const Dataset& data, const arma::vec& known) {
  if (known.empty() || known.n_elem == data.parameters.size()) return known;
  arma::vec theta = SearchSpace(data).default_theta();
  theta.head(data.kernel_entries) = known.head(data.kernel_entries);
  return theta;
}

}  // namespace

Search Search::warm(const arma::vec& theta, int evaluations) const {
  Search search = *this;
  search.options.max_evaluations = std::min(options.max_evaluations, evaluations);
  search.known = theta;
  search.fresh = false;
  return search;
}

Attempt Trainer::train_once(const PdeSystem& system, const GpOptions& gp, const Search& search,
                            const Sampler& about) {
  Dataset data = make_dataset(system.observations(), system.problem().space, gp);
  if (about) data.validate_on(finer_rows(system, about, adapted_to(system, gp.kernel, about)));
  const arma::vec known = fitted_to(data, search.known);
  record(system.time(), search.fresh ? train(data, search.options, search.steepest, known)
                                     : retrain(data, search.options, {known}));
  return records_.back().training.best();
}

Solution Trainer::take_turns(PdeSystem system, const GpOptions& gp, const Search& search,
                             Sampler about) {
  Attempt fit = train_once(system, gp, search, about);
  Solution solution = solve_by_newton(std::move(system), gp, fit.theta);
  for (int turn = 0; turn < search.turns && !solution.system.linear(); ++turn) {
    if (about && solution.converged) about = solution.u();
    const double earlier = fit.nlml;
    fit = train_once(solution.system, gp, search.warm(fit.theta, kWarmEvaluations), about);
    solution = solve_by_newton(std::move(solution.system), gp, fit.theta);
    if (solution.converged && std::abs(fit.nlml - earlier) < kSettledLikelihood * fit.rows) break;
  }
  return solution;
}

Attempt Trainer::most_likely(const PdeSystem& system, const GpOptions& gp, const Search& search) {
  return train_once(system, gp, search, {});
}

Solution Trainer::solve(PdeSystem system, const GpOptions& gp, const Search& search) {
  return take_turns(std::move(system), gp, search, {});
}

Solution Trainer::tune(Solution found, const Sampler& u, const GpOptions& gp,
                       const Search& search) {
  PdeSystem system = found.system;
  system.linearise_about(u);
  const bool exact_rows = system.measured().empty() && gp.noise_std.value_or(0) == 0;
  return better(std::move(found),
                verified(take_turns(std::move(system), gp, search, exact_rows ? u : Sampler())));
}

}  // namespace nngp::inline collocation
