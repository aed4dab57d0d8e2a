#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geometry/quadrature/support.h"
#include "problem/inputs.h"
#include "problem/parameter.h"
#include "problem/variables.h"

namespace nngp::inline problem {

enum class ProblemType { kFunction, kData, kPde };

// Values of u at points.
struct Samples {
  arma::mat points;
  arma::vec values{};      // empty for bare points
  arma::vec error_std{};   // empty unless error bars are known
  arma::Col<int> lines{};  // in its file; empty if it has none
  // These two are of the measurements beside unknowns. A value that is only a detection limit has
  // -1 if the truth is below it, and 1 if above.
  arma::Col<int> experiments{};
  arma::Col<int> censored{};

  [[nodiscard]] int size() const { return static_cast<int>(points.n_cols); }
  [[nodiscard]] bool has_limits() const { return arma::any(censored != 0); }
  // The coordinate with the most different values, and of equals the last, which is the time.
  [[nodiscard]] int busiest_axis() const;
  [[nodiscard]] Samples part(const arma::uvec& chosen) const;
};

// The measurements of one field or output, in the order of their times. Their points have all the
// coordinates of the region.
struct Measured {
  int quantity;
  Samples samples;
};

enum class NoiseKind { kAuto, kAdditive, kRelative, kLognormal, kCount };

// problem.noise
struct NoiseSettings {
  std::vector<NoiseKind> kinds{};    // for each of Problem::measurables
  std::optional<bool> correlated{};  // empty: the evidence decides
  bool shared = false;
};

// One entry of problem.boundary on one face, or on a shape's walls: residual = 0, or periodic with
// the opposite face.
struct FaceCondition {
  int entry;
  Face face;
  std::optional<Formula> residual;
  // Where on the face it holds. Empty: wherever no such condition takes its place.
  std::optional<Formula> where{};

  // As the entry names them. The face's axis is then -1.
  Names walls{};

  [[nodiscard]] bool periodic() const { return !residual; }
  [[nodiscard]] bool covers(Face other) const {
    return face == other || (periodic() && face.axis == other.axis);
  }
};

// The key of an entry of problem.boundary. -1 stands for problem.initial.
std::string condition_key(int entry);

// residual = 0 at one point.
struct PointCondition {
  int entry;
  arma::vec point;
  Formula residual;
};

// An unknown function, with the equation that is its own.
struct Field {
  std::string name = "u";
  // equation = 0. When marching, t is a further coordinate of the formulas but not of the space.
  Formula equation{};
  // The same with each d(...) still a slot of its own.
  Formula stated{};
  std::optional<Formula> initial{};
  // With a `time` section. Otherwise it is a condition on t_min.
  std::optional<Formula> initial_rate{};
  // Where Newton's method begins.
  std::optional<Formula> guess{};
  // The truth to score against.
  std::optional<Formula> exact{};
  // Of its equation in problem.equation.
  int position = 0;
};

// An entry of problem.totals: the sum of its terms.
struct Total {
  struct Term {
    Formula formula;
    Support support;
  };

  std::string name;
  std::vector<Term> terms{};
};

// An entry of problem.events. It acts at its times, or each time its test turns true.
struct Event {
  // Of a field or a scalar, or of the rate of one whose equation is of second order in time.
  struct Reset {
    Formula target;
    Formula value;
  };

  std::vector<double> times{};
  std::optional<Formula> test{};
  std::vector<Reset> resets{};
};

// A formula of the fields that is reported beside them.
struct Output {
  std::string name;
  Formula formula;
  std::optional<Formula> exact{};
};

struct Problem {
  ProblemType type = ProblemType::kFunction;
  Space space;
  // A function or a table has one, with no equation.
  std::vector<Field> fields = std::vector<Field>(1);
  Formula function;
  double noise_std = 0;
  // The table to fit, or the measurements beside an equation.
  Samples samples;
  std::string target = "u";
  // For each input of a table, whether it holds dates, as days since 1970.
  std::vector<bool> dates;
  // And its column, from 0.
  std::vector<int> positions;
  InputKinds kinds;
  // The inputs of its rows that have no target.
  arma::mat failed_runs;

  Slots slots;
  std::vector<FaceCondition> boundary;
  std::vector<PointCondition> point_conditions;
  // The fields that do not vary in space, which `fields` leaves out. Each is also an output.
  std::vector<Field> scalars;
  std::vector<Total> totals;
  std::vector<Event> events;
  std::vector<Output> outputs;
  double start_time = 0;
  std::optional<double> end_time;
  std::vector<Parameter> unknowns;
  // Of a problem with unknowns, in place of `samples`.
  std::shared_ptr<const std::vector<Measured>> measured;
  NoiseSettings noise;
  // The names of its experiments, or none if it does not tell any apart. It is itself the first,
  // and the others differ only in their constants, and in which of the unknowns they use.
  Names experiment_names;
  std::vector<std::shared_ptr<const Problem>> later_experiments;

  [[nodiscard]] int experiments() const { return 1 + count_of(later_experiments); }
  [[nodiscard]] const Problem& experiment(int index) const {
    return index == 0 ? *this : *later_experiments[index - 1];
  }

  // Each equation, condition, initial value, total, event and output.
  void for_formulas(const std::function<void(Formula&)>& visit);
  // The derivatives by the unknowns follow the jumps of those tests, and no others.
  [[nodiscard]] Problem without_event_tests() const;
  // With these values of its unknowns. Unless they `stay` unknowns, it has none.
  [[nodiscard]] Problem at(const arma::vec& values, bool stay) const;

  // The field of a problem that has just one.
  Field& u() { return fields[0]; }
  [[nodiscard]] const Field& u() const { return fields[0]; }
  // The fields, then the outputs.
  [[nodiscard]] Names quantities() const;
  // The scalars, then the totals: see ScalarDerivative.
  [[nodiscard]] Names scalar_names() const;
  // What a Measured may be: the quantities, then the totals.
  [[nodiscard]] Names measurables() const;
  // For each of scalar_names, whether an equation, a condition or one of these formulas depends on
  // it.
  [[nodiscard]] std::vector<bool> scalars_read(const std::vector<Formula>& also = {}) const;
  // Of the first field if the name is empty.
  [[nodiscard]] const std::optional<Formula>& exact_of(const std::string& quantity) const;

  [[nodiscard]] bool marching() const { return end_time.has_value(); }
  // The space, and the time when marching.
  [[nodiscard]] Box region() const {
    return end_time ? space.box.extended(start_time, *end_time) : space.box;
  }
  // What an unknown function may depend on: the coordinates of the region, and then the fields,
  // each over the range that such a function has been placed on.
  [[nodiscard]] Box argument_box() const;
  [[nodiscard]] std::string argument_name(int axis) const {
    const int coordinates = region().dimension();
    return axis < coordinates ? coordinate_name(axis) : fields[axis - coordinates].name;
  }
  // With its functions of fields placed on these ranges, by field.
  [[nodiscard]] Problem with_field_ranges(const Box& ranges) const;
  // The coordinate that is time, or -1.
  [[nodiscard]] int time_axis() const {
    return marching() ? space.dimension() : index_of(space.axes, "t");
  }
  // It reads a coordinate other than time, or a field of a problem with such coordinates.
  [[nodiscard]] bool varies_in_space(const Formula& formula) const;
  // The highest derivative of a field along an axis in any equation; -1 if they lack the field.
  [[nodiscard]] int order_along(int axis, int field = 0) const;
  [[nodiscard]] bool is_periodic(int axis) const;
  // The highest derivative in the equations and their conditions.
  [[nodiscard]] int order() const;
  [[nodiscard]] std::string face_name(Face face) const {
    return nngp::face_name(space.axes[face.axis], face.upper);
  }

  [[nodiscard]] std::string coordinate_name(int axis) const {
    return axis < space.dimension() ? space.axes[axis] : "t";
  }
  // Such as u_xx.
  [[nodiscard]] std::string name_of(const FieldDerivative& unknown) const;
  // "problem.equation", with the position if there are several.
  [[nodiscard]] std::string equation_key(const Field& field) const;
  [[nodiscard]] std::string equation_key(int field) const { return equation_key(fields[field]); }
  // The highest derivative of a scalar in any equation; -1 if they lack it.
  [[nodiscard]] int order_of_scalar(int scalar) const;

  // A column of variables for each point, with u and its derivatives zero.
  [[nodiscard]] arma::mat variables_at(const arma::mat& points, double time = 0) const;
  // A formula of the coordinates. Throws InputError, naming `key`, where it is not finite.
  [[nodiscard]] arma::vec evaluate(const Formula& formula, const std::string& key,
                                   const arma::mat& points, double time = 0) const;
  // "x = 0.5, y = 1"
  [[nodiscard]] std::string describe_point(const arma::vec& point, double time = 0) const;
};

}  // namespace nngp::inline problem
