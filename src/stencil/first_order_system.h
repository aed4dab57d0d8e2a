#pragma once

#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "geometry/neighborhoods.h"
#include "problem/answer/grid_estimate.h"
#include "problem/problem.h"

namespace nngp::inline stencil {

// A problem as the stencil solver takes it: F(t, y, y') = 0 on a box or a shape, of first order in
// time. A field with a second derivative in time gets its rate as a further field.
//
// The slots of its formulas are the problem's coordinates, and then `inputs`.
struct FirstOrderSystem {
  struct Input {
    int field;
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
    // Any constant could be added to it, so it is solved for with zero mean.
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
  std::vector<Formula> quantities;    // the fields as stated, then the outputs
  // What a solution keeps: the fields and rates that the quantities and pins read.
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
  [[nodiscard]] std::vector<Input> inputs_of(const Formula& formula) const;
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
  // No equation has its rate.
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

// The coordinate that the stencil solver marches, or -1.
int marched_axis(const Problem& problem);
inline bool is_marched(const Problem& problem) { return marched_axis(problem) >= 0; }
// How many axes the grid of this problem would have.
inline int grid_dimension(const Problem& problem) {
  return problem.region().dimension() - (is_marched(problem) ? 1 : 0);
}

}  // namespace nngp::inline stencil
