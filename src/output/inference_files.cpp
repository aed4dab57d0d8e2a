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
  for (const auto* list : {&inference.constants, &inference.noise_levels}) {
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

std::string residuals_table(const Problem& problem, const Inference& inference) {
  const Names own{"value", "mean", "residual", "noise_std", "line", "field"};
  const int dimension = problem.space.dimension();
  Csv csv;
  csv.texts(problem.marching() ? Names{"t"} : Names{})
      .texts(apart_from(problem.space.axes, own))
      .texts(own)
      .end_row();
  uword at = 0;
  for (const auto& [quantity, samples] : *problem.measured) {
    const std::string name = problem.measurables()[quantity];
    for (int i = 0; i < samples.size(); ++i, ++at) {
      if (problem.marching()) csv.number(samples.points(dimension, i));
      csv.numbers(samples.points.col(i).head(dimension));
      csv.numbers({samples.values[i], inference.fitted[at],
                   samples.values[i] - inference.fitted[at], inference.noise[at],
                   samples.lines.empty() ? kNan : samples.lines[i]})
          .text(name)
          .end_row();
    }
  }
  return csv.take();
}

}  // namespace

void add_inference_files(const Problem& problem, const Inference& inference, Files& files) {
  files["unknowns.csv"] = unknowns_table(inference);
  files["correlations.csv"] = correlations_table(inference);
  files["residuals.csv"] = residuals_table(problem, inference);
  for (const FunctionEstimate& function : inference.functions)
    files[function_file(function.name)] = function_table(function);
}

}  // namespace nngp::inline output
