#include "gp/dataset.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.h"
#include "base/random.h"

namespace nngp {
namespace {

// Spread below this share of the offset is rounding error: the values are constant.
constexpr double kConstantSpread = 1e-14;

// Onto [-1, 1]. A kernel tied to the origin keeps the user's origin.
Scaling input_scaling(const Box& box, const GpOptions& options) {
  Scaling scaling{Vector(box.dimension(), 0), Vector(box.dimension(), 1)};
  const bool tied = kernel_type(options.kernel.name).has_center && !options.kernel.learned_center;
  for (int axis = 0; axis < box.dimension() && options.normalize; ++axis) {
    if (!tied) scaling.offset[axis] = box.middle(axis);
    if (box.width(axis) > 0) scaling.scale[axis] = box.width(axis) / 2;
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

// Makes the largest coefficient 1, so a constant factor in an equation has no effect.
double normalize_row(Rows& rows, int row) {
  const double largest = rows.operators.empty() ? 1 : max_abs(rows.operators.col(row));
  if (largest == 1 || largest == 0) return 1;
  for (double& coefficient : rows.operators.col(row)) coefficient /= largest;
  return 1 / largest;
}

// The offset is the constant u that fits the rows best, and the scale is the size of what is left.
void normalize_values(Dataset& data) {
  Vector response;
  for (const Rows& rows : data.blocks) {
    for (int row = 0; row < rows.size(); ++row) response.push_back(rows.on_constant(row));
  }
  const double weight = dot(response, response);
  // The second pass removes the rounding error of the first.
  for (int pass = 0; pass < 2 && weight > 0; ++pass) {
    const double shift = dot(response, data.values) / weight;
    add_scaled(data.values, -shift, response);
    data.scaling.value_offset += shift;
  }
  const double offset_size = std::abs(data.scaling.value_offset);
  const double spread = root_mean_square(data.values);
  const bool constant = spread <= kConstantSpread * offset_size;
  data.scaling.value_scale = !constant ? spread : (offset_size > 0 ? offset_size : 1);
  for (double& value : data.values) value = constant ? 0 : value / spread;
}

int noise_entry(Dataset& data, const Block& block) {
  const std::string name = "noise_variance_" + block.name;
  for (int entry = 0; entry < count_of(data.parameters); ++entry) {
    if (data.parameters[entry].name == name) return entry;
  }
  data.parameters.push_back({name, Hyperparameter::Unit::kValueVariance, log_range(1e-18, 1e6),
                             block.measured ? log_range(1e-3, 0.3) : log_range(1e-12, 1e-6)});
  return count_of(data.parameters) - 1;
}

void assign_noise(Dataset& data, const Observations& blocks) {
  const auto is_measured = [](const Block& block) { return block.measured; };
  const bool any_measured = std::any_of(blocks.begin(), blocks.end(), is_measured);
  const std::optional<double> fixed = data.options.noise_std;
  for (const Block& block : blocks) {
    const bool exact = !block.measured && index_of(data.options.exact_blocks, block.name) >= 0;
    const int entry = fixed || exact ? -1 : noise_entry(data, block);
    if (block.measured && entry >= 0) data.measured_noise_entries.push_back(entry);
    const double shared = fixed && (block.measured || !any_measured) ? *fixed : 0;
    for (int row = 0; row < block.rows.size(); ++row) {
      const double own = block.error_std.empty() ? 0 : block.error_std[row];
      const double known = std::hypot(shared, own) / data.scaling.value_scale;
      // A row with no coefficient at all says nothing, and must not make K singular.
      const bool is_void =
          !block.rows.operators.empty() && max_abs(block.rows.operators.col(row)) == 0;
      data.known_variances.push_back(is_void ? 1 : known * known);
      data.noise_entries.push_back(entry);
    }
  }
}

}  // namespace

Vector Dataset::noise_variances(ConstSpan theta) const {
  Vector levels(theta.size());
  std::transform(theta.begin(), theta.end(), levels.begin(), [](double x) { return std::exp(x); });
  Vector variances = known_variances;
  for (int row = 0; row < size(); ++row) {
    if (noise_entries[row] >= 0) variances[row] += levels[noise_entries[row]];
  }
  return variances;
}

int Dataset::amplitude_entry() const {
  for (int entry = 0; entry < count_of(parameters); ++entry) {
    if (parameters[entry].unit == Hyperparameter::Unit::kAmplitude) return entry;
  }
  return -1;
}

Dataset Dataset::subset(const std::vector<int>& chosen) const {
  const Rows kept{blocks[0].points.columns(chosen)};
  return {options,
          kernel,
          scaling,
          {kept},
          RowSet(kept),
          select(values, chosen),
          select(row_factors, chosen),
          select(known_variances, chosen),
          std::vector<int>(chosen.size(), noise_entries[0]),
          parameters,
          measured_noise_entries,
          {},
          inducing};
}

Dataset Dataset::sample(int count) const {
  if (count >= size()) return *this;
  std::vector<int> chosen = Random(0, Stream::kSubset).permutation(size());
  chosen.resize(count);
  return subset(chosen);
}

void Dataset::validate_on(const Observations& fresh) {
  std::vector<Rows> scaled;
  for (const Block& block : fresh) {
    Rows& part = scaled.emplace_back(scaling.to_model(block.rows));
    const auto add_size = [&](int sum, const Block& other) {
      return other.name == block.name ? sum + other.rows.size() : sum;
    };
    const double weight = 1.0 / std::accumulate(fresh.begin(), fresh.end(), 0, add_size);
    for (int row = 0; row < part.size(); ++row) {
      const double value = block.values[row] * normalize_row(part, row);
      validation.values.push_back((value - scaling.value_offset * part.on_constant(row)) /
                                  scaling.value_scale);
      validation.weights.push_back(weight);
    }
  }
  validation.rows = RowSet(scaled);
}

void require_operator_order(const KernelSpec& kernel, int order) {
  if (order <= kernel_type(kernel.name).operator_order) return;
  throw InputError(
      "model.kernel: {} is too rough to have the second derivatives this problem needs; use one "
      "of {}",
      kernel.name, join(kernel_names(order)));
}

Dataset make_dataset(const Observations& blocks, const Space& space, const GpOptions& options) {
  Dataset data;
  data.options = options;
  data.kernel = make_kernel(options.kernel, space.dimension());
  data.scaling = input_scaling(space.box, options);
  for (const Block& block : blocks) {
    require_operator_order(options.kernel, block.rows.order());
    Rows& rows = data.blocks.emplace_back(data.scaling.to_model(block.rows));
    for (int row = 0; row < rows.size(); ++row) {
      data.row_factors.push_back(options.normalize ? normalize_row(rows, row) : 1);
      data.values.push_back(block.values[row] * data.row_factors.back());
    }
  }
  if (options.normalize) normalize_values(data);
  if (options.normalize && blocks.size() == 1) {
    for (double& value : data.values) value = without_rounding_error(value);
    for (double& coordinate : data.blocks[0].points.values())
      coordinate = without_rounding_error(coordinate);
  }
  data.rows = RowSet(data.blocks);
  data.parameters =
      data.kernel->hyperparameters(without_flat_axes(data.scaling.to_model(space.box)), space.axes);
  assign_noise(data, blocks);
  return data;
}

}  // namespace nngp
