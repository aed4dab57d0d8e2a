#include <map>

#include "base/error.h"
#include "base/interrupt.h"
#include "base/limits.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "output/model_file.h"
#include "output/run_files.h"
#include "problem/queries.h"
#include "table/query_table.h"

namespace nngp {
namespace {

constexpr int kBatchCells = 100'000;

// The rows of one batch with their predictions, in the table's order.
std::string predicted_rows(const Model& model, const QueryBatch& batch,
                           const Arguments& arguments) {
  std::map<int, std::vector<uword>> rows_by_field;
  for (int row = 0; row < count_of(batch.rows); ++row)
    rows_by_field[batch.fields[row]].push_back(row);
  Names lines(batch.rows.size());
  Csv csv;
  for (const auto& [index, rows] : rows_by_field) {
    const Field& field = model.fields[index];
    const arma::mat points = batch.points.cols(arma::uvec(rows));
    const Prediction prediction =
        make_prediction(field.time, points, field.moments(points), field.measurement_std());
    if (!prediction.mean.is_finite() || (field.posterior && !prediction.std.is_finite())) {
      throw NumericalError(
          "a prediction is not finite; look in {} for inputs far outside the model's range",
          arguments.table);
    }
    const arma::mat draws = arguments.samples > 0 ? draw_samples(field, points, arguments.samples,
                                                                 arguments.seed, index)
                                                  : arma::mat(rows.size(), 0);
    for (int i = 0; i < count_of(rows); ++i) {
      add_band(csv.raw(batch.rows[rows[i]]), prediction, i);
      csv.numbers(draws.row(i).t()).end_row();
      lines[rows[i]] = csv.take();
    }
  }
  return join(lines, "");
}

}  // namespace

int predict_command(const Arguments& arguments) {
  if (arguments.model == "-" && arguments.table == "-")
    throw InputError("only one of MODEL and TABLE can come from standard input");
  const Model model = load_model(arguments.model);
  const bool joint = arguments.samples > 0;
  if (joint && model.fields[0].network)
    throw InputError("--samples: a network has no posterior to draw from; fit with model.type gp");
  QueryTable table(arguments.table, model);
  Names own = band_columns();
  for (int draw = 1; draw <= arguments.samples; ++draw)
    own.push_back(fmt::format("sample_{}", draw));
  Csv header;
  header.texts(apart_from(table.header(), own)).texts(own).end_row();

  const int rows = joint ? limits::kDrawnRows + 1 : kBatchCells / count_of(table.header()) / 4 + 1;
  QueryBatch batch = table.next(rows);
  if (batch.rows.empty()) throw InputError("{} has no complete row to predict", arguments.table);
  if (joint && count_of(batch.rows) > limits::kDrawnRows) {
    throw InputError("--samples: joint draws are limited to {} rows; split {}", limits::kDrawnRows,
                     arguments.table);
  }
  for (; !batch.rows.empty(); batch = table.next(rows)) {
    throw_if_interrupted();
    const std::string text = predicted_rows(model, batch, arguments);
    print_result(header.take() + text);
  }
  for (const std::string& remark : table.notes()) print_message("note", remark);
  return kExitDone;
}

}  // namespace nngp
