#pragma once

#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "geometry/neighborhoods.h"
#include "problem/answer/grid_estimate.h"
#include "problem/problem.h"
#include "stencil/initial_values.h"

namespace nngp::inline stencil {

// A problem as the stencil solver takes it: F(t, y, y') = 0 on a box or a shape, of first order in
// time. A field with a second derivative in time gets its rate as a further field.
//
// Its unknowns are the fields, and then a border of scalars. The slots of its formulas are the
// problem's coordinates, and then `inputs`.
struct FirstOrderSystem {
  struct Input {
    int field;                // past the fields, a scalar
    std::vector<int> orders;  // along each of `axes`
    bool rate = false;

    [[nodiscard]] int order() const { return std::accumulate(orders.begin(), orders.end(), 0); }
    bool operator==(const Input&) const = default;
  };

  struct Equation {
    std::string key;  // of its equation, in the config
    Formula equation;
    std::optional<Formula> initial{};
    std::optional<Formula> guess{};
    int rate_field = -1;
    int rate_of = -1;
    // Any constant could be added to it. A multiplier's equation then sets its level.
    bool free = false;
    // For each axis, what is continuous across a jump: the value first, and the flux last.
    std::vector<std::vector<Formula>> continuous{};
    // Out through an interface or a periodic face of a shape. Empty if the field is not joined
    // there.
    std::optional<Formula> flux{};
  };

  struct Condition {
    int entry;
    Formula residual;
    Face face{};  // of `axes`
    std::optional<Formula> where{};
    // Where it holds, if that is one point. On a line it may then still take the rows of a face.
    arma::vec point{};

    // On a shape's walls, in place of the face: its position in problem.boundary.
    int on_walls = -1;

    [[nodiscard]] std::string key() const { return condition_key(entry); }
  };

  // An unknown that does not vary in space. The terms of its equation sum to zero.
  struct Scalar {
    // In the order in which they come. A multiplier is a constant source in a free field's
    // equation, which vanishes if the data are compatible. Its own equation gives that field zero
    // mean, or is a condition at a point. A passive total is only reported, and is no part of the
    // system.
    enum class Kind { kStated, kTotal, kMultiplier, kPassiveTotal };

    Kind kind;
    std::string name;
    std::string key;
    std::vector<Total::Term> terms{};
    Formula start{};  // its initial value or guess
    int field = -1;   // of a multiplier
  };

  // Throws InputError for conditions at points that it has no use for.
  explicit FirstOrderSystem(const Problem& stated);

  const Problem& problem;
  Box region;             // of all the coordinates
  std::vector<int> axes;  // the coordinates that the grid spans
  int time = -1;          // the coordinate that is marched
  std::vector<Input> inputs;
  std::vector<Equation> fields;
  std::vector<Condition> conditions;  // on faces
  std::vector<Condition> supports;    // inside a line, each in place of a flux's continuity
  std::vector<Condition> pins;        // each fixes the level of a free field
  std::vector<Scalar> scalars;
  std::vector<Event> events;
  std::vector<Formula> quantities;  // the fields as stated, then the outputs
  std::vector<Formula> totals;      // the value of each of the problem's scalar_names
  // What a solution keeps: the fields, rates and scalars that the quantities read.
  std::vector<Input> columns;
  // What a flow leaves out of its error: see singular_places.
  Neighborhoods singular;
  std::vector<Box> jumps;  // those of its centres at which the given velocity jumps

  [[nodiscard]] int dimension() const { return count_of(axes); }
  [[nodiscard]] const Shape* shape() const { return problem.space.shape.get(); }
  [[nodiscard]] bool marched() const { return time >= 0; }
  [[nodiscard]] double start_time() const { return marched() ? region.lower[time] : 0; }
  [[nodiscard]] double end_time() const { return marched() ? region.upper[time] : 0; }
  // The solution is kept at all times, with time as the last axis of its grid.
  [[nodiscard]] bool keeps_trajectory() const {
    return marched() && (!problem.marching() || axes.empty());
  }
  [[nodiscard]] double width(int axis) const { return region.width(axes[axis]); }
  [[nodiscard]] bool is_periodic(int axis) const { return problem.is_periodic(axes[axis]); }
  [[nodiscard]] int slot_of(const Input& input) const;
  [[nodiscard]] const Input& input_at(int slot) const { return inputs[slot - region.dimension()]; }
  [[nodiscard]] bool is_scalar(const Input& input) const { return input.field >= count_of(fields); }
  // Those of the fields; and those of the scalars too.
  [[nodiscard]] std::vector<Input> inputs_of(const Formula& formula) const;
  [[nodiscard]] std::vector<Input> all_inputs_of(const Formula& formula) const;
  // The initial value or the guess of a scalar.
  [[nodiscard]] double start_of(int scalar) const {
    return scalars[scalar].start.evaluate(region.lower)[0];
  }
  // How many scalars are of this kind or an earlier one.
  [[nodiscard]] int scalars_up_to(Scalar::Kind kind) const;
  // The field that the user knows this one as, or as the rate of.
  [[nodiscard]] int stated_field(int field) const {
    return fields[field].rate_of >= 0 ? fields[field].rate_of : field;
  }
  // That of the highest derivative in a condition.
  [[nodiscard]] int principal_field(const Formula& condition) const;
  // The highest derivative along an axis, of one stated field or of any.
  [[nodiscard]] int order_along(const Formula& formula, int axis,
                                std::optional<int> field = std::nullopt) const;
  // Σ |input × ∂formula/∂input|: the size of its terms in the fields.
  [[nodiscard]] Formula terms_of(const Formula& formula) const;
  // "x = 0.5, t = 1", for a point of the region.
  [[nodiscard]] std::string describe(const arma::vec& point) const {
    return problem.describe_point(point, marched() ? point[time] : 0);
  }
  // The same for a point on `axes`, to about four digits of each width.
  [[nodiscard]] std::string describe_place(const arma::vec& place) const;
  // No equation has the rate of this field or scalar.
  [[nodiscard]] bool is_algebraic(int field) const;
  // In two or more dimensions, a field that does not appear in its own equation, as p in div u = 0.
  [[nodiscard]] bool is_pressure(int field) const;
  [[nodiscard]] bool has_pressure() const;
  // Some equation is of second order in time, and so has added a field v = u_t.
  [[nodiscard]] bool has_rate_fields() const { return fields.size() > problem.fields.size(); }
  [[nodiscard]] bool is_linear() const;
  // A row for each column of `points`, which lie on the grid's axes, and a column for each
  // coordinate.
  [[nodiscard]] arma::mat coordinates_at(const arma::mat& points, double when) const;
  // A formula as it is read from kept columns: at one time, or with time on the grid if it is
  // there.
  [[nodiscard]] OutputFunctional functional(const Formula& formula,
                                            std::optional<double> when) const;
};

using ScalarKind = FirstOrderSystem::Scalar::Kind;

}  // namespace nngp::inline stencil
