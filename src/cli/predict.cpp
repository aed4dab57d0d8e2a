#include <map>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/interrupt.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "output/model_file.h"
#include "output/run_files.h"
#include "problem/answer/queries.h"
#include "problem/answer/slopes.h"
#include "table/query_table.h"

namespace nngp::inline cli {
namespace {

constexpr int kBatchCells = 100'000;

// The inputs that --gradient gives derivatives by.
std::vector<int> gradient_axes(const Model& model, const Arguments& arguments) {
  std::vector<int> axes;
  for (int axis = 0; axis < model.space.dimension() && arguments.gradient; ++axis) {
    if (model.uses(axis) && !is_category(model.kinds, axis)) axes.push_back(axis);
  }
  return axes;
}

// Appends a line to each of `rows`.
void add_lines(const Model& model, int index, const QueryBatch& batch,
               const std::vector<uword>& rows, const Arguments& arguments, Names& lines) {
  const Slice& slice = model.slices[index];
  const arma::mat points = batch.points.cols(arma::uvec(rows));
  const Prediction prediction = make_prediction(slice, points);
  if (!prediction.mean.is_finite() || (!slice.network && !prediction.std.is_finite()))
    throw NumericalError(
        "a prediction is not finite; look in {} for inputs far outside the model's range",
        arguments.table);
  arma::mat extras = arguments.samples > 0
                         ? draw_samples(slice, points, arguments.samples, arguments.seed, index)
                         : arma::mat(rows.size(), 0);
  for (const int axis : gradient_axes(model, arguments)) {
    const Moments slopes = slopes_along(slice, model.space.box, points, axis);
    extras = arma::join_rows(extras, slopes.mean, slopes.std);
  }
  Csv csv;
  for (uword i = 0; i < rows.size(); ++i) {
    add_band(csv.raw(batch.rows[rows[i]]), prediction, i);
    csv.numbers(extras.row(i).t());
    if (!slice.quantity.empty()) csv.text(slice.quantity);
    csv.end_row();
    lines[rows[i]] += csv.take();
  }
}

// For a point outside the shape.
std::string blank_lines(const Model& model, const std::string& cells, const Arguments& arguments) {
  Csv csv;
  for (int k = 0; k < model.quantities(); ++k) {
    csv.raw(cells).numbers(kNan * arma::ones(band_columns().size() + arguments.samples +
                                             2 * gradient_axes(model, arguments).size()));
    if (model.quantities() > 1) csv.text(model.slices[k].quantity);
    csv.end_row();
  }
  return csv.take();
}

// The rows of one batch in the table's order, each once for each field and output.
std::string predicted_rows(const Model& model, const QueryBatch& batch,
                           const Arguments& arguments) {
  std::map<int, std::vector<uword>> rows_by_slice;
  Names lines(batch.rows.size());
  for (int row = 0; row < count_of(batch.rows); ++row) {
    if (batch.off_shape[row]) {
      lines[row] = blank_lines(model, batch.rows[row], arguments);
    } else {
      rows_by_slice[batch.slices[row]].push_back(row);
    }
  }
  for (const auto& [first, rows] : rows_by_slice) {
    for (int k = 0; k < model.quantities(); ++k)
      add_lines(model, first + k, batch, rows, arguments, lines);
  }
  return join(lines, "");
}

}  // namespace

int predict_command(const Arguments& arguments) {
  if (arguments.model == "-" && arguments.table == "-")
    throw InputError("only one of MODEL and TABLE can come from standard input");
  const Model model = load_model(arguments.model);
  const bool joint = arguments.samples > 0;
  if (joint && model.slices[0].network)
    throw InputError("--samples: a network has no posterior to draw from; fit with model.type gp");
  QueryTable table(arguments.table, model);
  Names own = band_columns();
  for (int draw = 1; draw <= arguments.samples; ++draw)
    own.push_back(fmt::format("sample_{}", draw));
  for (const int axis : gradient_axes(model, arguments))
    own.insert(own.end(), {"d_" + model.space.axes[axis], "d_" + model.space.axes[axis] + "_std"});
  if (model.quantities() > 1) own.emplace_back("field");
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

}  // namespace nngp::inline cli
