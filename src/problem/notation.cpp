#include "problem/notation.h"

#include <algorithm>

#include "base/error.h"

namespace nngp::inline problem {
namespace {

bool is_run_of(std::string_view text, const Names& coordinates) {
  if (text.empty() || text.size() > kHighestOrder) return false;
  return std::ranges::all_of(
      text, [&](char letter) { return index_of(coordinates, std::string(1, letter)) >= 0; });
}

}  // namespace

std::string advice_on(const std::string& name, bool is_called, const Vocabulary& words) {
  if (words.coordinates.empty()) return "";
  const std::string& x = words.coordinates[0];
  if (is_called && index_of({"diff", "D", "Derivative", "deriv", "derivative"}, name) >= 0)
    return fmt::format(
        "write {0}_{1}{1} for a second derivative of a field, and d(formula, {1}, {1}) for that of "
        "any formula",
        words.fields[0], x);
  const std::string stem = name.substr(0, name.rfind('_'));
  if (is_called && (index_of(words.fields, name) >= 0 || index_of(words.fields, stem) >= 0))
    return fmt::format(
        R"(a field takes no arguments. For {0}(0) = 0 write {{"on": "{1}_min", "condition": "{0} = 0"}} in problem.boundary, or give problem.initial; a product needs '*')",
        name, x);
  if (is_called) return "";
  for (const std::string& field : words.fields) {
    if (name.starts_with(field) && is_run_of(name.substr(field.size()), words.coordinates))
      return fmt::format("unknown name '{}'; a derivative is written {}_{}", name, field,
                         name.substr(field.size()));
  }
  if (stem != name && !stem.empty() && !words.is_taken(stem) && words.fields == Names{"u"} &&
      is_run_of(name.substr(stem.size() + 1), words.coordinates))
    return fmt::format(
        R"(unknown name '{0}'; if {1} is the field, add "fields": ["{1}"] to problem)",
        excerpt(name), excerpt(stem));
  return "";
}

Names cartesian_axes(const Vocabulary& words) {
  Names axes = words.coordinates;
  std::erase(axes, "t");
  if (axes.empty()) throw InputError("this needs a problem.domain with coordinates in space");
  for (const std::string& axis : axes) {
    if (index_of({"r", "rho", "theta", "phi"}, axis) >= 0)
      throw InputError(
          "laplacian, div and grad are Cartesian, and {} reads as a polar coordinate; write the "
          "terms out, as in d(r*u_r, r)/r + u_zz",
          axis);
  }
  return axes;
}

}  // namespace nngp::inline problem
