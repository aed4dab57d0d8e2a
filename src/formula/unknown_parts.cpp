#include "formula/unknown_parts.h"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "formula/primitives.h"

namespace nngp::inline formula {
namespace {

// The arguments are coordinates or fields, or numbers where a coordinate has been fixed.
bool is_same_part(const Formula& a, const Formula& b) {
  const auto same_argument = [](const Formula& x, const Formula& y) {
    return x.node().slot == y.node().slot && x.node().number == y.node().number;
  };
  return is_unknown_part(a) && a.node().table->first_unknown == b.node().table->first_unknown &&
         a.node().table->spline == b.node().table->spline &&
         std::ranges::equal(a.node().arguments, b.node().arguments, same_argument);
}

}  // namespace

std::vector<Formula> unknown_parts(const Formula& formula) {
  std::vector<Formula> found;
  for (const Formula& part : formula.parts()) {
    if (is_unknown_part(part) && std::ranges::none_of(found, [&](const Formula& other) {
          return is_same_part(part, other);
        }))
      found.push_back(part);
  }
  return found;
}

Formula derivative_by(const Formula& formula, const Formula& unknown_part) {
  constexpr int kSpareSlot = std::numeric_limits<int>::max();
  const Formula variable = Formula::variable(kSpareSlot);
  return formula
      .substitute([&](const Formula& part) {
        return is_same_part(part, unknown_part) ? std::optional(variable) : std::nullopt;
      })
      .derivative(kSpareSlot)
      .substitute(kSpareSlot, unknown_part);
}

// Equal parts share one table, so that a Program evaluates them once.
Formula::Replacer unknowns_at(const arma::vec& values, bool stay) {
  using Key = std::pair<int, std::array<int, 3>>;
  const auto tables = std::make_shared<std::map<Key, std::shared_ptr<const Lookup>>>();
  return [values, stay, tables](const Formula& part) -> std::optional<Formula> {
    if (!is_unknown_part(part)) return std::nullopt;
    const Lookup& old = *part.node().table;
    std::shared_ptr<const Lookup>& table =
        (*tables)[{old.first_unknown, old.spline.value_or(std::array<int, 3>{})}];
    if (!table) {
      Lookup filled = old;
      filled.values = values.subvec(old.first_unknown, arma::size(old.values));
      if (!stay) filled.first_unknown = -1;
      table = std::make_shared<Lookup>(std::move(filled));
    }
    return look_up(table, part.node().arguments);
  };
}

}  // namespace nngp::inline formula
