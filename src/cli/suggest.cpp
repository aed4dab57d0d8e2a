#include "base/error.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "geometry/designs.h"
#include "output/model_file.h"
#include "problem/queries.h"
#include "table/cell.h"
#include "table/csv.h"

namespace nngp {

namespace {

// At the last reported time, the quantity whose std is largest for its size.
const Slice& least_certain(const Model& model) {
  constexpr int kProbes = 200;  // enough to rank them
  const arma::mat probes = model.space.box.from_unit(halton(model.space.dimension(), kProbes));
  const auto doubt = [&](const Slice& slice) {
    const Moments moments = slice.moments(probes);
    return root_mean_square(moments.std) /
           std::hypot(root_mean_square(moments.mean), root_mean_square(moments.std));
  };
  return *std::ranges::max_element(model.slices.end() - model.quantities(), model.slices.end(), {},
                                   doubt);
}

}  // namespace
int suggest_command(const Arguments& arguments) {
  const Model model = load_model(arguments.model);
  const Slice& slice = least_certain(model);
  if (slice.network)
    throw InputError("{} is a network, which has no variance to go by; fit with model.type gp",
                     arguments.model);
  const Suggestions chosen = suggest_points(slice, model.space.box, arguments.count);
  const Moments now = slice.moments(chosen.points);
  if (count_of(chosen.std) < arguments.count)
    print_message("note", fmt::format("the model's range has only {} different points to offer",
                                      chosen.points.n_cols));

  Names own{"mean", "std", "std_given_earlier"};
  if (!slice.quantity.empty()) own.emplace_back("field");
  Csv csv;
  if (model.marched) csv.text("t");
  csv.texts(apart_from(model.space.axes, own)).texts(own).end_row();
  for (uword i = 0; i < chosen.points.n_cols; ++i) {
    if (model.marched) csv.number(slice.time);
    for (int axis = 0; axis < model.space.dimension(); ++axis) {
      const double value = chosen.points(axis, i);
      !model.dates.empty() && model.dates[axis] ? csv.text(format_date(value)) : csv.number(value);
    }
    csv.number(now.mean[i]).number(now.std[i]).number(chosen.std[i]);
    if (!slice.quantity.empty()) csv.text(slice.quantity);
    csv.end_row();
  }
  print_result(csv.take());
  return kExitDone;
}

}  // namespace nngp
