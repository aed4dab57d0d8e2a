#include "base/error.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "output/model_file.h"
#include "problem/queries.h"
#include "table/cell.h"
#include "table/csv.h"

namespace nngp {

// For a marched model, at the last reported time.
int suggest_command(const Arguments& arguments) {
  const Model model = load_model(arguments.model);
  const Field& field = model.fields.back();
  if (!field.posterior)
    throw InputError("{} is a network, which has no variance to go by; fit with model.type gp",
                     arguments.model);
  const Suggestions chosen = suggest_points(*field.posterior, model.space.box, arguments.count);
  const Moments now = field.moments(chosen.points);
  if (count_of(chosen.std) < arguments.count)
    print_message("note", fmt::format("the model's range has only {} different points to offer",
                                      chosen.points.n_cols));

  const Names own{"mean", "std", "std_given_earlier"};
  Csv csv;
  if (model.marched) csv.text("t");
  csv.texts(apart_from(model.space.axes, own)).texts(own).end_row();
  for (uword i = 0; i < chosen.points.n_cols; ++i) {
    if (model.marched) csv.number(field.time);
    for (int axis = 0; axis < model.space.dimension(); ++axis) {
      const double value = chosen.points(axis, i);
      !model.dates.empty() && model.dates[axis] ? csv.text(format_date(value)) : csv.number(value);
    }
    csv.number(now.mean[i])
        .number(now.std[i])
        .number(field.estimate.own_share * chosen.std[i])
        .end_row();
  }
  print_result(csv.take());
  return kExitDone;
}

}  // namespace nngp
