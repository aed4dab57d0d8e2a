// Random problems around a known solution. None may be ok with ten times its tolerance.
#include <cmath>
#include <cstdint>

#include "base/random.h"
#include "config/json.h"
#include "stencil/random_formulas.h"
#include "support/support.h"

namespace nngp {
namespace {

// Each formula is written in the unit coordinates X, Y and T and the unit field U. The config's own
// have random units and offsets.
class RandomProblem : RandomChoices {
 public:
  RandomProblem(std::uint64_t seed, int dimension, int time_order, bool shaped)
      : RandomChoices(seed), time_order_(time_order) {
    problem_ = {{"type", "pde"}, {"constants", {{"a", decades(-6, 6)}}}};
    problem_["constants"]["b"] =
        pick(2) == 0 ? 0 : problem_["constants"]["a"].get<double>() * between(-30, 30);
    for (int axis = 0; axis < dimension && !shaped; ++axis) add_axis(axis == 0 ? "x" : "y");
    if (shaped) add_shape();
    if (time_order > 0) add_time();
    order_ = dimension == 1 && time_order < 2 && pick(4) == 0 ? 4 : 2;
    problem_["exact"] = fmt::format("b + a*({})", smooth_function());
    add_equation();
    for (const std::string& axis : shaped ? Names() : axes_) {
      for (const char* side : {"_min", "_max"}) add_conditions(axis, side);
    }
    if (shaped) add_wall_conditions();
    tolerance_ = shaped ? decades(-4, -2) : decades(order_ == 4 || dimension > 1 ? -6 : -9, -3);
  }

  [[nodiscard]] double tolerance() const { return tolerance_; }

  [[nodiscard]] std::string config() const {
    Json config{{"problem", problem_}, {"solver", {{"tolerance", tolerance_}}}};
    if (time_order_ > 0) config["time"] = {{"end", end_}, {"report", {0.37 * end_, end_}}};
    return config.dump();
  }

 private:
  void add_axis(const std::string& axis) {
    const double width = decades(-4, 4);
    const double lower = pick(2) == 0 ? 0 : width * between(-50, 50);
    problem_["domain"][axis] = {lower, lower + width};
    problem_["constants"]["L" + axis] = width;
    unit_coordinates_.push_back(fmt::format("(({0} - ({1}))/L{0})", axis, lower));
    axes_.push_back(axis);
  }

  // Of this size, about a place in the unit square, and turned by any angle.
  Json figure(double x, double y, double size) {
    const auto place = [&](double across, double up) {
      return Json{corner_[0] + width_ * (x + across), corner_[1] + width_ * (y + up)};
    };
    const double turn = between(0, 2 * std::numbers::pi);
    const int kind = pick(3);
    if (kind == 0) return {{"center", place(0, 0)}, {"radius", width_ * size}};
    if (kind == 1) {
      const auto along = [&](double angle) {
        return fmt::format("(({})*({} - {}) + ({})*({} - {}))", std::cos(angle),
                           unit_coordinates_[0], x, std::sin(angle), unit_coordinates_[1], y);
      };
      return {{"inside", fmt::format("{}^2 + {}*{}^2 < {}", along(turn), between(1, 4),
                                     along(turn + std::numbers::pi / 2), size * size)}};
    }
    Json corners;
    for (int k = 0, count = 4 + pick(5); k < count; ++k) {
      const double angle = turn + 2 * std::numbers::pi * k / count;
      const double radius = size * between(0.5, 1);
      corners.push_back(place(radius * std::cos(angle), radius * std::sin(angle)));
    }
    return {{"polygon", corners}};
  }

  // The first hole is well inside. The second may cross the outline and the first.
  void add_shape() {
    width_ = decades(-4, 4);
    for (const std::string axis : {"x", "y"}) {
      const double lower = corner_.emplace_back(width_ * between(-1, 1) * decades(0, 4));
      problem_["domain"][axis] = {lower, lower + width_};
      problem_["constants"]["L" + axis] = width_;
      unit_coordinates_.push_back(fmt::format("(({0} - ({1}))/L{0})", axis, lower));
      axes_.push_back(axis);
    }
    problem_["shape"] = figure(0.5, 0.5, 0.5);
    problem_["holes"].push_back(figure(0.5, 0.5, between(0.04, 0.15)));
    const double angle = between(0, 2 * std::numbers::pi);
    problem_["holes"].push_back(
        figure(0.5 + 0.17 * std::cos(angle), 0.5 + 0.17 * std::sin(angle), between(0.06, 0.15)));
  }

  void add_wall_conditions() {
    const std::string value = unit("", 0);
    const std::string outward = "(@_n*Lx/a)";
    const Names kinds{value, outward, outward + " + 2*" + value, outward + " + " + value + "^3"};
    for (const char* on : {"hole", "all"})
      problem_["boundary"].push_back({{"on", on}, {"condition", balanced(kinds[pick(4)])}});
  }

  void add_time() {
    problem_["constants"]["Lt"] = end_ = decades(-4, 4);
    unit_coordinates_.emplace_back("(t/Lt)");
    problem_["initial"] = {{"u", "exact"}};
    if (time_order_ == 2) problem_["initial"]["u_t"] = "exact_t";
  }

  std::string phase(double most_slope) {
    std::string sum = fmt::format("{}", between(-0.5, 0.5) * most_slope);
    for (const std::string& coordinate : unit_coordinates_)
      sum += fmt::format(" + ({})*{}", between(-most_slope, most_slope), coordinate);
    return sum;
  }

  // A wave, a bump and a front. The last two are sharp only on a line.
  std::string smooth_function() {
    const double sharpness = axes_.size() == 1 ? decades(0, time_order_ == 0 ? 2 : 1.3) : 3;
    const std::string wave = phase(8);
    const std::string bump = phase(sharpness);
    return fmt::format("sin({}) + exp(-({})^2) + tanh({})/2", wave, bump, phase(sharpness));
  }

  // A derivative of U, where @ stands for u or for exact.
  static std::string unit(const std::string& axis, int order) {
    return order == 0 ? "((@ - b)/a)"
                      : fmt::format("(@_{}*L{}^{}/a)", std::string(order, axis[0]), axis, order);
  }

  // Monotone, so that it has one solution.
  void add_equation() {
    const std::string value = unit("", 0);
    std::string terms = fmt::format("{}*{}", between(0.2, 5), value);
    if (pick(2) == 0) terms += fmt::format(" + {}^3", value);
    if (time_order_ > 0) terms += " + " + unit("t", time_order_);
    for (const std::string& axis : axes_) {
      const std::string coefficient = fmt::format("(1.2 + sin({}))", phase(3));
      const double size = decades(-2, 0);
      if (order_ == 4) {
        terms += fmt::format(" + {}*{}", size / 100, unit(axis, 4));
      } else if (pick(2) == 0) {
        terms +=
            fmt::format(" - {}*L{}*d({}*{}, {})", size, axis, coefficient, unit(axis, 1), axis);
      } else {
        terms += fmt::format(" - {}*{}*{}", size, coefficient, unit(axis, 2));
        if (time_order_ < 2) terms += fmt::format(" + ({})*{}", between(-1, 1), unit(axis, 1));
      }
    }
    problem_["equation"] = balanced(fmt::format("{}*({})", decades(-8, 8), terms));
  }

  void add_conditions(const std::string& axis, const std::string& side) {
    const std::string value = unit(axis, 0);
    const std::string outward = (side == "_min" ? "-" : "") + unit(axis, 1);
    const Names second{value, outward, outward + " + 2*" + value, outward + " + " + value + "^3"};
    const std::vector<Names> fourth{
        {value, outward}, {value, unit(axis, 2)}, {unit(axis, 2), unit(axis, 3)}};
    Names conditions = order_ == 4 ? fourth[pick(3)] : Names{second[pick(4)]};
    for (std::string& condition : conditions) condition = balanced(condition);
    problem_["boundary"].push_back({{"on", axis + side}, {"condition", conditions}});
  }

  int time_order_;
  int order_ = 2;
  double end_ = 0;
  double tolerance_ = 0;
  double width_ = 0;  // of a shape's square
  List corner_;
  Names axes_;
  Names unit_coordinates_;
  Json problem_;
};

// A solver that doubted everything would keep the promise too, so nearly all must be ok.
void expect_no_false_ok(int problems, int dimension, int time_order, bool shaped = false) {
  int ok = 0;
  for (int seed = 0; seed < problems; ++seed) {
    const RandomProblem problem(seed, dimension, time_order, shaped);
    SCOPED_TRACE(problem.config());
    const Result result = solve_config(problem.config());
    if (!result.warnings.empty() || !result.failure.empty()) continue;
    ++ok;
    for (const Prediction& prediction : result.predictions)
      EXPECT_LE(score(prediction).rel_l2, 10 * problem.tolerance());
  }
  EXPECT_GE(ok, 0.95 * problems);
}

TEST(Manufactured, SteadyOnALine) { expect_no_false_ok(20, 1, 0); }
TEST(Manufactured, SlowManySteadyOnALine) { expect_no_false_ok(200, 1, 0); }
TEST(Manufactured, SlowSteadyInAPlane) { expect_no_false_ok(20, 2, 0); }
TEST(Manufactured, SlowSteadyOnShapes) { expect_no_false_ok(20, 2, 0, true); }
TEST(Manufactured, SlowDiffusingOnShapes) { expect_no_false_ok(3, 2, 1, true); }
TEST(Manufactured, SlowDiffusingOnALine) { expect_no_false_ok(40, 1, 1); }
TEST(Manufactured, SlowWavesOnALine) { expect_no_false_ok(20, 1, 2); }

}  // namespace
}  // namespace nngp
