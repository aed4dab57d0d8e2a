#include "stencil/scan/scanner.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <tuple>
#include <utility>

#include "formula/primitives.h"

namespace nngp::inline stencil {
namespace {

// A pole shows as a change of the formula that grows as its zero is approached. It is sampled at
// these distances, in θ; the first is well above the error of the zero.
constexpr std::array kPoleDistances{1e-7, 1e-5, 1e-3};
// As a share of the formula's terms. Near a removable singularity, rounding error grows like a
// pole, but stays far below this.
constexpr double kLeastPoleChange = 1e-3;
// The flanks of a peak are this share of the way from the ends of the path to it. There a smooth
// formula, a kink or a single jump is at least as far from the chord as that share of the peak.
constexpr double kFlank = 0.1;
// These halvings take a switch's place to the rounding of θ.
constexpr int kSwitchBisections = 50;

bool changes_sign(double a, double b) { return (a < 0 && b >= 0) || (a > 0 && b <= 0); }

bool is_before(const Paths::Point& a, const Paths::Point& b) {
  return std::tie(a.row, a.fraction) < std::tie(b.row, b.fraction);
}

// Where the polynomial through one signal's values has a maximum or a minimum.
void add_turning_points(const Paths& paths, const arma::vec& values, uword row,
                        std::vector<Paths::Point>& points) {
  constexpr int kBisections = 24;  // the value is then right to the square of that
  const arma::vec changes = values - values[0];
  const auto slope = [&](double fraction) {
    return arma::dot(paths.weights(fraction, 1), changes);
  };
  for (uword k = 1; k < values.n_elem; ++k) {
    double from = paths.fractions()[k - 1];
    double to = paths.fractions()[k];
    const double first = slope(from);
    if (!changes_sign(first, slope(to))) continue;
    for (int count = 0; count < kBisections; ++count) {
      const double middle = std::midpoint(from, to);
      (changes_sign(first, slope(middle)) ? to : from) = middle;
    }
    points.push_back({row, to});
  }
}

}  // namespace

std::shared_ptr<const Scanner> Scanner::of(const FirstOrderSystem& pde, const Formula& formula) {
  const int coordinates = pde.region.dimension();
  // A rate jumps when a switch does, so a switch on a rate cannot be held through a step.
  const Landmarks landmarks = find_landmarks(
      formula, [&](int slot) { return slot >= coordinates; },
      [&](int slot) { return slot >= coordinates && pde.inputs[slot - coordinates].rate; });
  return landmarks.empty() ? nullptr : std::make_shared<Scanner>(pde, formula, landmarks);
}

Scanner::Scanner(const FirstOrderSystem& pde, const Formula& formula, const Landmarks& landmarks)
    : first_switch_(pde.region.dimension() + count_of(pde.inputs)),
      switch_count_(count_of(landmarks.switches)),
      switches_(landmarks.switches),
      first_centre_(2 * landmarks.switches.size()),
      first_denominator_(first_centre_ + landmarks.centres.size()) {
  held_ = formula.substitute([&](const Formula& part) -> std::optional<Formula> {
    for (int k = 0; k < switch_count_; ++k) {
      if (&landmarks.switches[k].node() == &part.node())
        return Formula::variable(first_switch_ + k);
    }
    return std::nullopt;
  });
  value_ = Program({held_});
  terms_ = Program({pde.terms_of(held_)});
  std::vector<Formula> signals;
  std::set<int> slots;
  for (const auto* list :
       {&landmarks.switches, &landmarks.tests, &landmarks.centres, &landmarks.denominators}) {
    for (const Formula& signal : *list) {
      signals.push_back(signal);
      for (const int slot : signal.slots()) slots.insert(slot);
    }
  }
  signals_ = Program(signals);
  std::vector<Formula> sharpness(
      landmarks.arguments.empty() ? 0 : pde.fields.size() + pde.scalars_up_to(ScalarKind::kTotal));
  for (int field = 0; field < count_of(sharpness); ++field) {
    const int value = pde.slot_of({field, std::vector<int>(pde.dimension())});
    for (const Formula& argument : landmarks.arguments) {
      if (value < 0 || !argument.uses(value)) continue;
      sharpness[field] = sharpness[field] +
                         call("abs", {argument.derivative(value)}) / (1 + call("abs", {argument}));
      for (const int slot : argument.slots()) slots.insert(slot);
    }
  }
  if (!sharpness.empty()) sharpness_.emplace(sharpness);
  screened_slots_.assign(slots.begin(), slots.end());
}

arma::vec Scanner::feature_scales(const std::function<arma::mat()>& variables) const {
  if (!sharpness_) return {};
  arma::mat sharpness = sharpness_->evaluate(variables());
  if (sharpness.empty()) return {};
  sharpness(arma::find_nonfinite(sharpness)).zeros();
  return 1 / arma::max(sharpness, 0).t();
}

arma::mat Scanner::with_switches(arma::mat variables) const {
  if (switch_count_ > 0) variables.tail_cols(switch_count_) = switches_at(variables);
  return variables;
}

// A switch differs from its held value in some frame, or its test comes near enough to zero that it
// might between two.
bool Scanner::may_switch(const std::vector<arma::mat>& signals,
                         const std::vector<arma::mat>& frames, uword row) const {
  for (int k = 0; k < switch_count_; ++k) {
    Range test{kInfinity, -kInfinity};
    for (size_t frame = 0; frame < frames.size(); ++frame) {
      if (frame > 0 && signals[frame].at(row, k) != frames[frame].at(row, first_switch_ + k))
        return true;
      const double size = std::abs(signals[frame].at(row, switch_count_ + k));
      test = {std::min(test.lower, size), std::max(test.upper, size)};
    }
    if (2 * test.lower < test.upper) return true;
  }
  return false;
}

std::optional<Scanner::Candidates> Scanner::screen(Sought sought, const arma::vec& fractions,
                                                   const arma::uvec& rows,
                                                   const Frames& frames) const {
  const uword first = sought == Sought::kPoles   ? first_denominator_
                      : sought == Sought::kPeaks ? switch_count_
                                                 : first_centre_;
  if (sought == Sought::kPoles && first == signals_.outputs()) return std::nullopt;
  const std::vector<arma::mat> some = frames(rows, false);
  std::vector<arma::mat> signals(some.size());
  for (size_t k = 0; k < some.size(); ++k) signals[k] = signals_.evaluate(some[k]);
  std::vector<uword> chosen;
  std::vector<Paths::Bracket> brackets;
  for (uword row = 0; row < rows.n_elem; ++row) {
    const size_t before = brackets.size();
    for (uword column = first; column < signals_.outputs(); ++column) {
      for (size_t k = 1; k < signals.size(); ++k) {
        const double from = signals[k - 1].at(row, column);
        const double to = signals[k].at(row, column);
        if (changes_sign(from, to))
          brackets.push_back({chosen.size(), column, fractions[k - 1], fractions[k], from, to});
      }
    }
    if (brackets.size() > before || (sought == Sought::kSwitches && may_switch(signals, some, row)))
      chosen.push_back(row);
  }
  if (chosen.empty()) return std::nullopt;
  const arma::uvec positions(chosen);
  const arma::uvec own = rows(positions);
  Candidates found{own, Paths(fractions, frames(own, true))};
  const std::vector<Paths::Point> zeros = found.paths.zeros(signals_, brackets);
  for (size_t k = 0; k < zeros.size(); ++k)
    (brackets[k].column < first_denominator_ ? found.zeros : found.denominator_zeros)
        .push_back(zeros[k]);
  std::ranges::sort(found.zeros, is_before);
  for (const arma::mat& all : signals) found.signals.emplace_back(all.rows(positions));
  return found;
}

std::vector<Scanner::Finding> Scanner::poles_of(const Candidates& found, bool held) const {
  if (found.denominator_zeros.empty()) return {};
  std::vector<Paths::Point> samples;
  for (const Paths::Point& zero : found.denominator_zeros) {
    for (const double side : {-1, 1}) {
      for (const double distance : kPoleDistances)
        samples.push_back({zero.row, zero.fraction + side * distance});
    }
  }
  const arma::mat variables = found.paths.at(samples);
  const arma::vec values = value_.evaluate(held ? variables : with_switches(variables));
  const arma::vec terms = terms_at(found.paths.frames()[0]);
  std::vector<Finding> poles;
  for (size_t k = 0; k < found.denominator_zeros.size(); ++k) {
    const Paths::Point& zero = found.denominator_zeros[k];
    const auto grows = [&](size_t side) {
      const double* near = &values[(2 * k + side) * kPoleDistances.size()];
      return std::abs(near[0] - near[1]) >
             std::abs(near[1] - near[2]) + kLeastPoleChange * terms[zero.row];
    };
    if (grows(0) || grows(1)) poles.push_back({found.rows[zero.row], zero.fraction, kInfinity});
  }
  return poles;
}

// The formula is not zero at the stages, since the system adds hyperviscosity to it. So its defect
// is how far it is from the polynomial through its values there.
std::vector<Scanner::Finding> Scanner::defects_of(const Candidates& found) const {
  if (found.zeros.empty()) return {};
  const arma::vec stages = found.paths.fractions().tail(found.paths.fractions().n_elem - 1);
  arma::mat at_stages(stages.n_elem, found.rows.n_elem);
  for (uword k = 0; k < stages.n_elem; ++k)
    at_stages.row(k) = value_.evaluate(found.paths.frames()[k + 1]).t();
  const arma::vec values = value_.evaluate(found.paths.at(found.zeros));
  std::vector<Finding> defects;
  for (size_t k = 0; k < found.zeros.size(); ++k) {
    const Paths::Point& zero = found.zeros[k];
    // A centre that is a denominator too, as in u/(exp(u) - 1), has only rounding error at its
    // zero.
    const auto coincides = [&](const Paths::Point& other) {
      return other.row == zero.row && std::abs(other.fraction - zero.fraction) < kPoleDistances[1];
    };
    const double defect = values[k] - arma::dot(polynomial_weights(stages, zero.fraction, 0),
                                                at_stages.col(zero.row));
    if (std::isfinite(defect) && std::ranges::none_of(found.denominator_zeros, coincides))
      defects.push_back({found.rows[zero.row], zero.fraction, defect});
  }
  return defects;
}

// Between two of these, in order of row and fraction, no switch changes and changes back.
std::vector<Paths::Point> Scanner::switch_samples(const Candidates& found) const {
  const arma::vec& fractions = found.paths.fractions();
  std::vector<Paths::Point> samples = found.zeros;
  arma::vec test(fractions.n_elem);
  for (uword row = 0; row < found.rows.n_elem; ++row) {
    for (uword k = 1; k < fractions.n_elem; ++k) samples.push_back({row, fractions[k]});
    for (int column = switch_count_; column < 2 * switch_count_; ++column) {
      for (uword k = 0; k < fractions.n_elem; ++k) test[k] = found.signals[k].at(row, column);
      add_turning_points(found.paths, test, row, samples);
    }
  }
  std::ranges::sort(samples, is_before);
  return samples;
}

// For each row that has one, the point just past the first change of its switches from its row of
// `states`, after its entry of `starts`.
std::vector<Paths::Point> Scanner::next_changes(const Paths& paths,
                                                const std::vector<Paths::Point>& samples,
                                                const arma::vec& starts,
                                                const arma::mat& states) const {
  const auto changed = [&](const std::vector<Paths::Point>& points) {
    const arma::mat now = switches_at(paths.at(points));
    std::vector<bool> differs(points.size());
    for (uword i = 0; i < now.n_elem; ++i) {
      if (std::abs(now[i] - states.at(points[i % now.n_rows].row, i / now.n_rows)) > 0)
        differs[i % now.n_rows] = true;
    }
    return differs;
  };
  const std::vector<bool> differs = changed(samples);
  std::vector<Paths::Point> after;
  std::vector<double> before;
  for (size_t k = 0; k < samples.size(); ++k) {
    const auto [row, fraction] = samples[k];
    if (!differs[k] || fraction < starts[row] || (!after.empty() && after.back().row == row))
      continue;
    after.push_back(samples[k]);
    before.push_back(
        std::max(k > 0 && samples[k - 1].row == row ? samples[k - 1].fraction : 0, starts[row]));
  }
  for (int count = 0; count < kSwitchBisections && !after.empty(); ++count) {
    std::vector<Paths::Point> middles = after;
    for (size_t k = 0; k < after.size(); ++k)
      middles[k].fraction = std::midpoint(before[k], after[k].fraction);
    const std::vector<bool> passed = changed(middles);
    for (size_t k = 0; k < after.size(); ++k)
      (passed[k] ? after[k].fraction : before[k]) = middles[k].fraction;
  }
  return after;
}

Scanner::StepFindings Scanner::switches_of(const Candidates& found) const {
  if (switch_count_ == 0) return {};
  const std::vector<Paths::Point> samples = switch_samples(found);
  arma::vec starts(found.rows.n_elem);
  arma::mat states = found.paths.frames()[0].tail_cols(switch_count_);
  const std::vector<Paths::Point> firsts = next_changes(found.paths, samples, starts, states);
  if (firsts.empty()) return {};
  // At the end of the step a formula that is continuous at its switch has moved apart too.
  std::vector<Paths::Point> ends = firsts;
  for (Paths::Point& end : ends) end.fraction = 1;
  arma::mat variables = found.paths.at(ends);
  const arma::vec held = value_.evaluate(variables);
  variables.tail_cols(switch_count_) = switches_at(found.paths.at(firsts));
  const arma::vec jumps = value_.evaluate(variables) - held;
  StepFindings findings;
  for (size_t k = 0; k < firsts.size(); ++k) {
    const auto [row, fraction] = firsts[k];
    findings.switches.push_back({found.rows[row], fraction, jumps[k]});
    starts[row] = fraction;
    states.row(row) = variables.row(k).tail(switch_count_);
  }
  for (const Paths::Point& second : next_changes(found.paths, samples, starts, states))
    findings.second_switch = std::min(findings.second_switch, second.fraction);
  return findings;
}

Scanner::StepFindings Scanner::along_step(const arma::vec& fractions, const arma::uvec& rows,
                                          const Frames& frames) const {
  const std::optional<Candidates> found = screen(Sought::kSwitches, fractions, rows, frames);
  if (!found) return {};
  StepFindings findings = switches_of(*found);
  findings.defects = defects_of(*found);
  findings.poles = poles_of(*found, true);
  return findings;
}

std::vector<Scanner::Finding> Scanner::poles(const arma::uvec& rows, const Frames& frames) const {
  const std::optional<Candidates> found = screen(Sought::kPoles, {0, 1}, rows, frames);
  return found ? poles_of(*found, false) : std::vector<Finding>();
}

// A peak is sought at each zero, and between two, as of the tests at the ends of a window.
std::vector<Scanner::Finding> Scanner::hidden_peaks(const arma::uvec& rows,
                                                    const Frames& frames) const {
  const std::optional<Candidates> found = screen(Sought::kPeaks, {0, 1}, rows, frames);
  if (!found) return {};
  std::vector<Paths::Point> samples;
  const auto add = [&](uword row, double peak) {
    for (const double fraction : {0.0, kFlank * peak, peak, 1 - kFlank * (1 - peak), 1.0})
      samples.push_back({row, fraction});
  };
  for (size_t k = 0; k < found->zeros.size(); ++k) {
    const Paths::Point& zero = found->zeros[k];
    add(zero.row, zero.fraction);
    if (k > 0 && found->zeros[k - 1].row == zero.row)
      add(zero.row, std::midpoint(found->zeros[k - 1].fraction, zero.fraction));
  }
  const arma::vec values = value_.evaluate(with_switches(found->paths.at(samples)));
  std::vector<Finding> peaks = poles_of(*found, false);
  for (size_t first = 0; first < samples.size(); first += 5) {
    const auto from_chord = [&](size_t k) {
      return std::abs(values[first + k] -
                      std::lerp(values[first], values[first + 4], samples[first + k].fraction));
    };
    const auto is_here = [&](const Paths::Point& zero) { return zero.row == samples[first].row; };
    if (from_chord(2) > 2 / kFlank * std::max(from_chord(1), from_chord(3)) &&
        std::ranges::none_of(found->denominator_zeros, is_here))
      peaks.push_back(
          {found->rows[samples[first].row], samples[first + 2].fraction, from_chord(2)});
  }
  return peaks;
}

}  // namespace nngp::inline stencil
