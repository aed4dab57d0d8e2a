#include "fit/regression.h"

#include <algorithm>
#include <memory>
#include <vector>

#include "base/error.h"
#include "fit/effects.h"
#include "fit/findings.h"
#include "fit/repeats.h"
#include "fit/size.h"
#include "fit/verdict.h"
#include "geometry/designs.h"
#include "problem/answer/generated.h"
#include "problem/answer/search_region.h"
#include "problem/placement.h"

namespace nngp::inline fit {
namespace {

// About one for each pixel of a panel.
constexpr int kCurvePoints = 401;
// Repeats are merged for speed alone above so many rows, whose fit takes over ten seconds, and so
// many to a group, which cuts the cubic cost 64 times.
constexpr int kMostRepeatedRows = 600;
constexpr int kRepeatsWorthMerging = 4;

Samples joined(const Samples& a, const Samples& b) {
  if (a.size() == 0) return b;
  return {arma::join_rows(a.points, b.points), arma::join_cols(a.values, b.values),
          arma::join_cols(a.error_std, b.error_std), arma::join_cols(a.lines, b.lines)};
}

class Regression {
 public:
  Regression(const Problem& problem, const Settings& settings)
      : problem_(problem),
        settings_(settings),
        points_(settings.points),
        is_table_(problem.type == ProblemType::kData) {
    result_.model.space = problem.space;
    result_.model.kinds = problem.kinds;
  }

  Result run() {
    samples_ = is_table_ ? problem_.samples : generate();
    if (is_table_) screen_for_sentinels();

    hold_out();
    settings_.network ? fit_network() : fit_process();
    result_.rows = samples_.size();
    if (!result_.predicts_left_out) predict_test_points();
    judge_band(problem_, result_.predictions[0], result_);
    const bool on_a_line = problem_.space.dimension() == 1 && !is_category(problem_.kinds, 0);
    // An even grid leaves out the low decades of an input that is taken in logarithms.
    const bool over_decades = !slice().log_inputs().empty();
    if (on_a_line && (points_.test_per_axis == 0 || over_decades)) trace_curve();
    if (is_table_ && !on_a_line && !is_constant(samples_.values))
      result_.effects = effects_of(result_.model, samples_.points, settings_.seed);
    report_effects(problem_, result_);
    result_.observations.push_back({0,
                                    {{Role::kData,
                                      {std::move(samples_.points)},
                                      std::move(samples_.values),
                                      is_table_ || problem_.noise_std > 0}}});
    return std::move(result_);
  }

 private:
  [[nodiscard]] const Slice& slice() const { return result_.model.slices[0]; }

  [[nodiscard]] Samples values_at(arma::mat points) const {
    return sample_formula(problem_, problem_.function, "problem.function", std::move(points),
                          settings_.seed);
  }

  // Adaptive sampling fits half the points, and puts the rest where that fit is steep.
  [[nodiscard]] Samples generate() const {
    Random random(settings_.seed, Stream::kPoints);
    const int later = points_.sampling == Sampling::kAdaptive ? points_.train / 2 : 0;
    Samples first =
        values_at(sample_space(problem_.space, points_.train - later, points_.sampling, random));
    if (later == 0) return first;
    Settings plain = settings_;
    plain.fit = {};
    if (!plain.choose_kernel)
      in_context("points.sampling adaptive", [&] { require_operator_order(plain.gp.kernel, 1); });
    const auto rough = std::make_shared<Posterior>(
        fit_gp({first, problem_, problem_.space, plain}).model.ensemble.members[0]);
    const Adaptation adapted =
        adapt_points(problem_, rough->state().kernel, later, sampler_of(rough), first.points);
    return values_at(arma::join_rows(first.points, adapted.points));
  }

  void hold_out() {
    const int held = held_out_count(samples_.size(), points_.holdout);
    if (held == 0) return;
    const arma::uvec order = Random(settings_.seed, Stream::kHoldout).permutation(samples_.size());
    points_.test_table = samples_.part(order.tail(held));
    samples_ = samples_.part(order.head(samples_.size() - held));
  }

  void set_aside(const arma::uvec& rows, const arma::vec& expected) {
    SetAside& aside = result_.set_aside;
    aside = {joined(aside.rows, samples_.part(rows)), arma::join_cols(aside.expected, expected)};
    samples_ = samples_.part(all_but(samples_.size(), rows));
  }

  void screen_for_sentinels() {
    SentinelSearch search(problem_);
    const std::vector<Sentinels> found = search.find_in(samples_);
    arma::uvec rows;
    for (const Sentinels& column : found) rows = arma::unique(arma::join_cols(rows, column.rows));
    const int rest = samples_.size() - count_of(rows);
    const bool left_out =
        settings_.fit.resist_outliers && rest > held_out_count(rest, points_.holdout);
    for (const Sentinels& column : found)
      report_sentinels(samples_, problem_, column, left_out, result_);
    if (points_.test_table) {
      for (const Sentinels& column : search.find_in(*points_.test_table))
        report_test_sentinels(*points_.test_table, problem_, column, result_);
    }
    if (rows.empty() || !left_out) return;
    set_aside(rows, kNan * arma::ones(rows.n_elem));
    result_.model.space.box = Box::around(samples_.points);
  }

  void fit_network() {
    const Network blank =
        untrained_network(*settings_.network, result_.model.space.box, samples_.values);
    const double weight = 1 / (blank.value_scale * blank.value_scale * samples_.size());
    const NetworkTraining trained =
        train_network(blank, {linear_term({samples_.points}, samples_.values, weight)},
                      settings_.network_training());
    result_.rows = samples_.size();
    result_.adopt(trained);
    result_.model.slices.push_back({.network = trained.network});
  }

  void require_within_limits() const {
    const Transform transform =
        Transform::of(settings_.fit.transform.value_or(Transform::Kind::kNone), samples_.values);
    for (const uword row : {samples_.values.index_min(), samples_.values.index_max()}) {
      if (transform.takes(samples_.values[row])) continue;
      throw InputError(
          "model.transform: {} is {:g} {}, and has no {} there; set it to auto or none",
          excerpt(problem_.target), samples_.values[row],
          samples_.lines.empty() ? "at " + problem_.describe_point(samples_.points.col(row))
                                 : fmt::format("on line {}", samples_.lines[row]),
          transform.noun());
    }
  }

  [[nodiscard]] FitRows rows_of(const Samples& samples) const {
    return {samples, problem_, result_.model.space, settings_};
  }

  // The means of repeats are enough if the error that they share outweighs what their scatter
  // leaves, or if the rows are many. Otherwise each row is fitted, since that shows its outliers
  // and how its noise varies.
  void fit_process() {
    require_within_limits();
    const std::optional<Repeats> repeats =
        settings_.fit.merge_repeats && samples_.error_std.empty() && !settings_.gp.noise_std
            ? Repeats::in(samples_)
            : std::nullopt;
    if (repeats) {
      const Samples means = repeats->merged(samples_);
      GpFit fit = fit_gp(rows_of(means));
      const Ensemble& ensemble = fit.model.ensemble;
      if (ensemble.noise_variance >= ensemble.known_variance ||
          samples_.size() > std::max(kMostRepeatedRows, kRepeatsWorthMerging * means.size()))
        return adopt_merged(*repeats, means, std::move(fit));
    }
    const FitRows rows = rows_of(samples_);
    GpFit fit = fit_gp(rows);
    const arma::uvec kept = rows.kept(fit.treatment);
    if (const std::optional<Repeats> groups =
            repeats && settings_.inducing == 0 && !fit.model.ensemble.neighbors
                ? Repeats::in(samples_.part(kept))
                : std::nullopt) {
      fit.model.left_out =
          groups->left_out(fit.model.ensemble.members, rows.latent_values(fit.treatment)(kept));
      result_.findings.push_back(fmt::format(
          "the rows repeat {} points, each of which is left out as a whole", groups->groups()));
    }
    const arma::vec noise = left_out_noise(rows, fit, arma::ones(rows.samples.size()));
    adopt(rows, fit);
    set_aside_outliers(fit.treatment.outliers);
    score_left_out(make_prediction(slice(), samples_.points, std::move(fit.model.left_out), noise));
  }

  // A measurement has the whole scatter, where a mean of n has an n-th of its variance.
  void adopt_merged(const Repeats& repeats, const Samples& means, GpFit fit) {
    const FitRows rows = rows_of(means);
    const arma::uvec kept = rows.kept(fit.treatment);
    const arma::vec noise = left_out_noise(rows, fit, repeats.sizes());
    Ensemble& ensemble = fit.model.ensemble;
    ensemble.known_variance =
        mean_of((arma::square(rows.known_stds(fit.treatment)) % repeats.sizes()).eval()(kept));
    result_.findings.push_back(fmt::format(
        "the rows repeat {} points, so their means are fitted. Repeats scatter by {:.2g}, and "
        "share an error of {:.2g}{}",
        repeats.groups(), std::sqrt(ensemble.known_variance), std::sqrt(ensemble.noise_variance),
        ensemble.transform.is_identity() ? "" : " in the " + ensemble.transform.noun()));
    adopt(rows, fit);
    arma::uvec place_of_group(repeats.groups(), arma::fill::value(kept.n_elem));
    place_of_group(kept) = first_indices(count_of(kept));
    const arma::uvec places = place_of_group(repeats.group_of_rows());
    set_aside_outliers(arma::find(places == kept.n_elem));
    const arma::uvec own = places(arma::find(places < kept.n_elem));
    const Moments& left_out = fit.model.left_out;
    score_left_out(make_prediction(slice(), samples_.points,
                                   {left_out.mean(own), left_out.std(own)}, noise(own)));
  }

  // It takes the fit's model, fronts and kernels.
  void adopt(const FitRows& rows, GpFit& fit) {
    report_fit(rows, fit, result_);
    result_.fronts = std::move(fit.fronts);
    const KernelTrial& leader = fit.ranking.leader();
    judge_fit(
        problem_,
        {rows.latent_values(fit.treatment)(rows.kept(fit.treatment)), fit.model.left_out.mean,
         leader.is_averaged() ? leader.cost() : fit.model.nlml,
         settings_.training.max_evaluations > 0 ? count_of(leader.theta) : 0, leader.is_averaged()},
        result_);
    result_.nlml =
        fit.model.nlml + rows.cost_of({fit.treatment.transform, {}, fit.treatment.outliers});
    result_.adopt(std::move(fit.ranking.trials));
    if (!settings_.choose_kernel) result_.comparison.clear();
    result_.model.slices.push_back(Slice::of(std::move(fit.model.ensemble)));
  }

  void set_aside_outliers(const arma::uvec& outliers) {
    if (!outliers.empty())
      set_aside(outliers, slice().moments(samples_.points.cols(outliers)).mean);
  }

  // The latent std of a measurement at each kept row, which is the mean of `counts` of them.
  static arma::vec left_out_noise(const FitRows& rows, const GpFit& fit, const arma::vec& counts) {
    const arma::uvec kept = rows.kept(fit.treatment);
    arma::vec noise = fit.model.left_out_noise;
    if (noise.empty()) noise = fit.model.ensemble.noise_variance * arma::ones(kept.n_elem);
    if (!fit.treatment.noise_factors.empty()) noise %= fit.treatment.noise_factors(kept);
    if (const arma::vec known = rows.known_stds(fit.treatment); !known.empty())
      noise += arma::square(known(kept)) % counts(kept);
    return arma::sqrt(noise);
  }

  [[nodiscard]] bool has_test_points() const {
    return !is_table_ || points_.test_table || points_.test_per_axis > 0;
  }

  void score_left_out(Prediction left_out) {
    left_out.exact = samples_.values;
    left_out.measured = true;
    if (samples_.size() > 1) result_.leave_one_out = score(left_out);
    if (has_test_points()) return;
    if (problem_.u().exact) {
      left_out.measured = false;
      add_truth(problem_, points_, left_out);
    }
    result_.predicts_left_out = true;
    result_.predictions.push_back(std::move(left_out));
  }

  // The model's noise holds the typical error bar. A row with one of its own gets that instead.
  [[nodiscard]] arma::vec with_error_bars(const arma::vec& noise, arma::vec bars,
                                          const arma::vec& means) const {
    const Transform transform = slice().transform();
    bars %= transform.slopes(transform.inverse(means));
    const double typical = root_mean_square(samples_.error_std % transform.slopes(samples_.values));
    return arma::sqrt(arma::clamp(arma::square(noise) - typical * typical, 0, kInfinity) +
                      arma::square(bars));
  }

  // A network with no test points is shown at its training rows.
  void predict_test_points() {
    if (!has_test_points()) {
      points_.test_table = samples_;
      result_.warnings.push_back(warn::training_errors());
    }
    const arma::mat points = test_points(result_.model.space, points_);
    Moments latent = slice().latent(points);
    arma::vec noise = slice().noise_stds(points, latent.mean);
    if (points_.test_table && !points_.test_table->error_std.empty() && !settings_.network)
      noise = with_error_bars(noise, points_.test_table->error_std, latent.mean);
    add_truth(problem_, points_,
              result_.predictions.emplace_back(
                  make_prediction(slice(), points, std::move(latent), noise)));
  }

  void trace_curve() {
    Box range = Box::around(result_.predictions[0].points);
    range.lower[0] = std::min(range.lower[0], result_.model.space.box.lower[0]);
    range.upper[0] = std::max(range.upper[0], result_.model.space.box.upper[0]);
    // Dozens of seasons need a few to a pixel.
    const int count =
        result_.kernel && result_.kernel->has("periodic") ? 4 * kCurvePoints : kCurvePoints;
    SearchRegion span{range};
    if (range.lower[0] > 0) span.log_inputs = slice().log_inputs();
    result_.curve = {predict_at(problem_, {}, slice(), span.from_unit(even_grid(1, count)))};
  }

  const Problem& problem_;
  const Settings& settings_;
  PointSettings points_;
  bool is_table_;
  Samples samples_;
  Result result_;
};

}  // namespace

Result solve_regression(const Problem& problem, const Settings& settings) {
  return Regression(problem, settings).run();
}

}  // namespace nngp::inline fit
