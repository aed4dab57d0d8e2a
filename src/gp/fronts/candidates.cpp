#include "gp/fronts/candidates.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/linalg.h"
#include "base/process/parallel.h"

namespace nngp::inline gp {
namespace {

// An odd shape gains nothing from the next even degree, so that is passed over.
constexpr std::array kDegrees{2, 3, 5, 7};
// A weight needs a few rows to itself. More terms than the second take seconds to train.
constexpr double kRowsPerTerm = 5;
constexpr double kMostTerms = 60;
// Places where the fit is steepest, from each of which a search begins.
constexpr int kSeeds = 4;
// Two seeds this close on the cube, whose side is 2, would find the same front.
constexpr double kSeedDistance = 0.3;
// Two groups that are well apart are settled after so many rounds.
constexpr int kRegroupings = 8;
// A step in the differences of the mean, as a share of an input's range: far below any length.
constexpr double kSlopeStep = 1e-4;
// A soft start is this many times wider than the spacing of the rows.
constexpr double kSoftStart = 4;
// The score test keeps a kernel that has bent itself to the fronts, and so understates their gain.
// A candidate need promise only this share of its price.
constexpr double kPromisedShare = 0.5;

class CandidateSearch {
 public:
  CandidateSearch(FrontScores scores, SlopedFit fit, const FrontRules& rules, Fronts known)
      : rules_(rules),
        points_(rules.points),
        scores_(std::move(scores)),
        known_(std::move(known)),
        means_(std::move(fit.means)),
        slopes_(std::move(fit.slopes)) {}

  Fronts run(int most) {
    Fronts found;
    size_t paying = 0;
    double total = 0;
    double best_total = -kInfinity;
    for (ScoredFront next = first(); next.gain > -kInfinity;
         next = best_of(along_known_directions())) {
      total += next.gain - kPromisedShare * rules_.price(next.front);
      found.push_back(next.front);
      if (total > best_total) paying = found.size();
      best_total = std::max(best_total, total);
      // A gain that chance gives as often as not is the end of a staircase.
      if (count_of(found) == most ||
          next.gain < std::log(static_cast<double>(points_.n_cols)) / 2 ||
          total < best_total - 2 * rules_.price(next.front))
        break;
      scores_.include(next.front);
      known_.push_back(std::move(next.front));
    }
    found.resize(paying);
    return found;
  }

 private:
  [[nodiscard]] Front flat(std::vector<int> axes, const arma::vec& normal) const {
    const auto along = arma::conv_to<arma::uvec>::from(axes);
    return {std::move(axes),
            {rules_.box.lower(along), rules_.box.upper(along)},
            1,
            arma::join_cols(arma::zeros(1), normal)};
  }

  // The steepest rows, apart from each other.
  [[nodiscard]] std::vector<uword> seeds() const {
    const arma::mat cube = flat(rules_.axes, {}).terms(points_);
    arma::vec steepness = arma::sum(arma::square(slopes_), 0).t();
    std::vector<uword> rows;
    while (count_of(rows) < kSeeds && steepness.max() > 0) {
      rows.push_back(steepness.index_max());
      const arma::vec squares = arma::sum(arma::square(cube.each_row() - cube.row(rows.back())), 1);
      steepness(arma::find(squares < kSeedDistance * kSeedDistance)).zeros();
    }
    return rows;
  }

  [[nodiscard]] double worth(const ScoredFront& scored) const {
    return scored.gain - kPromisedShare * rules_.price(scored.front);
  }

  // Polishes each start. One that the rules do not allow has no gain.
  [[nodiscard]] ScoredFront best_of(const Fronts& starts, ScoredFront best = {}) const {
    std::vector<ScoredFront> ends(starts.size());
    parallel_for(count_of(starts), [&](int k) { ends[k] = scores_.polished(starts[k]); });
    for (ScoredFront& end : ends) {
      if (worth(end) > worth(best) && rules_.allows(end.front, known_)) best = std::move(end);
    }
    return best;
  }

  // The best jump across an input, or parallel to a known flat front.
  [[nodiscard]] Fronts along_known_directions() const {
    Fronts directions;
    for (const int axis : rules_.axes) directions.push_back(flat({axis}, {1}));
    for (const Front& front : known_) {
      if (front.degree == 1 && front.axes.size() > 1) directions.push_back(front);
    }
    ScoredFront best;
    for (const Front& direction : directions) {
      ScoredFront scanned = scores_.at_best_level(direction);
      if (worth(scanned) > worth(best)) best = std::move(scanned);
    }
    if (best.gain == -kInfinity) return {};
    return {best.front, softened(best.front)};
  }

  [[nodiscard]] Front softened(const Front& front) const {
    return front.with_steepness(
        std::max(rules_.row_steepness(front) / kSoftStart, kLeastSteepness));
  }

  // Through each seed, across the slope there, and across the main direction of all the slopes.
  [[nodiscard]] Fronts across_slopes(const std::vector<uword>& seeds) const {
    Fronts starts;
    for (const uword row : seeds) {
      Front front = flat(rules_.axes, slopes_.col(row));
      front.weights[0] = -front.levels(points_.col(row))[0];
      starts.push_back(softened(front));
      starts.push_back(front.with_steepness(rules_.row_steepness(front)));
    }
    if (rules_.axes.size() == 1 || seeds.empty()) return starts;
    const arma::vec main = symmetric_eigensystem(slopes_ * slopes_.t()).vectors.tail_cols(1);
    const Front jump = scores_.at_best_level(flat(rules_.axes, main)).front;
    starts.push_back(softened(jump));
    starts.push_back(jump.with_steepness(rules_.row_steepness(jump)));
    return starts;
  }

  // Drops the inputs of a flat front, the least first, while that pays.
  [[nodiscard]] ScoredFront thinned(ScoredFront best) const {
    for (Front front = best.front; front.axes.size() > 1;) {
      best = best_of({rules_.reshaped(front, without_least_input(front), 1)}, std::move(best));
      if (best.front.axes.size() == front.axes.size()) break;
      front = best.front;
    }
    return best;
  }

  // All the inputs, and of many the two and the three along which the fit is steepest.
  [[nodiscard]] std::vector<std::vector<int>> inputs_of_curves() const {
    const arma::uvec order = arma::stable_sort_index(-arma::sum(arma::square(slopes_), 1));
    std::vector<std::vector<int>> sets;
    for (uword count = 2; count <= order.n_elem;
         count = count == 3 ? std::max<uword>(order.n_elem, 4) : count + 1) {
      std::vector<int>& axes = sets.emplace_back();
      for (const uword k : arma::uvec(arma::sort(order.head(count))))
        axes.push_back(rules_.axes[k]);
    }
    return sets;
  }

  // A trend bends the fit's level sets away from a front. So this alternates a least-squares fit
  // of f = plane + h s with the update s = sign(h (f - plane)), as two-means clustering does.
  [[nodiscard]] arma::vec regrouped(arma::vec sides) const {
    const arma::mat plane = flat(rules_.axes, {}).terms(points_);
    arma::vec weights;
    for (int round = 0; round < kRegroupings && arma::solve(weights, arma::join_rows(plane, sides),
                                                            means_, arma::solve_opts::no_approx);
         ++round)
      sides = arma::sign(weights.back() * (means_ - plane * weights.head(plane.n_cols)));
    return sides;
  }

  // Each degree begins from the best of the degree below, and from two level sets of the fit: that
  // through `seed`, and that at the mean of the levels, weighted by the squared slope.
  [[nodiscard]] ScoredFront bent(const ScoredFront& straight, const std::vector<int>& axes,
                                 uword seed) const {
    ScoredFront best = straight;
    ScoredFront last = straight;
    const arma::vec squares = arma::sum(arma::square(slopes_), 0).t();
    const arma::vec by_seed = regrouped(arma::sign(means_ - means_[seed]));
    const arma::vec by_slopes =
        arma::sign(means_ - arma::dot(squares, means_) / arma::accu(squares));
    for (const int degree : rules_.degrees_above(1, count_of(axes))) {
      const auto dividing = [&](const arma::vec& sides) {
        const Front front = dividing_front(rules_.box, axes, degree, points_, sides);
        return front.with_steepness(rules_.row_steepness(front));
      };
      Fronts starts{dividing(by_seed), dividing(by_slopes)};
      if (last.gain > -kInfinity) {
        starts.push_back(rules_.reshaped(last.front, axes, degree));
        starts.push_back(dividing(regrouped(arma::sign(last.front.levels(points_)))));
      }
      last = best_of(starts);
      if (worth(last) > worth(best)) best = last;
      // Where no curve comes near to paying, a freer one will not.
      if (last.gain < kPromisedShare * kPromisedShare * rules_.price(starts[0])) break;
    }
    return best;
  }

  [[nodiscard]] ScoredFront first() const {
    const std::vector<uword> rows = seeds();
    ScoredFront straight = thinned(best_of(across_slopes(rows), best_of(along_known_directions())));
    if (rows.empty()) return straight;
    ScoredFront best = straight;
    for (const std::vector<int>& axes : inputs_of_curves()) {
      ScoredFront curve = bent(straight, axes, rows[0]);
      if (worth(curve) > worth(best)) best = std::move(curve);
    }
    return best;
  }

  const FrontRules& rules_;
  const arma::mat& points_;
  FrontScores scores_;
  Fronts known_;
  arma::vec means_;
  arma::mat slopes_;  // a column for each row
};

}  // namespace

bool FrontRules::allows(const Front& front, const Fronts& others) const {
  const arma::vec levels = front.levels(points);
  const auto enough = [](const arma::uvec& rows) { return arma::accu(rows) >= kLeastRowsBeside; };
  // A search that ends at its bound on the steepness leaves only rounding error above it.
  return front.steepness() > (1 + 1e-9) * kLeastSteepness && enough(levels > kFrontEdge) &&
         enough(levels < -kFrontEdge) && std::ranges::all_of(others, [&](const Front& other) {
           const arma::uvec alike = levels % other.levels(points) > 0;
           return enough(alike) && enough(1 - alike);
         });
}

std::vector<int> FrontRules::degrees_above(int degree, int inputs) const {
  std::vector<int> degrees;
  for (const int higher : kDegrees) {
    if (inputs > 1 && higher > degree &&
        term_count(inputs, higher) <=
            std::min(kMostTerms, static_cast<double>(points.n_cols) / kRowsPerTerm))
      degrees.push_back(higher);
  }
  return degrees;
}

double FrontRules::row_steepness(const Front& front) const {
  const double spacing =
      2 * std::pow(static_cast<double>(points.n_cols), -1.0 / count_of(front.axes));
  return std::max(1 / spacing, 2 * kLeastSteepness);
}

Front FrontRules::reshaped(const Front& front, std::vector<int> inputs, int degree) const {
  const Front same = fitted_front(box, std::move(inputs), degree, points, front.levels(points));
  return same.with_steepness(std::min(front.steepness(), 2 * row_steepness(same)));
}

int degree_below(int degree) {
  const auto* at = std::ranges::lower_bound(kDegrees, degree);
  return at == kDegrees.begin() ? 1 : *(at - 1);
}

std::vector<int> without_least_input(const Front& front) {
  std::vector<int> axes = front.axes;
  axes.erase(axes.begin() +
             static_cast<int>(arma::abs(front.weights.tail(axes.size())).index_min()));
  return axes;
}

SlopedFit sloped_fit(const Posterior& posterior, const FrontRules& rules, const Fronts& known) {
  const arma::mat seen = with_sides(rules.points, known);
  SlopedFit fit{posterior.mean({seen}), arma::mat(rules.axes.size(), seen.n_cols)};
  for (size_t k = 0; k < rules.axes.size(); ++k) {
    arma::mat moved = seen;
    moved.row(rules.axes[k]) += kSlopeStep * rules.box.width(rules.axes[k]);
    fit.slopes.row(k) = (posterior.mean({moved}) - fit.means).t();
  }
  return fit;
}

Fronts candidate_fronts(FrontScores scores, SlopedFit fit, const FrontRules& rules,
                        const Fronts& known, int most) {
  return CandidateSearch(std::move(scores), std::move(fit), rules, known).run(most);
}

}  // namespace nngp::inline gp
