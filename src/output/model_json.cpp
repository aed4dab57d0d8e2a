#include "output/model_json.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "network/activation.h"
#include "output/grid_json.h"
#include "output/json_checks.h"
#include "output/posterior_json.h"
#include "output/shape_json.h"

namespace nngp::inline output {
namespace {

Json network_to_json(const Network& network) {
  return {{"activation", network.shape.activation}, {"depth", network.shape.depth},
          {"width", network.shape.width},           {"lower", as_list(network.box.lower)},
          {"upper", as_list(network.box.upper)},    {"value_offset", network.value_offset},
          {"value_scale", network.value_scale},     {"weights", as_list(network.weights)}};
}

std::shared_ptr<const Network> network_from_json(const Json& json, int inputs) {
  Network network{{json.at("activation").get<std::string>(),
                   whole_number(json.at("depth"), "depth", 1, limits::kDepth),
                   whole_number(json.at("width"), "width", 1, limits::kWidth)},
                  {sized(json, "lower", inputs), sized(json, "upper", inputs)},
                  json.at("value_offset").get<double>(),
                  json.at("value_scale").get<double>()};
  require_sound(index_of(activation_names(), network.shape.activation) >= 0, "activation");
  network.weights = sized(json, "weights", network.start_of(network.shape.depth + 1));
  return std::make_shared<Network>(std::move(network));
}

// The quantities of one time share their grids, which are listed once.
Json estimate_to_json(const GridEstimate& estimate, std::map<const GridValues*, size_t>& positions,
                      Json& grids, Clouds& clouds) {
  Json entry = readout_to_json(estimate.functional);
  for (const auto& [key, values] :
       {std::pair{"fine", estimate.fine.get()}, std::pair{"coarse", estimate.coarse.get()}}) {
    if (positions.try_emplace(values, grids.size()).second)
      grids.push_back(grid_values_to_json(*values, clouds));
    entry[key] = positions.at(values);
  }
  for (const Box& centre : estimate.singular.centres) {
    entry["singular"]["radius"] = estimate.singular.radius;
    entry["singular"]["centres"].push_back(
        {{"lower", as_list(centre.lower)}, {"upper", as_list(centre.upper)}});
  }
  return entry;
}

Neighborhoods neighborhoods_from_json(const Json& json, int most_axes) {
  Neighborhoods all{{}, json.at("radius").get<double>()};
  for (const Json& centre : json.at("centres")) {
    const size_t axes = centre.at("lower").size();
    const Box box{sized(centre, "lower", axes), sized(centre, "upper", axes)};
    require_sound(box.dimension() <= most_axes && arma::all(box.lower <= box.upper), "centres");
    all.centres.push_back(box);
  }
  return all;
}

GridEstimate estimate_from_json(const Json& json,
                                const std::vector<std::shared_ptr<const GridValues>>& grids,
                                const Space& space) {
  const auto grid = [&](const char* key) {
    return grids[whole_number(json.at(key), key, 0, count_of(grids) - 1)];
  };
  GridEstimate estimate{grid("fine"), grid("coarse"), {}};
  const auto columns =
      static_cast<int>(std::min(estimate.fine->values.n_cols, estimate.coarse->values.n_cols));
  estimate.functional = readout_from_json(json, columns, space);
  if (json.contains("singular"))
    estimate.singular =
        neighborhoods_from_json(json.at("singular"), estimate.fine->grid.dimension());
  return estimate;
}

Json kinds_to_json(const InputKinds& kinds) {
  Json list = Json::array();
  for (const InputKind& kind : kinds)
    list.push_back({{"levels", kind.levels},
                    {"whole", kind.whole},
                    {"group", kind.group},
                    {"exhaustive", kind.exhaustive}});
  return list;
}

InputKinds kinds_from_json(const Json& json, const Box& box) {
  InputKinds kinds;
  for (const Json& entry : json) {
    kinds.push_back({entry.at("levels").get<Names>(), entry.at("whole").get<bool>(),
                     whole_number(entry.at("group"), "group", -1, limits::kInputs),
                     entry.at("exhaustive").get<bool>()});
  }
  require_sound(count_of(kinds) == box.dimension(), "kinds");
  for (int axis = 0; axis < box.dimension(); ++axis) {
    const int levels = count_of(kinds[axis].levels);
    require_sound(levels == 0 || (levels <= limits::kLevels && box.lower[axis] >= 0 &&
                                  box.upper[axis] <= levels - 1),
                  "levels");
  }
  return kinds;
}

// Each format has only added keys, so older files read as they are.
void read_slices(const Json& json, Model& model) {
  const auto network =
      json.contains("network")
          ? network_from_json(json.at("network"), model.space.dimension() + (model.marched ? 1 : 0))
          : nullptr;
  Clouds clouds;
  if (json.contains("clouds")) {
    for (const Json& cloud : json.at("clouds"))
      clouds.push_back(cloud_from_json(cloud, model.space.shape));
  }
  std::vector<std::shared_ptr<const GridValues>> grids;
  if (json.contains("grids")) {
    for (const Json& grid : json.at("grids"))
      grids.push_back(std::make_shared<GridValues>(
          grid_values_from_json(grid, model.space.dimension(), clouds)));
  }
  for (const Json& entry : json.at("fields")) {
    Slice slice{
        .time = entry.at("time").get<double>(),
        .estimate = {entry.at("own_share").get<double>(), entry.at("error_floor").get<double>()},
        .network = network,
        .quantity = entry.value("name", "")};
    if (entry.contains("grid"))
      slice.grid = estimate_from_json(entry.at("grid"), grids, model.space);
    if (entry.contains("modes")) {
      slice.modes = std::make_shared<GridValues>(
          grid_values_from_json(entry.at("modes"), model.space.dimension(), clouds));
      slice.noise_std = entry.at("noise_std").get<double>();
      require_sound(
          slice.noise_std >= 0 && (model.slices.empty() ||
                                   (model.slices[0].modes && model.slices[0].modes->values.n_cols ==
                                                                 slice.modes->values.n_cols)),
          "modes");
    }
    require_sound(model.slices.empty() || !model.slices[0].modes || slice.modes, "modes");
    if (entry.contains("ensemble"))
      slice.ensemble = ensemble_from_json(entry.at("ensemble"), model);
    if (entry.contains("posterior") || (!network && !slice.grid && !slice.ensemble))
      slice.posterior = posterior_from_json(entry.at("posterior"), model);
    if (entry.contains("companion"))
      slice.companion = posterior_from_json(entry.at("companion"), model);
    model.slices.push_back(std::move(slice));
  }
  require_sound(!model.slices.empty(), "fields");
  require_sound(model.marched ? count_of(model.slices) % model.quantities() == 0
                              : count_of(model.slices) == model.quantities(),
                "fields");
}

}  // namespace

Json model_to_json(const Model& model) {
  Json json{{"inputs", model.space.axes},
            {"lower", as_list(model.space.box.lower)},
            {"upper", as_list(model.space.box.upper)},
            {"dates", model.dates},
            {"positions", model.positions},
            {"target", model.target},
            {"marched", model.marched}};
  if (!model.kinds.empty()) json["kinds"] = kinds_to_json(model.kinds);
  if (!model.failed_runs.empty()) json["failed_runs"] = as_list(model.failed_runs);
  if (model.slices[0].network) json["network"] = network_to_json(*model.slices[0].network);
  if (model.space.shape) json["shape"] = shape_to_json(*model.space.shape);
  Clouds clouds;
  Json fields = Json::array();
  Json grids = Json::array();
  std::map<const GridValues*, size_t> positions;
  for (const Slice& slice : model.slices) {
    Json entry{{"time", slice.time},
               {"own_share", slice.estimate.own_share},
               {"error_floor", slice.estimate.floor}};
    if (!slice.quantity.empty()) entry["name"] = slice.quantity;
    if (slice.grid) entry["grid"] = estimate_to_json(*slice.grid, positions, grids, clouds);
    if (slice.posterior) entry["posterior"] = posterior_to_json(slice.posterior->state());
    if (slice.modes)
      entry.update(
          {{"noise_std", slice.noise_std}, {"modes", grid_values_to_json(*slice.modes, clouds)}});
    if (slice.ensemble) entry["ensemble"] = ensemble_to_json(*slice.ensemble);
    if (slice.companion) entry["companion"] = posterior_to_json(slice.companion->state());
    fields.push_back(std::move(entry));
  }
  json["fields"] = std::move(fields);
  if (!grids.empty()) json["grids"] = std::move(grids);
  for (const std::shared_ptr<const Cloud>& cloud : clouds)
    json["clouds"].push_back(cloud_to_json(*cloud));
  return json;
}

Model model_from_json(const Json& json) {
  Model model;
  model.space.axes = json.at("inputs").get<Names>();
  const size_t dimension = model.space.axes.size();
  require_sound(dimension > 0 && dimension <= limits::kInputs, "inputs");
  model.space.box = {sized(json, "lower", dimension), sized(json, "upper", dimension)};
  if (json.contains("shape")) model.space.shape = shape_from_json(json.at("shape"), model.space);
  model.dates = json.at("dates").get<std::vector<bool>>();
  require_sound(model.dates.empty() || model.dates.size() == dimension, "dates");
  for (const Json& position : json.at("positions"))
    model.positions.push_back(whole_number(position, "positions", 0, limits::kColumns));
  require_sound(model.positions.empty() || model.positions.size() == dimension, "positions");
  if (json.contains("kinds")) model.kinds = kinds_from_json(json.at("kinds"), model.space.box);
  if (json.contains("failed_runs"))
    model.failed_runs = columns_of(json, "failed_runs", model.space.dimension());
  model.target = json.at("target").get<std::string>();
  model.marched = json.at("marched").get<bool>();
  read_slices(json, model);
  return model;
}

}  // namespace nngp::inline output
