#include "problem/slots.h"

#include "base/error.h"

namespace nngp::inline problem {

Formula Derivative::of(const Formula& formula) const {
  if (a < 0) return formula;
  return b < 0 ? formula.derivative(a) : formula.derivative(a).derivative(b);
}

FieldDerivative FieldDerivative::differentiated(int axis, int times) const {
  FieldDerivative result = *this;
  result.axes.insert(std::ranges::upper_bound(result.axes, axis), times, axis);
  return result;
}

const FieldDerivative* Slots::derivative_at(int slot) const {
  if (slot < value()) return nullptr;
  const std::optional<FieldDerivative>& entry = entries_[slot - value()].unknown;
  return entry ? &*entry : nullptr;
}

const Divergence* Slots::divergence_at(int slot) const {
  if (slot < value()) return nullptr;
  const std::optional<Divergence>& entry = entries_[slot - value()].divergence;
  return entry ? &*entry : nullptr;
}

const ScalarDerivative* Slots::scalar_at(int slot) const {
  if (slot < value()) return nullptr;
  const std::optional<ScalarDerivative>& entry = entries_[slot - value()].scalar;
  return entry ? &*entry : nullptr;
}

int Slots::of(const FieldDerivative& unknown) const {
  const auto found =
      std::ranges::find_if(entries_, [&](const Entry& entry) { return entry.unknown == unknown; });
  return found == entries_.end() ? -1 : value() + static_cast<int>(found - entries_.begin());
}

std::vector<FieldDerivative> Slots::derivatives_in(const Formula& formula) const {
  std::vector<FieldDerivative> unknowns;
  for (const int slot : formula.slots()) {
    if (const FieldDerivative* unknown = derivative_at(slot)) unknowns.push_back(*unknown);
  }
  return unknowns;
}

std::vector<ScalarDerivative> Slots::scalars_in(const Formula& formula) const {
  std::vector<ScalarDerivative> scalars;
  for (const int slot : formula.slots()) {
    if (const ScalarDerivative* scalar = scalar_at(slot)) scalars.push_back(*scalar);
  }
  return scalars;
}

int Slots::order_in(const Formula& formula, int field, int axis) const {
  int highest = -1;
  for (const FieldDerivative& unknown : derivatives_in(formula)) {
    if (unknown.field == field) highest = std::max(highest, unknown.order_along(axis));
  }
  return highest;
}

Formula Slots::variable(const FieldDerivative& unknown) {
  if (unknown.order() > kHighestOrder) {
    throw InputError(
        "this is a derivative of order {}, and they go up to order {}; give one of them a field of "
        "its own",
        unknown.order(), kHighestOrder);
  }
  if (of(unknown) < 0) entries_.push_back({unknown, {}});
  return Formula::variable(of(unknown));
}

Formula Slots::variable(const Divergence& divergence) {
  const Formula flux = expanded(divergence.flux);
  if (flux.uses(previous()))
    throw InputError("u_prev cannot be differentiated; take it out of d(...)");
  Formula total = flux.derivative(divergence.axis);
  for (const FieldDerivative& unknown : derivatives_in(flux))
    total =
        total + flux.derivative(of(unknown)) * variable(unknown.differentiated(divergence.axis));
  for (const ScalarDerivative& scalar :
       divergence.axis == time_ ? scalars_in(flux) : std::vector<ScalarDerivative>())
    total = total + flux.derivative(variable(scalar).node().slot) *
                        variable(ScalarDerivative{scalar.index, scalar.order + 1});
  entries_.push_back({{}, divergence, total});
  return Formula::variable(count() - 1);
}

Formula Slots::variable(const ScalarDerivative& scalar) {
  if (scalar.order > 2)
    throw InputError("a scalar's derivatives go up to order 2; give its rate a name of its own");
  const auto found =
      std::ranges::find_if(entries_, [&](const Entry& entry) { return entry.scalar == scalar; });
  const int slot = value() + static_cast<int>(found - entries_.begin());
  if (found == entries_.end()) entries_.push_back({{}, {}, {}, scalar});
  return Formula::variable(slot);
}

void Slots::substitute(const Formula::Replacer& replacer) {
  for (Entry& entry : entries_) {
    if (entry.divergence) entry.divergence->flux = entry.divergence->flux.substitute(replacer);
    entry.expansion = entry.expansion.substitute(replacer);
  }
}

Formula Slots::expanded(const Formula& formula) {
  return formula.substitute([&](const Formula& part) {
    const int slot = part.node().slot;
    return divergence_at(slot) != nullptr ? std::optional(entries_[slot - value()].expansion)
                                          : std::nullopt;
  });
}

}  // namespace nngp::inline problem
