#include "stencil/formula_rows.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "base/error.h"

namespace nngp::inline stencil {
namespace {

// The times of a step's stages, of its error estimate and of its linearisation.
constexpr size_t kTimesRemembered = 7;

}  // namespace

void LinearRows::add_products(const arma::mat& states, const arma::mat& rates, int nodes,
                              arma::mat& out) const {
  for (const Term& term : terms) {
    const arma::mat& x = term.input.rate ? rates : states;
    const double* own = x.colptr(static_cast<uword>(term.input.field) * nodes);
    for (int k = 0; k < count_of(rows); ++k) {
      if (rows[k] >= 0 && term.slope[k] != 0)
        term.stencil->weights.add_row_times(k, term.slope[k], own, x.n_rows, out.colptr(rows[k]));
    }
  }
}

FormulaRows::FormulaRows(const FirstOrderSystem& pde, std::string key, const Formula& formula,
                         arma::mat coordinates, std::vector<int> rows,
                         const StencilSource& stencils, std::shared_ptr<const Scanner> scanner)
    : pde_(&pde),
      key_(std::move(key)),
      formula_(formula),
      coordinates_(std::move(coordinates)),
      linear_{std::move(rows)},
      scanner_(std::move(scanner)),
      held_count_(scanner_ && pde.marched() ? scanner_->switch_count() : 0) {
  std::vector<uword> own;
  for (size_t k = 0; k < linear_.rows.size(); ++k) {
    if (linear_.rows[k] >= 0) own.push_back(k);
  }
  own_rows_ = arma::uvec(own);
  const int first_switch = pde.region.dimension() + count_of(pde.inputs);
  const int first_new = first_switch + held_count_;
  const Hoisted hoisted = hoist_known({held_count_ > 0 ? scanner_->held() : formula},
                                      pde.region.dimension(), first_new);
  std::map<int, int> columns;  // by slot
  for (const FirstOrderSystem::Input& input : pde.inputs_of(formula)) {
    columns[pde.slot_of(input)] = count_of(linear_.terms);
    linear_.terms.push_back({input, stencils(input.orders)});
  }
  for (int k = 0; k < held_count_; ++k) columns.emplace(first_switch + k, count_of(columns));
  std::array<std::vector<Formula>, 2> known;  // constant in time, and not
  for (const bool timed : {false, true}) {
    for (int k = 0; k < count_of(hoisted.known); ++k) {
      if (hoisted.known[k].uses(pde.time) != timed) continue;
      columns.emplace(first_new + k, count_of(columns));
      known[timed ? 1 : 0].push_back(hoisted.known[k]);
    }
  }
  const Formula local = hoisted.rest[0].substitute([&](const Formula& part) {
    return part.node().slot < 0 ? std::nullopt
                                : std::optional(Formula::variable(columns.at(part.node().slot)));
  });
  std::vector<Formula> slopes(linear_.terms.size());
  for (int k = 0; k < count_of(slopes); ++k) slopes[k] = local.derivative(k);
  value_ = Program({local});
  slopes_ = Program(slopes);
  timed_ = Program(known[1]);
  timed_count_ = known[1].size();
  variables_ = arma::join_rows(arma::zeros(coordinates_.n_rows, slopes.size() + held_count_),
                               Program(known[0]).evaluate(coordinates_),
                               arma::zeros(coordinates_.n_rows, timed_count_));
}

void FormulaRows::load(double time, const arma::vec& state, const arma::vec& rate, int nodes) {
  for (size_t k = 0; k < linear_.terms.size(); ++k) {
    const LinearRows::Term& term = linear_.terms[k];
    const double* own =
        (term.input.rate ? rate : state).memptr() + ptrdiff_t{term.input.field} * nodes;
    double* column = variables_.colptr(k);
    for (int row = 0; row < count_of(linear_.rows); ++row)
      column[row] = term.stencil->weights.row_times(row, own);
  }
  if (timed_count_ == 0) return;
  auto found = std::ranges::find(recent_, time, &std::pair<double, arma::mat>::first);
  if (found == recent_.end()) {
    if (recent_.size() == kTimesRemembered) recent_.pop_back();
    coordinates_.col(pde_->time).fill(time);
    recent_.emplace_front(time, timed_.evaluate(coordinates_));
    found = recent_.begin();
  }
  variables_.tail_cols(timed_count_) = found->second;
}

FormulaRows FormulaRows::of(const Formula& other) const {
  return {*pde_, key_, other, coordinates_, linear_.rows, [&](const std::vector<int>& orders) {
            return std::ranges::find_if(
                       linear_.terms,
                       [&](const LinearRows::Term& term) { return term.input.orders == orders; })
                ->stencil;
          }};
}

arma::vec FormulaRows::values(double time, const arma::vec& state, const arma::vec& rate,
                              int nodes) {
  load(time, state, rate, nodes);
  return evaluate(value_, time, state, nodes);
}

// A held switch may keep a branch past the end of its domain, as that of if(u > 0, sqrt(u), 0).
// Such a row takes the branch that the state is on.
arma::mat FormulaRows::evaluate(const Program& program, double time, const arma::vec& state,
                                int nodes) const {
  arma::mat results = program.evaluate(variables_);
  if (held_count_ == 0 || results.is_finite()) return results;
  const arma::uvec faulty = arma::find_nonfinite(arma::sum(results, 1));
  arma::mat variables = variables_.rows(faulty);
  variables.cols(linear_.terms.size(), linear_.terms.size() + held_count_ - 1) =
      scanner_->switches_at(frame(faulty, time, state.memptr(), nullptr, nodes, false));
  results.rows(faulty) = program.evaluate(variables);
  return results;
}

double FormulaRows::operations() const {
  constexpr double kOverhead = 1000;  // of the calls and their allocations
  double sum = kOverhead + count_of(linear_.rows) * (value_.operations() + timed_.operations() / 2);
  for (const LinearRows::Term& term : linear_.terms) sum += count_of(term.stencil->weights.weights);
  return sum;
}

arma::mat FormulaRows::frame(const arma::uvec& positions, double time, const double* state,
                             const double* rate, int nodes, bool whole) const {
  const uword first_switch = coordinates_.n_cols + pde_->inputs.size();
  arma::mat variables(positions.n_elem, first_switch + scanner_->switch_count());
  for (uword axis = 0; axis < coordinates_.n_cols; ++axis) {
    for (uword i = 0; i < positions.n_elem; ++i)
      variables.at(i, axis) =
          static_cast<int>(axis) == pde_->time ? time : coordinates_.at(positions[i], axis);
  }
  for (const LinearRows::Term& term : linear_.terms) {
    const int slot = pde_->slot_of(term.input);
    const double* source = term.input.rate ? rate : state;
    if (source == nullptr ||
        (!whole && !std::ranges::binary_search(scanner_->screened_slots(), slot)))
      continue;
    for (uword i = 0; i < positions.n_elem; ++i)
      variables.at(i, slot) = term.stencil->weights.row_times(
          static_cast<int>(positions[i]), source + ptrdiff_t{term.input.field} * nodes);
  }
  for (int k = 0; k < held_count_; ++k) {
    for (uword i = 0; i < positions.n_elem; ++i)
      variables.at(i, first_switch + k) = variables_.at(positions[i], linear_.terms.size() + k);
  }
  return variables;
}

SwitchChange FormulaRows::update_switches(double time, const arma::vec& state, int nodes) {
  if (held_count_ == 0) return SwitchChange::kNone;
  const arma::mat now =
      scanner_->switches_at(frame(own_rows_, time, state.memptr(), nullptr, nodes, false));
  arma::mat before(arma::size(now));
  SwitchChange change = SwitchChange::kNone;
  for (uword i = 0; i < now.n_elem; ++i) {
    const uword position = own_rows_[i % now.n_rows];
    before[i] =
        std::exchange(variables_.at(position, linear_.terms.size() + i / now.n_rows), now[i]);
    if (before[i] == now[i]) continue;
    const bool back = !earlier_switches_.empty() && earlier_switches_[i] == now[i];
    if (back) last_reversal_ = static_cast<int>(position);
    change = std::max(change, back ? SwitchChange::kChangedBack : SwitchChange::kChanged);
  }
  if (change != SwitchChange::kNone) earlier_switches_ = std::move(before);
  return change;
}

void FormulaRows::add_values(double time, const arma::vec& state, const arma::vec& rate, int nodes,
                             arma::vec& out) {
  const arma::vec own = values(time, state, rate, nodes);
  for (size_t k = 0; k < linear_.rows.size(); ++k) {
    if (linear_.rows[k] >= 0) out[linear_.rows[k]] += own[k];
  }
}

void FormulaRows::linearise(double time, const arma::vec& state, const arma::vec& rate, int nodes) {
  load(time, state, rate, nodes);
  arma::mat slopes = evaluate(slopes_, time, state, nodes);
  // A slope may be infinite, as that of sqrt(u) at 0. Newton converges with any finite one instead.
  if (!slopes.is_finite()) slopes(arma::find_nonfinite(slopes)).zeros();
  for (size_t k = 0; k < linear_.terms.size(); ++k) linear_.terms[k].slope = slopes.col(k);
}

void FormulaRows::require_finite(double time) const {
  const arma::mat values = value_.evaluate(variables_);
  for (uword k = 0; k < values.n_elem; ++k) {
    if (linear_.rows[k] < 0 || std::isfinite(values[k])) continue;
    arma::vec point = coordinates_.row(k).t();
    if (pde_->marched()) point[pde_->time] = time;
    const std::string where = pde_->problem.describe_point(point, time);
    if (!variables_.row(k).tail(variables_.n_cols - linear_.terms.size()).is_finite())
      throw InputError("{} is not finite at {}; change it or the domain so that it is", key_,
                       where);
    throw NumericalError(
        "{} is not finite at {} for the values that the solve starts from; change {}", key_, where,
        pde_->marched() ? "problem.initial" : "them with problem.guess");
  }
}

}  // namespace nngp::inline stencil
