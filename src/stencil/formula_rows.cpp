#include "stencil/formula_rows.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "base/columns.h"
#include "base/error.h"

namespace nngp::inline stencil {
namespace {

// The times of a step's stages, of its error estimate and of its linearisation.
constexpr size_t kTimesRemembered = 7;

}  // namespace

SparseRows broadcast(int scalar, int rows) {
  SparseRows all;
  for (int row = 0; row < rows; ++row) {
    all.add(scalar, 1);
    all.end_row();
  }
  return all;
}

FormulaRows::FormulaRows(const FirstOrderSystem& pde, std::string key, const Formula& formula,
                         arma::mat coordinates, std::vector<int> rows,
                         const StencilSource& stencils, std::shared_ptr<const Scanner> scanner,
                         arma::vec weights)
    : pde_(&pde),
      key_(std::move(key)),
      formula_(formula),
      coordinates_(std::move(coordinates)),
      linear_{std::move(rows)},
      weights_(std::move(weights)),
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
    columns[slots_.emplace_back(pde.slot_of(input))] = count_of(linear_.terms);
    linear_.terms.push_back({input, stencils(input.orders), arma::zeros(linear_.rows.size())});
  }
  for (const FirstOrderSystem::Input& input : pde.all_inputs_of(formula)) {
    if (!pde.is_scalar(input)) continue;
    columns.emplace(slots_.emplace_back(pde.slot_of(input)), count_of(columns));
    const int fields = count_of(pde.fields);
    border_.rows = linear_.rows;
    border_.terms.push_back(
        {{fields, input.orders, input.rate},
         std::make_shared<Stencil>(broadcast(input.field - fields, count_of(linear_.rows))),
         arma::zeros(linear_.rows.size())});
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
  std::vector<Formula> slopes(slots_.size());
  for (int k = 0; k < count_of(slopes); ++k) slopes[k] = local.derivative(k);
  value_ = Program({local});
  slopes_ = Program(slopes);
  switches_.zeros(coordinates_.n_rows, held_count_);
  constant_parts_ = Program(known[0]).evaluate(coordinates_);
  if (known[1].empty()) return;
  const Hoisted timed =
      hoist_known(known[1], pde.region.dimension(), pde.region.dimension(), pde.time);
  timed_ = Program(timed.rest, pde.time);
  timed_variables_ = arma::join_rows(coordinates_, Program(timed.known).evaluate(coordinates_));
}

const arma::mat& FormulaRows::timed_parts(double time) {
  if (timed_variables_.empty()) return timed_variables_;
  const auto found = std::ranges::find(recent_, time, &std::pair<double, arma::mat>::first);
  if (found != recent_.end()) return found->second;
  if (recent_.size() == kTimesRemembered) recent_.pop_back();
  timed_variables_.col(pde_->time).fill(time);
  return recent_.emplace_front(time, timed_.evaluate(timed_variables_)).second;
}

void FormulaRows::evaluate(const Program& program, double time, const arma::vec& state,
                           const arma::vec& rate, int nodes,
                           const std::function<void(int, int, const arma::mat&)>& use) {
  const arma::mat& timed = timed_parts(time);
  const uword terms = slots_.size();
  const auto on_block = [&](int first, int count) {
    arma::mat room(count, terms, arma::fill::none);
    std::vector<const double*> variables;
    variables.reserve(terms + held_count_ + constant_parts_.n_cols + timed.n_cols);
    for (uword k = 0; k < terms; ++k) {
      const LinearRows::Term& term = term_at(k);
      variables.push_back(term.stencil->times(
          (term.input.rate ? rate : state).memptr() + ptrdiff_t{term.input.field} * nodes, first,
          count, room.colptr(k)));
    }
    for (const arma::mat* known :
         {&std::as_const(switches_), &std::as_const(constant_parts_), &timed}) {
      for (uword k = 0; k < known->n_cols; ++k) variables.push_back(known->colptr(k) + first);
    }
    arma::mat results(count, program.outputs(), arma::fill::none);
    program.evaluate(variables, count, results.memptr(), count);
    // A held switch may keep a branch past the end of its domain, as that of if(u > 0, sqrt(u), 0).
    // Such a row takes the branch that the state is on.
    if (held_count_ > 0 && !all_finite(results)) {
      const arma::uvec faulty = arma::find_nonfinite(arma::sum(results, 1));
      arma::mat sides = switches_.rows(first, first + count - 1);
      sides.rows(faulty) =
          scanner_->switches_at(frame(faulty + first, time, state.memptr(), nullptr, nodes, false));
      for (int k = 0; k < held_count_; ++k) variables[terms + k] = sides.colptr(k);
      program.evaluate(variables, count, results.memptr(), count);
    }
    if (!weights_.empty()) results.each_col() %= weights_.subvec(first, first + count - 1);
    use(first, count, results);
  };
  linear_.for_blocks(program.operations(), std::cref(on_block));
}

FormulaRows FormulaRows::of(const Formula& other) const {
  return {*pde_,
          key_,
          other,
          coordinates_,
          linear_.rows,
          [&](const std::vector<int>& orders) {
            return std::ranges::find_if(
                       linear_.terms,
                       [&](const LinearRows::Term& term) { return term.input.orders == orders; })
                ->stencil;
          },
          nullptr,
          weights_};
}

arma::mat FormulaRows::variables_at(double time, const arma::vec& state, int nodes,
                                    const std::vector<int>& slots) const {
  arma::mat variables = coordinates_;
  if (pde_->marched()) variables.col(pde_->time).fill(time);
  for (size_t k = 0; k < slots_.size(); ++k) {
    if (std::ranges::count(slots, slots_[k]) == 0) continue;
    variables.resize(variables.n_rows, coordinates_.n_cols + pde_->inputs.size());
    const LinearRows::Term& term = term_at(k);
    term.stencil->weights().apply(state.memptr() + ptrdiff_t{term.input.field} * nodes, 0,
                                  count_of(linear_.rows), Summed::kTerms,
                                  variables.colptr(slots_[k]));
  }
  return variables;
}

arma::vec FormulaRows::values(double time, const arma::vec& state, const arma::vec& rate,
                              int nodes) {
  arma::vec all(linear_.rows.size(), arma::fill::none);
  evaluate(value_, time, state, rate, nodes, [&](int first, int count, const arma::mat& results) {
    std::copy_n(results.memptr(), count, &all[first]);
  });
  return all;
}

bool FormulaRows::has_timed_slopes() const {
  return pde_->marched() && std::ranges::any_of(slots_, [&](int slot) {
           return formula_.derivative(slot).uses(pde_->time);
         });
}

double FormulaRows::operations() const {
  constexpr double kOverhead = 1000;  // of the calls and their allocations
  return kOverhead + count_of(linear_.rows) *
                         (value_.operations() + timed_.operations() / 2 + linear_.operations());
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
  for (size_t k = 0; k < slots_.size(); ++k) {
    const LinearRows::Term& term = term_at(k);
    const int slot = slots_[k];
    const double* source = term.input.rate ? rate : state;
    if (source == nullptr ||
        (!whole && !std::ranges::binary_search(scanner_->screened_slots(), slot)))
      continue;
    const SparseRows& weights = term.stencil->weights();
    for (uword i = 0; i < positions.n_elem; ++i)
      variables.at(i, slot) = weights.row_times(static_cast<int>(positions[i]),
                                                source + ptrdiff_t{term.input.field} * nodes);
  }
  for (int k = 0; k < held_count_; ++k) {
    for (uword i = 0; i < positions.n_elem; ++i)
      variables.at(i, first_switch + k) = switches_.at(positions[i], k);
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
    before[i] = std::exchange(switches_.at(position, i / now.n_rows), now[i]);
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
  evaluate(value_, time, state, rate, nodes, [&](int first, int count, const arma::mat& results) {
    linear_.scatter(results.memptr(), first, count, out.memptr());
  });
}

// A slope may be infinite, as that of sqrt(u) at 0. Newton converges with any finite one instead.
void FormulaRows::linearise(double time, const arma::vec& state, const arma::vec& rate, int nodes) {
  evaluate(slopes_, time, state, rate, nodes, [&](int first, int count, const arma::mat& slopes) {
    uword k = 0;
    for (LinearRows* part : {&linear_, &border_}) {
      for (LinearRows::Term& term : part->terms) {
        const double* const own = slopes.colptr(k++);
        std::replace_copy_if(
            own, own + count, &term.slope[first],
            [](double slope) { return !std::isfinite(slope); }, 0.0);
      }
    }
  });
}

void FormulaRows::require_finite(double time, const arma::vec& state, const arma::vec& rate,
                                 int nodes) {
  const arma::vec values = this->values(time, state, rate, nodes);
  const arma::mat known = arma::join_rows(constant_parts_, timed_parts(time));
  for (uword k = 0; k < values.n_elem; ++k) {
    if (linear_.rows[k] < 0 || std::isfinite(values[k])) continue;
    arma::vec point = coordinates_.row(k).t();
    if (pde_->marched()) point[pde_->time] = time;
    const std::string where = pde_->problem.describe_point(point, time);
    if (!known.empty() && !known.row(k).is_finite())
      throw InputError("{} is not finite at {}; change it or the domain so that it is", key_,
                       where);
    throw NumericalError(
        "{} is not finite at {} for the values that the solve starts from; change {}", key_, where,
        pde_->marched() ? "problem.initial" : "them with problem.guess");
  }
}

}  // namespace nngp::inline stencil
