#include "gp/dataset.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "base/error.h"
#include "base/random.h"

namespace nngp::inline gp {
namespace {

// Spread below this share of the offset is rounding error: the values are constant.
constexpr double kConstantSpread = 1e-14;

// Onto [-1, 1]. A kernel tied to the origin keeps the user's origin.
Scaling input_scaling(const Box& box, const GpOptions& options) {
  if (!options.normalize) return {arma::zeros(box.dimension()), arma::ones(box.dimension())};
  Scaling scaling = Scaling::onto_cube(box);
  if (has_center(options.kernel) && !options.kernel.learned_center) scaling.offset.zeros();
  for (int axis = 0; axis < box.dimension(); ++axis) {
    if (options.kernel.levels_of(axis) == 0) continue;
    scaling.offset[axis] = 0;
    scaling.scale[axis] = 1;
  }
  return scaling;
}

// A constant input still needs ranges for its hyperparameters.
Box without_flat_axes(Box box) {
  for (int axis = 0; axis < box.dimension(); ++axis) {
    if (box.width(axis) > 0) continue;
    const double margin = std::max(1.0, std::abs(box.lower[axis]));
    box.lower[axis] -= margin;
    box.upper[axis] += margin;
  }
  return box;
}

// Makes each row's largest coefficient 1, so a constant factor in an equation has no effect.
// Returns the factors.
arma::vec normalize_rows(Rows& rows) {
  arma::vec largest = rows.largest_coefficients();
  largest.replace(0, 1);
  if (!rows.operators.empty()) rows.operators.each_row() /= largest.t();
  return 1 / largest;
}

void append(arma::vec& to, const arma::vec& more) { to.insert_rows(to.n_elem, more); }

// The offset is the constant u that fits the rows best, and the scale is the size of what is left.
void normalize_values(Dataset& data) {
  arma::vec response;
  for (const Rows& rows : data.blocks) append(response, rows.on_constant());
  const double weight = arma::dot(response, response);
  // The second pass removes the rounding error of the first.
  for (int pass = 0; pass < 2 && weight > 0; ++pass) {
    const double shift = arma::dot(response, data.values) / weight;
    data.values -= shift * response;
    data.scaling.value_offset += shift;
  }
  const double offset_size = std::abs(data.scaling.value_offset);
  const double spread = root_mean_square(data.values);
  if (spread <= kConstantSpread * offset_size) {
    data.scaling.value_scale = offset_size > 0 ? offset_size : 1;
    data.values.zeros();
  } else {
    data.scaling.value_scale = spread;
    data.values /= spread;
  }
}

int noise_entry(Dataset& data, const Block& block) {
  const std::string name = noise_name(block.role);
  for (int entry = 0; entry < count_of(data.parameters); ++entry) {
    if (data.parameters[entry].name == name) return entry;
  }
  data.parameters.push_back({name, Hyperparameter::Unit::kValueVariance, log_range(1e-18, 1e6),
                             block.measured ? log_range(1e-3, 0.3) : log_range(1e-12, 1e-6)});
  return count_of(data.parameters) - 1;
}

// A new measurement is like those in hand, or else like the samples of a function or of a start.
bool holds_samples(const Block& block, const Observations& blocks) {
  return count_rows(blocks, Role::kMeasurements) > 0
             ? block.role == Role::kMeasurements
             : block.role == Role::kData || block.role == Role::kInitial;
}

void assign_noise(Dataset& data, const Observations& blocks) {
  const bool any_measured = std::ranges::any_of(blocks, &Block::measured);
  const std::optional<double> fixed = data.options.noise_std;
  for (const Block& block : blocks) {
    const int size = block.rows.size();
    if (holds_samples(block, blocks)) {
      data.first_sample = count_of(data.known_variances);
      data.samples = size;
    }
    const bool exact = !block.measured && data.options.exact_roles.contains(block.role);
    const int entry = fixed || exact ? -1 : noise_entry(data, block);
    if (block.measured && entry >= 0) data.measured_noise_entries.push_back(entry);
    data.noise_entries.insert_rows(data.noise_entries.n_elem,
                                   arma::Col<int>(size, arma::fill::value(entry)));

    arma::vec known(size,
                    arma::fill::value(fixed && (block.measured || !any_measured) ? *fixed : 0));
    if (!block.error_std.empty()) known = arma::hypot(known, block.error_std);
    known = arma::square(known / data.scaling.value_scale);
    // A row with no coefficient at all says nothing, and must not make K singular.
    if (!block.rows.operators.empty())
      known(arma::find(block.rows.largest_coefficients() == 0)).ones();
    append(data.known_variances, known);
  }
}

}  // namespace

arma::vec Dataset::noise_variances(const arma::vec& theta) const {
  const arma::vec levels = arma::exp(theta);
  arma::vec variances = known_variances;
  for (int row = 0; row < size(); ++row) {
    if (noise_entries[row] >= 0)
      variances[row] +=
          levels[noise_entries[row]] * (noise_factors.empty() ? 1 : noise_factors[row]);
  }
  return variances;
}

double Dataset::learned_noise(const arma::vec& theta) const {
  return noise_entries[0] < 0 ? 0 : std::exp(theta[noise_entries[0]]);
}

double Dataset::user_nlml(double nlml) const {
  return nlml + size() * std::log(scaling.value_scale);
}

int Dataset::amplitude_entry() const {
  for (int entry = 0; entry < count_of(parameters); ++entry) {
    if (parameters[entry].unit == Hyperparameter::Unit::kAmplitude) return entry;
  }
  return -1;
}

Dataset Dataset::subset(const arma::uvec& chosen) const {
  const Rows kept{blocks[0].points.cols(chosen)};
  return {
      .options = options,
      .kernel = kernel,
      .scaling = scaling,
      .blocks = {kept},
      .rows = PackedRows(kept),
      .values = values(chosen),
      .row_factors = row_factors(chosen),
      .known_variances = known_variances(chosen),
      .noise_entries = noise_entries(chosen),
      .samples = kept.size(),
      .parameters = parameters,
      .kernel_entries = kernel_entries,
      .measured_noise_entries = measured_noise_entries,
      .inducing = inducing,
      .noise_factors = noise_factors.empty() ? noise_factors : arma::vec(noise_factors(chosen))};
}

Dataset Dataset::sample(int count) const {
  if (count < size()) return subset(sample_rows(count));
  return rows.size() == size() ? *this : subset(first_indices(size()));
}

arma::uvec Dataset::sample_rows(int count) const {
  return Random(0, Stream::kSubset).permutation(size()).head(std::min(count, size()));
}

void Dataset::validate_on(const Observations& fresh) {
  std::vector<Rows> scaled;
  for (const Block& block : fresh) {
    Rows& part = scaled.emplace_back(scaling.to_model(block.rows));
    const arma::vec factors = normalize_rows(part);
    append(validation.values, (block.values % factors - scaling.value_offset * part.on_constant()) /
                                  scaling.value_scale);
    append(validation.weights, arma::ones(part.size()) / count_rows(fresh, block.role));
  }
  validation.rows = PackedRows(scaled);
}

void require_operator_order(const KernelSpec& kernel, int order) {
  if (order <= operator_order(kernel)) return;
  if (operator_order(kernel) == 0) {
    throw InputError(
        "model.kernel: {} has no derivatives, so it fits only functions and tables; use one of {}",
        excerpt(kernel.name), join(kernel_names(order)));
  }
  throw InputError(
      "model.kernel: {} is too rough to have the second derivatives this problem needs; use one "
      "of {}",
      kernel.name, join(kernel_names(order)));
}

Dataset make_dataset(const Observations& blocks, const Space& space, const GpOptions& options,
                     Packing packing) {
  Dataset data;
  data.options = options;
  data.kernel = make_kernel(options.kernel, space.dimension());
  data.scaling = input_scaling(space.box, options);
  for (const Block& block : blocks) {
    require_operator_order(options.kernel, block.rows.order());
    Rows& rows = data.blocks.emplace_back(data.scaling.to_model(block.rows));
    append(data.row_factors,
           options.normalize ? normalize_rows(rows) : arma::vec(arma::ones(rows.size())));
    append(data.values, block.values);
  }
  data.values %= data.row_factors;
  if (options.normalize) normalize_values(data);
  if (options.normalize && blocks.size() == 1) {
    data.values.transform(without_rounding_error);
    data.blocks[0].points.transform(without_rounding_error);
  }
  if (packing == Packing::kAll) data.rows = PackedRows(data.blocks);
  data.parameters =
      data.kernel->hyperparameters(without_flat_axes(data.scaling.to_model(space.box)), space.axes);
  for (Hyperparameter& parameter : data.parameters) {
    const auto pinned = options.pinned.find(parameter.name);
    if (pinned == options.pinned.end()) continue;
    const double value = data.scaling.from_user(parameter, pinned->second);
    parameter.allowed = parameter.starts = {value, value};
  }
  data.kernel_entries = count_of(data.parameters);
  assign_noise(data, blocks);
  return data;
}

}  // namespace nngp::inline gp
