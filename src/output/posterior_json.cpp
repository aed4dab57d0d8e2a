#include "output/posterior_json.h"

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "base/limits.h"
#include "output/json_checks.h"

namespace nngp::inline output {
namespace {

Rows rows_from_json(const Json& json, int dimension) {
  Rows rows{columns_of(json, "points", dimension),
            columns_of(json, "operators", OperatorLayout{dimension}.size()),
            columns_of(json, "partners", dimension)};
  require_sound(rows.size() > 0, "points");
  require_sound(rows.operators.empty() || rows.operators.n_cols == rows.points.n_cols, "operators");
  require_sound(rows.partners.empty() || rows.partners.n_cols == rows.points.n_cols, "partners");
  return rows;
}

// The file has the inputs of an expression by number, which no column's name can confuse.
KernelSpec kernel_from_json(const Json& json, const Model& model) {
  Names numbers;
  for (int axis = 1; axis <= model.space.dimension(); ++axis)
    numbers.push_back(std::to_string(axis));
  const KernelSpec blank{"",
                         whole_number(json.at("depth"), "depth", 1, limits::kDepth),
                         json.at("learned_center").get<bool>(),
                         {},
                         level_counts(model.kinds)};
  return blank.named(json.at("kernel").get<std::string>(), numbers);
}

// `shared` are the rows of an entry that has none of its own.
PosteriorState state_from_json(const Json& json, const Model& model, int fronts = 0,
                               const std::vector<Rows>& shared = {}) {
  const Space space = with_front_axes(model.space, fronts);
  const int dimension = space.dimension();
  PosteriorState state;
  state.kernel = kernel_from_json(json, model);
  state.kernel.fronts = fronts;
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
  if (json.contains("rows")) {
    for (const Json& block : json.at("rows"))
      state.rows.push_back(rows_from_json(block, dimension));
  } else {
    state.rows = shared;
  }
  int count = 0;
  for (const Rows& rows : state.rows) {
    require_operator_order(state.kernel, rows.order());
    require_sound(
        operator_order(state.kernel) > 0 || (rows.operators.empty() && rows.partners.empty()),
        "rows");
    count += rows.size();
  }
  require_sound(count > 0, "rows");
  state.noise = sized(json, "noise", count);
  state.weights = sized(json, "weights", count);
  state.spread = columns_of(json, "spread", count);
  return state;
}

void require_room(double matrices, const PosteriorState& state) {
  limits::require_memory(matrices * limits::matrix_bytes(count_of(state.weights)), "the model",
                         "use it on a larger machine, or fit it with model.inducing");
}

NoiseTerm noise_term_from_json(const Json& json, int dimension) {
  NoiseTerm term{whole_number(json.at("input"), "input", NoiseTerm::kOfMean, dimension - 1),
                 json.at("lower").get<double>(), json.at("upper").get<double>(),
                 json.at("values").get<std::vector<double>>(), json.at("by_level").get<bool>()};
  require_sound(
      term.lower < term.upper && std::isfinite(term.upper - term.lower) && term.values.n_elem >= 2,
      "noise_profile");
  return term;
}

// Formats 3 and 4 have only the flag `logarithm`.
Transform transform_from_json(const Json& ensemble) {
  if (!ensemble.contains("transform"))
    return {ensemble.at("logarithm").get<bool>() ? Transform::Kind::kLog : Transform::Kind::kNone};
  const Json& json = ensemble.at("transform");
  const int kind = index_of(transform_names(), json.at("name").get<std::string>());
  require_sound(kind >= 0, "name");
  const Transform transform{static_cast<Transform::Kind>(kind), json.at("offset").get<double>(),
                            json.at("upper").get<double>()};
  require_sound(transform.offset >= 0 && transform.upper >= 0, "transform");
  return transform;
}

Json front_to_json(const Front& front) {
  return {{"inputs", front.axes},
          {"lower", as_list(front.box.lower)},
          {"upper", as_list(front.box.upper)},
          {"degree", front.degree},
          {"weights", as_list(front.weights)},
          {"draws", as_list(front.draws)}};
}

Front front_from_json(const Json& json, int dimension) {
  Front front;
  for (const Json& axis : json.at("inputs"))
    front.axes.push_back(whole_number(axis, "inputs", 0, dimension - 1));
  const int inputs = count_of(front.axes);
  require_sound(inputs > 0 && inputs <= dimension, "inputs");
  front.box = {sized(json, "lower", inputs), sized(json, "upper", inputs)};
  require_sound(front.box.widths().is_finite() && front.box.widths().min() > 0, "upper");
  front.degree = whole_number(json.at("degree"), "degree", 1, limits::kFrontDegree);
  front.weights = json.at("weights").get<std::vector<double>>();
  require_sound(count_of(front.weights) == std::round(term_count(inputs, front.degree)), "weights");
  front.draws = columns_of(json, "draws", count_of(front.weights));
  require_sound(!front.draws.empty() && front.draws.n_cols <= limits::kFrontDraws, "draws");
  return front;
}

}  // namespace

Json posterior_to_json(const PosteriorState& state) {
  Json blocks = Json::array();
  for (const Rows& rows : state.rows) {
    blocks.push_back({{"points", as_list(rows.points)},
                      {"operators", as_list(rows.operators)},
                      {"partners", as_list(rows.partners)}});
  }
  return {{"kernel", state.kernel.expression ? kernel_expression_text(*state.kernel.expression)
                                             : state.kernel.name},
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

std::shared_ptr<const Posterior> posterior_from_json(const Json& json, const Model& model) {
  PosteriorState state = state_from_json(json, model);
  require_room(1, state);
  return std::make_shared<Posterior>(std::move(state));
}

Json ensemble_to_json(const Ensemble& ensemble) {
  Json members = Json::array();
  if (ensemble.neighbors) members.push_back(posterior_to_json(ensemble.neighbors->state()));
  Json rows;
  for (const Posterior& member : ensemble.members) {
    Json entry = posterior_to_json(member.state());
    if (std::exchange(rows, entry["rows"]) == entry["rows"]) entry.erase("rows");
    members.push_back(std::move(entry));
  }
  Json terms = Json::array();
  for (const NoiseTerm& term : ensemble.noise_profile.terms)
    terms.push_back({{"input", term.axis},
                     {"lower", term.lower},
                     {"upper", term.upper},
                     {"by_level", term.by_level},
                     {"values", as_list(term.values)}});
  Json fronts = Json::array();
  for (const Front& front : ensemble.fronts) fronts.push_back(front_to_json(front));
  Json log_inputs = Json::array();
  for (const auto& [axis, floor] : ensemble.log_inputs)
    log_inputs.push_back({{"input", axis}, {"floor", floor}});
  const Transform& transform = ensemble.transform;
  return {{"transform",
           {{"name", transform_names()[static_cast<int>(transform.kind)]},
            {"offset", transform.offset},
            {"upper", transform.upper}}},
          {"log_inputs", std::move(log_inputs)},
          {"fronts", std::move(fronts)},
          {"ignored", ensemble.ignored},
          {"noise_variance", ensemble.noise_variance},
          {"known_variance", ensemble.known_variance},
          {"noise_profile", std::move(terms)},
          {"neighbors", ensemble.neighbors ? ensemble.neighbors->count() : 0},
          {"members", std::move(members)}};
}

std::shared_ptr<const Ensemble> ensemble_from_json(const Json& json, const Model& model) {
  const int dimension = model.space.dimension();
  Ensemble ensemble{.members = {},
                    .transform = transform_from_json(json),
                    .noise_variance = json.at("noise_variance").get<double>(),
                    .known_variance = json.at("known_variance").get<double>()};
  require_sound(ensemble.noise_variance >= 0 && ensemble.known_variance >= 0, "noise_variance");
  for (const Json& axis : json.at("ignored"))
    ensemble.ignored.push_back(whole_number(axis, "ignored", 0, dimension - 1));
  for (const Json& input : json.value("log_inputs", Json::array())) {
    ensemble.log_inputs.push_back({whole_number(input.at("input"), "input", 0, dimension - 1),
                                   input.at("floor").get<double>()});
    require_sound(ensemble.log_inputs.back().floor > 0, "floor");
  }
  for (const Json& term : json.at("noise_profile"))
    ensemble.noise_profile.terms.push_back(noise_term_from_json(term, dimension));
  for (const Json& front : json.value("fronts", Json::array())) {
    ensemble.fronts.push_back(front_from_json(front, dimension));
    require_sound(count_of(ensemble.fronts) <= limits::kFronts &&
                      ensemble.fronts.back().draws.n_cols == ensemble.fronts[0].draws.n_cols,
                  "fronts");
  }
  const int fronts = count_of(ensemble.fronts);
  const Json& members = json.at("members");
  require_sound(members.is_array() && !members.empty(), "members");
  if (const int count = whole_number(json.at("neighbors"), "neighbors", 0, 2 * limits::kNeighbors);
      count > 0) {
    PosteriorState state = state_from_json(members[0], model, fronts);
    require_sound(members.size() == 1 && state.rows.size() == 1 && state.rows[0].operators.empty(),
                  "members");
    ensemble.neighbors = std::make_shared<NeighborPosterior>(std::move(state), count);
    return std::make_shared<Ensemble>(std::move(ensemble));
  }
  for (const Json& entry : members) {
    PosteriorState state = state_from_json(
        entry, model, fronts,
        ensemble.members.empty() ? std::vector<Rows>() : ensemble.members.back().state().rows);
    require_room(count_of(members), state);
    ensemble.members.emplace_back(std::move(state));
  }
  return std::make_shared<Ensemble>(std::move(ensemble));
}

}  // namespace nngp::inline output
