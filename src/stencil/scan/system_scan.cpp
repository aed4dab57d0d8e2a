#include "stencil/scan/system_scan.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace nngp::inline stencil {
namespace {

// Each node with the two others that weigh most in each of its derivatives.
std::vector<std::pair<uword, uword>> neighbor_pairs(const FormulaRows& equation) {
  std::vector<std::pair<uword, uword>> pairs;
  for (const LinearRows::Term& term : equation.linear().terms) {
    if (term.input.order() == 0) continue;
    const SparseRows& stencil = term.stencil->weights();
    for (int row = 0; row < stencil.size(); ++row) {
      std::pair<double, int> first{0, -1};
      std::pair<double, int> second{0, -1};
      for (int k = stencil.starts[row]; k < stencil.starts[row + 1]; ++k) {
        const std::pair entry(std::abs(stencil.weights[k]), stencil.columns[k]);
        if (entry.second != row)
          second = std::max(second, entry > first ? std::exchange(first, entry) : entry);
      }
      for (const int other : {first.second, second.second}) {
        if (other >= 0) pairs.emplace_back(std::min(row, other), std::max(row, other));
      }
    }
  }
  std::ranges::sort(pairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

}  // namespace

StepScan scan_step(const std::vector<FormulaRows>& formulas, int nodes,
                   const StepPolynomial& step) {
  StepScan scan;
  arma::mat rates;
  for (const FormulaRows& formula : formulas) {
    if (formula.scanner() == nullptr) continue;
    const auto frames = [&](const arma::uvec& positions, bool whole) {
      if (whole && rates.empty()) {
        rates.set_size(arma::size(step.values));
        for (uword k = 0; k < rates.n_cols; ++k) rates.col(k) = step.rate_at(step.fractions[k]);
      }
      std::vector<arma::mat> all;
      for (uword k = 0; k < step.fractions.n_elem; ++k)
        all.push_back(formula.frame(positions, step.time_at(step.fractions[k]),
                                    step.values.colptr(k), whole ? rates.colptr(k) : nullptr, nodes,
                                    whole));
      return all;
    };
    const Scanner::StepFindings found =
        formula.scanner()->along_step(step.fractions, formula.own_rows(), frames);
    const auto keep_largest = [&](arma::vec& sizes, const Scanner::Finding& finding) {
      if (sizes.empty()) sizes.zeros(step.values.n_rows);
      double& size = sizes[formula.linear().rows[finding.row]];
      if (!(std::abs(size) >= std::abs(finding.size))) size = finding.size;
    };
    for (const Scanner::Finding& change : found.switches) {
      scan.switches.push_back(change.fraction);
      keep_largest(scan.jump, change);
    }
    scan.second_switch = std::min(scan.second_switch, found.second_switch);
    for (const Scanner::Finding& defect : found.defects) keep_largest(scan.defect, defect);
    if (!found.poles.empty()) scan.pole = formula.linear().rows[found.poles[0].row];
  }
  std::ranges::sort(scan.switches);
  return scan;
}

double first_pole_along(const std::vector<FormulaRows>& formulas, int nodes, double time,
                        const arma::vec& state, const arma::vec& step) {
  double first = kInfinity;
  for (const FormulaRows& formula : formulas) {
    if (formula.scanner() == nullptr) continue;
    const auto frames = [&](const arma::uvec& positions, bool whole) {
      const arma::vec end = state + step;
      return std::vector{formula.frame(positions, time, state.memptr(), nullptr, nodes, whole),
                         formula.frame(positions, time, end.memptr(), nullptr, nodes, whole)};
    };
    for (const Scanner::Finding& pole : formula.scanner()->poles(formula.own_rows(), frames))
      first = std::min(first, pole.fraction);
  }
  return first;
}

arma::vec feature_scales_at(const std::vector<FormulaRows>& formulas, int nodes, double time,
                            const arma::vec& state) {
  arma::vec least;
  for (const FormulaRows& formula : formulas) {
    if (formula.scanner() == nullptr) continue;
    const arma::vec own = formula.scanner()->feature_scales([&] {
      return formula.frame(formula.own_rows(), time, state.memptr(), nullptr, nodes, false);
    });
    if (!own.empty()) least = least.empty() ? own : arma::vec(arma::min(least, own));
  }
  return least;
}

// The rates are left out. A feature in their coefficient, such as a latent heat, does no harm
// between the nodes, since each node passes through it in time.
arma::uvec nodes_beside_hidden_peaks(const FormulaRows& equation, const arma::vec& shares,
                                     double time, const arma::vec& state, double tolerance) {
  if (equation.scanner() == nullptr) return {};
  const std::vector<std::pair<uword, uword>> pairs = neighbor_pairs(equation);
  const int nodes = count_of(shares);
  const arma::mat variables =
      equation.frame(first_indices(nodes), time, state.memptr(), nullptr, nodes, true);
  const auto frames = [&](const arma::uvec& chosen, bool /*whole*/) {
    std::vector<arma::mat> ends(2, arma::mat(chosen.n_elem, variables.n_cols));
    for (uword slot = 0; slot < variables.n_cols; ++slot) {
      for (uword i = 0; i < chosen.n_elem; ++i) {
        ends[0].at(i, slot) = variables.at(pairs[chosen[i]].first, slot);
        ends[1].at(i, slot) = variables.at(pairs[chosen[i]].second, slot);
      }
    }
    return ends;
  };
  const std::vector<Scanner::Finding> peaks =
      equation.scanner()->hidden_peaks(first_indices(count_of(pairs)), frames);
  if (peaks.empty()) return {};
  const arma::vec terms = equation.scanner()->terms_at(variables);
  double mean = 0;
  for (const uword node : equation.own_rows())
    mean += std::isfinite(terms[node]) ? shares[node] * terms[node] : 0;
  std::vector<uword> beside;
  for (const Scanner::Finding& peak : peaks) {
    const uword node = peak.fraction < 0.5 ? pairs[peak.row].first : pairs[peak.row].second;
    if (peak.size * shares[node] > tolerance * mean) beside.push_back(node);
  }
  return {beside};
}

}  // namespace nngp::inline stencil
