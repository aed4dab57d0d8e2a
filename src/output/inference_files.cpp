#include "output/inference_files.h"

#include <algorithm>
#include <cmath>

#include "output/run_files.h"

namespace nngp::inline output {
namespace {

std::string unknowns_table(const Inference& inference) {
  const bool has_truth = std::ranges::any_of(
      inference.constants,
      [](const ConstantEstimate& constant) { return !std::isnan(constant.exact); });
  Csv csv;
  csv.texts({"name", "mean", "std", "lower", "upper"})
      .texts(has_truth ? Names{"exact", "error"} : Names{})
      .end_row();
  for (const auto* list : {&inference.constants, &inference.noise_levels, &inference.derived}) {
    for (const ConstantEstimate& one : *list) {
      csv.text(one.name).numbers({one.mean, one.std, one.lower, one.upper});
      if (has_truth) csv.numbers({one.exact, one.mean - one.exact});
      csv.end_row();
    }
  }
  return csv.take();
}

std::string correlations_table(const Inference& inference) {
  Names names;
  for (const ConstantEstimate& constant : inference.constants) names.push_back(constant.name);
  Csv csv;
  csv.text("name").texts(apart_from(names, {"name"})).end_row();
  for (uword k = 0; k < names.size(); ++k)
    csv.text(names[k]).numbers(inference.correlations.col(k)).end_row();
  return csv.take();
}

std::string function_table(const FunctionEstimate& function) {
  Names own = band_columns();
  if (!function.exact.empty()) own.insert(own.end(), {"exact", "error"});
  Csv csv;
  csv.texts(apart_from(function.axes, own)).texts(own).end_row();
  for (uword i = 0; i < function.mean.n_elem; ++i) {
    const double std = (function.upper[i] - function.lower[i]) / 4;
    csv.numbers(function.points.col(i))
        .numbers({function.mean[i], std, function.lower[i], function.upper[i], std});
    if (!function.exact.empty())
      csv.numbers({function.exact[i], function.mean[i] - function.exact[i]});
    csv.end_row();
  }
  return csv.take();
}

// The time of a march, the coordinates and `own`; then the field, and any experiment.
Csv header_with(const Problem& problem, Names own) {
  own.emplace_back("field");
  if (!problem.experiment_names.empty()) own.emplace_back("experiment");
  Csv csv;
  csv.texts(problem.marching() ? Names{"t"} : Names{})
      .texts(apart_from(problem.space.axes, own))
      .texts(own);
  return csv;
}

// A total has no place.
void begin_at(Csv& csv, const Problem& problem, const std::string& name, arma::vec point) {
  const int dimension = problem.space.dimension();
  for (int axis = 0; axis < dimension && index_of(problem.scalar_names(), name) >= 0; ++axis) {
    if (axis != problem.time_axis()) point[axis] = kNan;
  }
  if (problem.marching()) csv.number(point[dimension]);
  csv.numbers(point.head(dimension));
}

void end_with(Csv& csv, const Problem& problem, const std::string& name, int experiment) {
  csv.text(name);
  if (!problem.experiment_names.empty()) csv.text(problem.experiment_names[experiment]);
}

std::string residuals_table(const Problem& problem, const Inference& inference) {
  const bool has_limits = has_detection_limits(problem);
  Csv csv = header_with(problem, {"value", "mean", "residual", "noise_std", "line"});
  csv.texts(has_limits ? Names{"limit"} : Names{}).end_row();
  uword at = 0;
  for (const auto& [quantity, samples] : *problem.measured) {
    const std::string name = problem.measurables()[quantity];
    for (int i = 0; i < samples.size(); ++i, ++at) {
      begin_at(csv, problem, name, samples.points.col(i));
      csv.numbers({samples.values[i], inference.fitted[at],
                   samples.values[i] - inference.fitted[at], inference.noise[at],
                   samples.lines.empty() ? kNan : samples.lines[i]});
      end_with(csv, problem, name, samples.experiments[i]);
      if (has_limits) csv.number(samples.censored[i]);
      csv.end_row();
    }
  }
  return csv.take();
}

// Each series has its curve, and then its measurements.
std::string fits_table(const Problem& problem, const Inference& inference) {
  Csv csv = header_with(problem, {"mean", "value", "noise_std", "series"});
  const bool has_limits = has_detection_limits(problem);
  csv.texts(has_limits ? Names{"limit"} : Names{}).end_row();
  for (int series = 0; series < count_of(inference.curves); ++series) {
    const FittedCurve& curve = inference.curves[series];
    const auto& [quantity, samples] = (*problem.measured)[curve.group];
    const std::string name = problem.measurables()[quantity];
    const auto add = [&](const arma::vec& point, const arma::vec& numbers, double limit) {
      begin_at(csv, problem, name, point);
      end_with(csv.numbers(numbers).number(series), problem, name, curve.experiment);
      if (has_limits) csv.number(limit);
      csv.end_row();
    };
    for (uword i = 0; i < curve.mean.n_elem; ++i)
      add(curve.points.col(i), {curve.mean[i], kNan, kNan}, kNan);
    for (const uword i : curve.rows) {
      const uword row = first_measurement(problem, curve.group) + i;
      add(samples.points.col(i), {inference.fitted[row], samples.values[i], inference.noise[row]},
          samples.censored[i]);
    }
  }
  return csv.take();
}

}  // namespace

bool has_detection_limits(const Problem& problem) {
  return std::ranges::any_of(*problem.measured,
                             [](const Measured& group) { return group.samples.has_limits(); });
}

int first_measurement(const Problem& problem, int group) {
  int first = 0;
  for (int k = 0; k < group; ++k) first += (*problem.measured)[k].samples.size();
  return first;
}

void add_inference_files(const Problem& problem, const Inference& inference, Files& files) {
  files["unknowns.csv"] = unknowns_table(inference);
  files["correlations.csv"] = correlations_table(inference);
  files["residuals.csv"] = residuals_table(problem, inference);
  if (!inference.curves.empty()) files["fits.csv"] = fits_table(problem, inference);
  for (const FunctionEstimate& function : inference.functions)
    files[function_file(function.name)] = function_table(function);
}

}  // namespace nngp::inline output
