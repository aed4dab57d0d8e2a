#include "fit/regression.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "fit/gp_fit.h"
#include "fit/size.h"
#include "geometry/designs.h"
#include "problem/generated.h"
#include "problem/placement.h"

namespace nngp {
namespace {

// About one for each pixel of a panel.
constexpr int kCurvePoints = 401;
// Any two rows lie on a line.
constexpr int kLeastRowsToJudge = 3;
// Shares of the target's variance, explained out of sample. Below the first a fit has found
// nothing. Below the second it has only if the likelihood pays for its hyperparameters.
constexpr double kNothingExplained = 0.05;
constexpr double kLittleExplained = 0.4;

class Regression {
 public:
  Regression(const Problem& problem, const Settings& settings)
      : problem_(problem),
        settings_(settings),
        points_(settings.points),
        measured_(problem.type == ProblemType::kData || problem.noise_std > 0) {}

  Result run() {
    samples_ = problem_.type == ProblemType::kData ? problem_.samples : generate();
    hold_out();
    result_.rows = samples_.size();
    if (settings_.network) {
      const Network blank =
          untrained_network(*settings_.network, problem_.space.box, samples_.values);
      const double weight = 1 / (blank.value_scale * blank.value_scale * samples_.size());
      const NetworkTraining trained =
          train_network(blank, {linear_term({samples_.points}, samples_.values, weight)},
                        settings_.network_training());
      result_.adopt(trained);
      result_.model.slices.push_back({.network = trained.network});
    } else {
      judge_by_leaving_out(fit_gp(samples_, measured_, problem_.space, settings_, result_));
    }
    if (!result_.predicts_left_out) predict_test_points();
    if (problem_.space.dimension() == 1 && points_.test_per_axis == 0) trace_curve();
    result_.observations.push_back(
        {0, {{Role::kData, {std::move(samples_.points)}, std::move(samples_.values), measured_}}});
    return std::move(result_);
  }

 private:
  [[nodiscard]] Samples values_at(arma::mat points) const {
    return sample_formula(problem_, problem_.function, "problem.function", std::move(points),
                          settings_.seed);
  }

  // Adaptive sampling fits half the points, and puts the rest where that fit is steep.
  [[nodiscard]] Samples generate() const {
    Random random(settings_.seed, Stream::kPoints);
    const int later = points_.sampling == Sampling::kAdaptive ? points_.train / 2 : 0;
    Samples first =
        values_at(sample_box(problem_.space.box, points_.train - later, points_.sampling, random));
    if (later == 0) return first;
    Result rough;
    fit_gp(first, measured_, problem_.space, settings_, rough);
    const Adaptation adapted = adapt_points(
        problem_, rough.kernel, later, sampler_of(rough.model.slices[0].posterior), first.points);
    return values_at(arma::join_rows(first.points, adapted.points));
  }

  void hold_out() {
    const int held = held_out_count(samples_.size(), points_.holdout);
    if (held == 0) return;
    const arma::uvec order = Random(settings_.seed, Stream::kHoldout).permutation(samples_.size());
    points_.test_table = samples_.part(order.tail(held));
    samples_ = samples_.part(order.head(samples_.size() - held));
  }

  [[nodiscard]] bool has_test_points() const {
    return problem_.type != ProblemType::kData || points_.test_table || points_.test_per_axis > 0;
  }

  // The model's noise holds the typical error bar. A row with one of its own gets that instead.
  void use_error_bars(const Samples& rows, Prediction& prediction) const {
    if (rows.error_std.empty() || settings_.network) return;
    const double typical = root_mean_square(samples_.error_std);
    const double shared = std::sqrt(
        std::max(std::pow(result_.model.slices[0].measurement_std(), 2) - typical * typical, 0.0));
    for (int i = 0; i < rows.size(); ++i)
      prediction.std_observation[i] = std::hypot(prediction.std[i], shared, rows.error_std[i]);
  }

  void judge_by_leaving_out(Moments moments) {
    Prediction left_out = make_prediction(0, samples_.points, std::move(moments),
                                          result_.model.slices[0].measurement_std());
    use_error_bars(samples_, left_out);
    left_out.exact = samples_.values;
    left_out.measured = true;
    if (samples_.size() > 1) result_.leave_one_out = score(left_out);
    warn_if_nothing_found();
    if (has_test_points()) return;
    if (problem_.u().exact) {
      left_out.measured = false;
      add_truth(problem_, points_, left_out);
    }
    result_.predicts_left_out = true;
    result_.predictions.push_back(std::move(left_out));
  }

  void warn_if_nothing_found() {
    const int count = samples_.size();
    if (count < kLeastRowsToJudge) {
      result_.warnings.push_back(
          fmt::format("{} row{} cannot show how {} varies, so the band is a guess; add rows", count,
                      count == 1 ? "" : "s", excerpt(problem_.target)));
      return;
    }
    const double middle = mean_of(samples_.values);
    const double spread = spread_of(samples_.values);
    if (spread <= 1e-14 * std::abs(middle)) return;
    // The other rows' mean is further from a row than the mean of all is.
    const double explained =
        1 - std::pow(result_.leave_one_out.rmse / spread * (count - 1) / count, 2);
    const double gain = nlml_of_pure_noise(count, spread) - result_.nlml;
    const int parameters = count_of(result_.model.slices[0].posterior->state().theta);
    if (explained >= kLittleExplained || (explained >= kNothingExplained && gain > parameters))
      return;
    result_.warnings.push_back(fmt::format(
        "the fit explains nearly everything as noise: it predicts {} little better than the mean "
        "does; {}",
        excerpt(problem_.target),
        problem_.type == ProblemType::kData ? "add rows, or inputs that it depends on"
                                            : "raise points.train, or try another model.kernel"));
  }

  static double nlml_of_pure_noise(int count, double std) {
    return count * (std::log(std) + (1 + std::log(2 * std::numbers::pi)) / 2);
  }

  // A network with no test points is shown at its training rows.
  void predict_test_points() {
    if (!has_test_points()) {
      points_.test_table = samples_;
      result_.warnings.emplace_back(
          "the errors are those of the training rows, and flatter the network; give problem.test "
          "or points.holdout");
    }
    Prediction prediction =
        predict_at(problem_, points_, result_.model.slices[0], test_points(problem_, points_));
    if (points_.test_table) use_error_bars(*points_.test_table, prediction);
    result_.predictions.push_back(std::move(prediction));
  }

  void trace_curve() {
    Box range = Box::around(result_.predictions[0].points);
    range.lower[0] = std::min(range.lower[0], problem_.space.box.lower[0]);
    range.upper[0] = std::max(range.upper[0], problem_.space.box.upper[0]);
    result_.curve = {predict_at(problem_, {}, result_.model.slices[0],
                                range.from_unit(even_grid(1, kCurvePoints)))};
  }

  const Problem& problem_;
  const Settings& settings_;
  PointSettings points_;
  bool measured_;
  Samples samples_;
  Result result_;
};

}  // namespace

Result solve_regression(const Problem& problem, const Settings& settings) {
  return Regression(problem, settings).run();
}

}  // namespace nngp
