#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/limits.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/suggest_region.h"
#include "output/model_file.h"
#include "problem/answer/design.h"
#include "problem/placement.h"
#include "table/input_kinds.h"
#include "table/query_table.h"

namespace nngp::inline cli {
namespace {

// At the last reported time, the quantity whose std is largest for its size.
const Slice& least_certain(const Model& model) {
  constexpr int kProbes = 200;  // enough to rank them
  if (model.quantities() == 1) return model.slices.back();
  const arma::mat probes = probe_points(model.space, kProbes);
  const auto doubt = [&](const Slice& slice) {
    const Moments moments = slice.moments(probes);
    return root_mean_square(moments.std) /
           std::hypot(root_mean_square(moments.mean), root_mean_square(moments.std));
  };
  return *std::ranges::max_element(model.slices.end() - model.quantities(), model.slices.end(), {},
                                   doubt);
}

// The columns before our own, and those cells of each point.
struct Listing {
  Names header;
  Names rows{};
  std::vector<int> times{};  // of candidates: the first slice at each one's
};

Listing read_candidates(const Model& model, const std::string& path, Wish& wish) {
  constexpr int kBatchRows = 100'000;
  QueryTable table(path, model);
  Listing listing{table.header()};
  for (QueryBatch batch = table.next(kBatchRows); !batch.rows.empty();
       batch = table.next(kBatchRows)) {
    std::vector<uword> inside;
    for (uword row = 0; row < batch.rows.size(); ++row) {
      if (batch.off_shape[row]) continue;
      inside.push_back(row);
      listing.times.push_back(batch.slices[row]);
      listing.rows.push_back(batch.rows[row]);
    }
    if (!model.slices[0].modes && std::ranges::any_of(batch.slices, [&](int first) {
          return model.slices[first].time != model.slices.back().time;
        }))
      throw InputError(
          "--candidates: a marched model suggests at t = {:g} only; remove the other rows of {}",
          model.slices.back().time, path);
    wish.candidates = arma::join_rows(wish.candidates, batch.points.cols(arma::uvec(inside)));
    limits::require_memory(
        limits::kBytesPerCell * count_of(listing.rows) * count_of(listing.header), path,
        "give fewer candidates");
  }
  if (listing.rows.empty())
    throw InputError("{} has no complete row{} to choose", path,
                     model.space.shape ? " inside the shape" : "");
  for (const std::string& remark : table.notes()) print_message("note", remark);
  return listing;
}

Listing list_points(const Model& model, const Suggestions& found) {
  const arma::mat& points = found.points;
  Listing listing{model.marched ? Names{"t"} : Names{}};
  for (int axis = 0; axis < model.space.dimension(); ++axis) {
    if (model.uses(axis)) listing.header.push_back(model.space.axes[axis]);
  }
  Csv csv;
  for (uword i = 0; i < points.n_cols; ++i) {
    if (model.marched) csv.number(model.slices[found.slices[i]].time);
    for (int axis = 0; axis < model.space.dimension(); ++axis) {
      if (!model.uses(axis)) continue;
      if (is_category(model.kinds, axis)) {
        csv.text(level_at(model.kinds[axis], points(axis, i)));
      } else if (holds_dates(model.dates, axis)) {
        csv.text(format_date(points(axis, i)));
      } else {
        csv.number(points(axis, i));
      }
    }
    listing.rows.push_back(csv.take());
  }
  return listing;
}

Wish wish_of(const Arguments& arguments, const Model& model, const Slice& slice) {
  if (slice.network)
    throw InputError("{} is a network, which has no variance to go by; fit with model.type gp",
                     arguments.model);
  if (arguments.model == "-" && arguments.candidates == "-")
    throw InputError("only one of MODEL and --candidates can come from standard input");
  Wish wish{static_cast<Goal>(index_of({"explore", "min", "max"}, arguments.goal))};
  if (wish.goal != Goal::kExplore && !slice.posterior && !slice.ensemble)
    throw InputError(
        "--goal: {} is a solved equation, whose optimum needs no more measurements; find it in "
        "what nngp predict prints",
        arguments.model);
  if (slice.modes && !(arguments.ranges.empty() && arguments.constraints.empty()))
    throw InputError(
        "--range and --constraint do not apply to a model with unknowns; list the places in "
        "--candidates");
  if (wish.goal != Goal::kExplore && model.quantities() > 1)
    throw InputError("--goal: {} has several targets; give the folder of the one to optimise",
                     arguments.model);
  wish.region = region_of(arguments, model, slice);
  return wish;
}

}  // namespace

int suggest_command(const Arguments& arguments) {
  const Model model = load_model(arguments.model);
  const Slice& slice = least_certain(model);
  Wish wish = wish_of(arguments, model, slice);
  Listing listing =
      arguments.candidates.empty() ? Listing{} : read_candidates(model, arguments.candidates, wish);
  Suggestions found = slice.modes
                          ? most_instructive(model, arguments.count, wish.candidates, listing.times)
                          : suggest_points(slice, model.space, arguments.count, wish);
  if (found.std.empty() && wish.region && !std::exchange(wish.region->allows_repeats, true)) {
    found = suggest_points(slice, model.space, arguments.count, wish);
    if (!found.std.empty())
      print_message("note", "every point that could be run has been, so these are repeats");
  }
  const int count = count_of(found.std);
  if (count == 0)
    throw InputError(
        "no point is left to suggest: none meets the ranges, the constraints and the "
        "rows' own relations; widen --range, or relax --constraint");
  if (wish.region && !found.best.empty() && arguments.candidates.empty())
    note_edges(model, *wish.region, found.best);
  found.slices.resize(count, static_cast<int>(&slice - model.slices.data()));
  if (arguments.candidates.empty()) listing = list_points(model, found);
  if (count < arguments.count) {
    print_message("note", fmt::format("{} has only {} different points to offer",
                                      arguments.candidates.empty() ? "the model's range"
                                                                   : arguments.candidates,
                                      count));
  }

  Names own{"mean", "std", "std_given_earlier"};
  if (!slice.quantity.empty()) own.emplace_back("field");
  if (wish.goal != Goal::kExplore) own.emplace_back("expected_improvement");
  Csv csv;
  csv.texts(apart_from(listing.header, own)).texts(own).end_row();
  for (int i = 0; i < count; ++i) {
    const Slice& measured = model.slices[found.slices[i]];
    const arma::vec point = found.points.col(i);
    const Moments now = measured.moments(point);
    const double mean = now.mean[0];
    csv.raw(listing.rows[arguments.candidates.empty() ? i : found.chosen[i]])
        .number(mean)
        .number(now.std[0]);
    csv.number(measured.in_user_units(point, {measured.mean(point), {found.std[i]}}).std[0]);
    if (!slice.quantity.empty()) csv.text(measured.quantity);
    if (wish.goal != Goal::kExplore) csv.number(found.improvement[i]);
    csv.end_row();
  }
  print_result(csv.take());
  return kExitDone;
}

}  // namespace nngp::inline cli
