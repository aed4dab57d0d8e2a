#include "output/run_files.h"

#include <algorithm>

#include "base/error.h"
#include "output/front_files.h"
#include "output/inference_files.h"
#include "output/model_file.h"
#include "output/shape_files.h"
#include "output/table_files.h"
#include "output/total_files.h"
#include "table/input_kinds.h"

namespace nngp::inline output {
namespace {

// Files with a row for each field and output name it in their last column.
Names with_field(Names own, const std::string& quantity) {
  if (!quantity.empty()) own.emplace_back("field");
  return own;
}

void end_row(Csv& csv, const std::string& quantity) {
  if (!quantity.empty()) csv.text(quantity);
  csv.end_row();
}

// The time, when marching, then the coordinates, then `own`.
Names with_coordinates(const Problem& problem, const Names& own) {
  Names header = apart_from(problem.space.axes, own);
  if (problem.marching()) header.insert(header.begin(), "t");
  header.insert(header.end(), own.begin(), own.end());
  return header;
}

Csv& begin_row(Csv& csv, const Problem& problem, double time) {
  return problem.marching() ? csv.number(time) : csv;
}

Csv& begin_header(Csv& csv, const Problem& problem) {
  return problem.marching() ? csv.text("t") : csv;
}

std::string prediction_table(const Problem& problem, const std::vector<Prediction>& predictions) {
  const bool has_truth =
      std::ranges::any_of(predictions, [](const Prediction& one) { return !one.exact.empty(); });
  Names own = band_columns();
  if (has_truth) own.insert(own.end(), {"exact", "error"});
  Csv csv;
  csv.texts(with_coordinates(problem, with_field(own, predictions[0].quantity))).end_row();
  for (const Prediction& prediction : predictions) {
    // The points of the path of a system of ODEs are its times.
    const bool on_path = static_cast<int>(prediction.points.n_rows) > problem.space.dimension();
    for (uword i = 0; i < prediction.points.n_cols; ++i) {
      add_band(add_inputs(on_path ? csv : begin_row(csv, problem, prediction.time), problem.kinds,
                          prediction.points.col(i)),
               prediction, i);
      const double exact = prediction.exact.empty() ? kNan : prediction.exact[i];
      if (has_truth) csv.number(exact).number(prediction.mean[i] - exact);
      end_row(csv, prediction.quantity);
    }
  }
  return csv.take();
}

std::string evolution_table(const Problem& problem, const std::vector<Prediction>& evolution) {
  Csv csv;
  csv.texts(with_coordinates(problem, with_field({"mean"}, evolution[0].quantity))).end_row();
  Names places;  // the same at each level
  for (const double place : evolution[0].points) places.push_back(format_number(place));
  for (const Prediction& level : evolution) {
    const std::string time = format_number(level.time);
    for (uword i = 0; i < level.mean.n_elem; ++i)
      end_row(csv.raw(time).raw(places[i]).number(level.mean[i]), level.quantity);
  }
  return csv.take();
}

std::string errors_table(const Problem& problem, const Result& result) {
  Csv csv;
  begin_header(csv, problem)
      .texts(with_field({"rel_l2", "rmse", "max_abs", "coverage", "mean_std"},
                        result.scores[0].quantity))
      .end_row();
  for (const Scores& s : result.scores)
    end_row(begin_row(csv, problem, s.time)
                .numbers({s.rel_l2, s.rmse, s.max_abs, s.coverage, s.mean_std}),
            s.quantity);
  return csv.take();
}

double depth_of(const KernelSpec& kernel) { return has_depth(kernel) ? kernel.depth : kNan; }

const char* solver_name(const Settings& settings) {
  if (settings.solver == Solver::kStencil) return "stencil";
  return settings.network ? "network" : "kernel";
}

std::string summary_table(const Experiment& experiment, const Result& result, double seconds) {
  const Scores overall = result.overall();
  const char* status = result.warnings.empty() ? "ok" : "warning";
  Csv csv;
  const std::vector<ConstantEstimate> numbers = headline_numbers(experiment.problem, result);
  Names header = summary_columns();
  for (const ConstantEstimate& number : numbers) {
    header.push_back(apart_from({number.name}, header, "value_")[0]);
    header.push_back(apart_from({header.back() + "_std"}, header, "value_")[0]);
  }
  csv.texts(header).end_row();
  csv.text(experiment.name)
      .text(result.kernel ? result.kernel->name : "nan")
      .number(result.kernel ? depth_of(*result.kernel) : kNan)
      .number(result.rows);
  csv.numbers(arma::vec{overall.rel_l2, overall.rmse, overall.coverage, result.nlml,
                        static_cast<double>(result.evaluations()), seconds, result.residual,
                        result.leave_one_out.rmse, result.leave_one_out.coverage});
  csv.text(result.failure.empty() ? status : "failed");
  csv.text(solver_name(experiment.settings)).number(result.estimated_error);
  csv.text(result.effects.empty() ? "nan" : ranked_inputs(result));
  csv.text(result.warnings.empty() ? "nan" : join(codes_of(result.warnings), " "));
  for (const ConstantEstimate& number : numbers) csv.numbers({number.mean, number.std});
  csv.end_row();
  return csv.take();
}

std::string comparison_table(const Result& result) {
  Csv csv;
  csv.texts({"kernel", "depth", "rows", "nlml", "score", "weight"}).end_row();
  for (const KernelTrial& entry : result.comparison) {
    csv.text(entry.kernel.name)
        .number(depth_of(entry.kernel))
        .number(entry.rows)
        .number(entry.nlml)
        .number(entry.score)
        .number(entry.weight)
        .end_row();
  }
  return csv.take();
}

std::string training_table(const Problem& problem, const Result& result) {
  Names parameters;
  for (const TrainingRecord& record : result.trainings) {
    for (const std::string& name : record.training.names) index_or_add(parameters, name);
  }
  Csv csv;
  begin_header(csv, problem)
      .texts(
          {"start", "kernel", "depth", "rows", "nlml", "evaluations", "stop", "chosen", "jitter"});
  csv.texts(parameters).end_row();
  for (const auto& [time, training] : result.trainings) {
    const KernelSpec& kernel = training.kernel;
    for (int start = 0; start < count_of(training.attempts); ++start) {
      const Attempt& attempt = training.attempts[start];
      begin_row(csv, problem, time).number(start).text(kernel.name).number(depth_of(kernel));
      csv.number(attempt.rows)
          .number(attempt.nlml)
          .number(attempt.evaluations)
          .text(stop_name(attempt.stop));
      csv.number(start == training.chosen ? 1 : 0).number(attempt.jitter);
      for (const std::string& name : parameters) {
        const int entry = index_of(training.names, name);
        csv.number(entry < 0 || attempt.user_values.empty() ? kNan : attempt.user_values[entry]);
      }
      csv.end_row();
    }
  }
  return csv.take();
}

std::string observations_table(const Problem& problem, const Result& result) {
  const int dimension = problem.space.dimension();
  Csv csv;
  csv.texts(with_coordinates(problem, {"block", "value", "is_value"})).end_row();
  for (const auto& [time, blocks] : result.observations) {
    for (const Block& block : blocks) {
      const bool plain = block.rows.order() == 0;
      const arma::vec response = block.rows.on_constant();
      for (int i = 0; i < block.rows.size(); ++i) {
        // A network's points hold their own time.
        const arma::vec point = block.rows.points.col(i);
        add_inputs(begin_row(csv, problem, count_of(point) > dimension ? point.back() : time),
                   problem.kinds, point.head(dimension))
            .text(role_name(block.role))
            .number(block.values[i]);
        csv.number(plain && response[i] == 1 && !std::isnan(block.values[i]) ? 1 : 0).end_row();
      }
    }
  }
  return csv.take();
}

}  // namespace

Names run_file_names() {
  return {"prediction.csv",   "errors.csv",  "summary.csv", "training.csv",
          "observations.csv", "config.json", "model.json",  "plot.gp"};
}

Names summary_columns() {
  return {"name",         "kernel", "depth",       "observations",    "rel_l2",        "rmse",
          "coverage",     "nlml",   "evaluations", "seconds",         "residual",      "loo_rmse",
          "loo_coverage", "status", "solver",      "estimated_error", "ranked_inputs", "warnings"};
}

Names band_columns() { return {"mean", "std", "lower", "upper", "std_observation"}; }

void add_band(Csv& csv, const Prediction& prediction, uword index) {
  const Range band = prediction.band(index);
  csv.number(prediction.mean[index])
      .number(prediction.std[index])
      .number(band.lower)
      .number(band.upper)
      .number(prediction.std_observation[index]);
}

Files run_files(const Experiment& experiment, Result& result, double seconds) {
  const Problem& problem = experiment.problem;
  Files files;
  files["prediction.csv"] = prediction_table(problem, result.predictions);
  files["errors.csv"] = errors_table(problem, result);
  files["summary.csv"] = summary_table(experiment, result, seconds);
  files["training.csv"] = training_table(problem, result);
  files["observations.csv"] = observations_table(problem, result);
  files["config.json"] = experiment.resolved;
  files["model.json"] = model_text(result.model);
  if (!result.comparison.empty()) files["kernels.csv"] = comparison_table(result);
  if (!result.curve.empty()) files["curve.csv"] = prediction_table(problem, result.curve);
  if (!result.evolution.empty())
    files["evolution.csv"] = evolution_table(problem, result.evolution);
  add_total_files(problem, result, files);
  add_table_files(problem, result, files);
  add_front_files(problem, result, files);
  try {
    if (problem.space.shape) add_shape_files(problem, result, files);
  } catch (const NumericalError& error) {
    result.notes.push_back(
        fmt::format("there is no .vtu file, since {}; map.csv has the solution", error.what()));
  }
  if (result.inference) add_inference_files(problem, *result.inference, files);
  if (!experiment.piped_table.empty()) files[kPipedTableName] = experiment.piped_table;
  return files;
}

}  // namespace nngp::inline output
