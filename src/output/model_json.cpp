#include "output/model_json.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "network/activation.h"
#include "output/grid_json.h"
#include "output/json_checks.h"

namespace nngp {
namespace {

Json posterior_to_json(const Posterior& posterior) {
  const PosteriorState& state = posterior.state();
  Json blocks = Json::array();
  for (const Rows& rows : state.rows) {
    blocks.push_back({{"points", as_list(rows.points)},
                      {"operators", as_list(rows.operators)},
                      {"partners", as_list(rows.partners)}});
  }
  return {{"kernel", state.kernel.name},
          {"depth", state.kernel.depth},
          {"learned_center", state.kernel.learned_center},
          {"input_offset", as_list(state.scaling.offset)},
          {"input_scale", as_list(state.scaling.scale)},
          {"value_offset", state.scaling.value_offset},
          {"value_scale", state.scaling.value_scale},
          {"theta", as_list(state.theta)},
          {"jitter", state.jitter},
          {"measurement_noise", state.measurement_noise},
          {"rows", std::move(blocks)},
          {"noise", as_list(state.noise)},
          {"weights", as_list(state.weights)},
          {"spread", as_list(state.spread)}};
}

Json network_to_json(const Network& network) {
  return {{"activation", network.shape.activation}, {"depth", network.shape.depth},
          {"width", network.shape.width},           {"lower", as_list(network.box.lower)},
          {"upper", as_list(network.box.upper)},    {"value_offset", network.value_offset},
          {"value_scale", network.value_scale},     {"weights", as_list(network.weights)}};
}

Rows rows_from_json(const Json& json, int dimension) {
  Rows rows{columns_of(json, "points", dimension),
            columns_of(json, "operators", OperatorLayout{dimension}.size()),
            columns_of(json, "partners", dimension)};
  require_sound(rows.size() > 0, "points");
  require_sound(rows.operators.empty() || rows.operators.n_cols == rows.points.n_cols, "operators");
  require_sound(rows.partners.empty() || rows.partners.n_cols == rows.points.n_cols, "partners");
  return rows;
}

std::shared_ptr<const Posterior> posterior_from_json(const Json& json, const Space& space) {
  const int dimension = space.dimension();
  PosteriorState state;
  state.kernel = {json.at("kernel").get<std::string>(),
                  whole_number(json.at("depth"), "depth", 1, limits::kDepth),
                  json.at("learned_center").get<bool>()};
  state.scaling = {sized(json, "input_offset", dimension), sized(json, "input_scale", dimension),
                   json.at("value_offset").get<double>(), json.at("value_scale").get<double>()};
  state.theta = json.at("theta").get<std::vector<double>>();
  require_sound(
      state.theta.size() >=
          make_kernel(state.kernel, dimension)->hyperparameters(space.box, space.axes).size(),
      "theta");
  state.jitter = json.at("jitter").get<double>();
  state.measurement_noise = json.at("measurement_noise").get<double>();
  require_sound(state.jitter >= 0, "jitter");
  require_sound(state.measurement_noise >= 0, "measurement_noise");
  int count = 0;
  for (const Json& block : json.at("rows")) {
    state.rows.push_back(rows_from_json(block, dimension));
    require_operator_order(state.kernel, state.rows.back().order());
    count += state.rows.back().size();
  }
  require_sound(count > 0, "rows");
  state.noise = sized(json, "noise", count);
  state.weights = sized(json, "weights", count);
  state.spread = columns_of(json, "spread", count);
  limits::require_memory(8.0 * count * count, "the model",
                         "use it on a larger machine, or fit it with model.inducing");
  return std::make_shared<Posterior>(std::move(state));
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
                      Json& grids) {
  Json entry = readout_to_json(estimate.readout);
  for (const auto& [key, values] :
       {std::pair{"fine", estimate.fine.get()}, std::pair{"coarse", estimate.coarse.get()}}) {
    if (positions.try_emplace(values, grids.size()).second)
      grids.push_back(grid_values_to_json(*values));
    entry[key] = positions.at(values);
  }
  return entry;
}

GridEstimate estimate_from_json(const Json& json,
                                const std::vector<std::shared_ptr<const GridValues>>& grids) {
  const auto grid = [&](const char* key) {
    return grids[whole_number(json.at(key), key, 0, count_of(grids) - 1)];
  };
  GridEstimate estimate{grid("fine"), grid("coarse"), {}};
  const auto columns =
      static_cast<int>(std::min(estimate.fine->values.n_cols, estimate.coarse->values.n_cols));
  estimate.readout = readout_from_json(json, columns, estimate.fine->grid.dimension());
  return estimate;
}

// Format 1 had no grids and no names, so its files read as they are.
void read_slices(const Json& json, Model& model) {
  const auto network =
      json.contains("network")
          ? network_from_json(json.at("network"), model.space.dimension() + (model.marched ? 1 : 0))
          : nullptr;
  std::vector<std::shared_ptr<const GridValues>> grids;
  if (json.contains("grids")) {
    for (const Json& grid : json.at("grids"))
      grids.push_back(
          std::make_shared<GridValues>(grid_values_from_json(grid, model.space.dimension())));
  }
  for (const Json& entry : json.at("fields")) {
    Slice slice{
        .time = entry.at("time").get<double>(),
        .estimate = {entry.at("own_share").get<double>(), entry.at("error_floor").get<double>()},
        .network = network,
        .quantity = entry.value("name", "")};
    if (entry.contains("grid")) slice.grid = estimate_from_json(entry.at("grid"), grids);
    if (entry.contains("posterior") || (!network && !slice.grid))
      slice.posterior = posterior_from_json(entry.at("posterior"), model.space);
    if (entry.contains("companion"))
      slice.companion = posterior_from_json(entry.at("companion"), model.space);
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
  if (model.slices[0].network) json["network"] = network_to_json(*model.slices[0].network);
  Json fields = Json::array();
  Json grids = Json::array();
  std::map<const GridValues*, size_t> positions;
  for (const Slice& slice : model.slices) {
    Json entry{{"time", slice.time},
               {"own_share", slice.estimate.own_share},
               {"error_floor", slice.estimate.floor}};
    if (!slice.quantity.empty()) entry["name"] = slice.quantity;
    if (slice.grid) entry["grid"] = estimate_to_json(*slice.grid, positions, grids);
    if (slice.posterior) entry["posterior"] = posterior_to_json(*slice.posterior);
    if (slice.companion) entry["companion"] = posterior_to_json(*slice.companion);
    fields.push_back(std::move(entry));
  }
  json["fields"] = std::move(fields);
  if (!grids.empty()) json["grids"] = std::move(grids);
  return json;
}

Model model_from_json(const Json& json) {
  Model model;
  model.space.axes = json.at("inputs").get<Names>();
  const size_t dimension = model.space.axes.size();
  require_sound(dimension > 0 && dimension <= limits::kInputs, "inputs");
  model.space.box = {sized(json, "lower", dimension), sized(json, "upper", dimension)};
  model.dates = json.at("dates").get<std::vector<bool>>();
  require_sound(model.dates.empty() || model.dates.size() == dimension, "dates");
  for (const Json& position : json.at("positions"))
    model.positions.push_back(whole_number(position, "positions", 0, limits::kColumns));
  require_sound(model.positions.empty() || model.positions.size() == dimension, "positions");
  model.target = json.at("target").get<std::string>();
  model.marched = json.at("marched").get<bool>();
  read_slices(json, model);
  return model;
}

}  // namespace nngp
