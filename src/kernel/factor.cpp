#include "kernel/factor.h"

#include <algorithm>
#include <numbers>

#include "base/error.h"

namespace nngp::inline kernel {
namespace {

Box cube_about_origin(int dimension) { return {-arma::ones(dimension), arma::ones(dimension)}; }

}  // namespace

KernelFactor::KernelFactor(const KernelExpression& named, const KernelSpec& whole, int dimension,
                           FactorRole role, int first)
    : name_(named.name), spec_{named.name, whole.depth, whole.learned_center}, role_(role) {
  // Beside other kernels it needs a variance of its own.
  if (name_ == "arcsine" && whole.expression) spec_.name = "arcsine-scaled";
  Names numbers;
  Names feature_names;
  for (int axis = 0; axis < dimension; ++axis) {
    numbers.push_back(std::to_string(axis));
    const int levels = whole.levels_of(axis);
    const bool is_front = axis >= dimension - whole.fronts;
    if (!is_front && !named.axes.empty() && !std::ranges::binary_search(named.axes, axis)) continue;
    if ((levels > 0 || is_front) && name_ == "periodic") continue;
    axes_.push_back(axis);
    levels_.push_back(levels);
    feature_names.insert(feature_names.end(), levels + 1, numbers.back());
  }
  if (axes_.empty() || axes_.size() < named.axes.size())
    throw InputError(
        "a category has no period; give periodic an input that holds numbers or dates");
  features_ = count_of(feature_names);
  kernel_ = make_kernel(spec_, features_);
  // The features of a category have one name, and so one entry.
  Names own;
  for (const Hyperparameter& parameter : hyperparameters(cube_about_origin(dimension), numbers))
    own.push_back(parameter.name);
  for (const Hyperparameter& parameter :
       kernel_->hyperparameters(cube_about_origin(features_), feature_names)) {
    const int entry = index_of(own, parameter.name);
    entries_.push_back(entry < 0 ? -1 : first + entry);
  }
  end_ = first + count_of(own);
}

std::vector<Hyperparameter> KernelFactor::hyperparameters(const Box& extent,
                                                          const Names& axes) const {
  Space seen;
  for (size_t k = 0; k < axes_.size(); ++k) {
    seen.axes.push_back(axes[axes_[k]]);
    seen.box = levels_[k] > 0 ? seen.box.extended(-1, 1)
                              : seen.box.extended(extent.lower[axes_[k]], extent.upper[axes_[k]]);
  }
  std::vector<Hyperparameter> list;
  for (Hyperparameter parameter :
       make_kernel(spec_, seen.dimension())->hyperparameters(seen.box, seen.axes)) {
    if (parameter.is_position() && levels_[parameter.axis] > 0) continue;
    if (parameter.unit == Hyperparameter::Unit::kAmplitude && role_.scale == FactorScale::kNone)
      continue;
    const bool is_variance = parameter.unit == Hyperparameter::Unit::kAmplitude ||
                             parameter.unit == Hyperparameter::Unit::kValueVariance;
    if (is_variance && role_.scale != FactorScale::kOfValues)
      parameter.unit = Hyperparameter::Unit::kNone;
    if (parameter.unit == Hyperparameter::Unit::kLength && role_.modulates_season)
      parameter.starts = {parameter.starts.upper - 1, parameter.starts.upper + 1};
    if (parameter.axis >= 0) parameter.axis = axes_[parameter.axis];
    list.push_back(std::move(parameter));
  }
  return list;
}

JetGroup KernelFactor::features(const JetGroup& group, int first, int count) const {
  JetGroup result{
      .size = count, .coordinates = {features_, 0, count}, .coefficients = {1, 0, count}};
  std::fill_n(result.coefficients.at(0, kJetValue), count, 1);
  int feature = 0;
  for (size_t k = 0; k < axes_.size(); feature += levels_[k++] + 1) {
    const double* x = group.coordinates.at(axes_[k], kJetValue) + first;
    if (levels_[k] == 0) std::copy_n(x, count, result.coordinates.at(feature, kJetValue));
    for (int row = 0; row < count && levels_[k] > 0; ++row) {
      const int level = x[row] >= 0 && x[row] < levels_[k] ? static_cast<int>(x[row]) : levels_[k];
      // Two levels are then as far apart as the ends of a number's range, -1 and 1.
      result.coordinates.at(feature + level, kJetValue)[row] = std::numbers::sqrt2;
    }
  }
  return result;
}

void KernelFactor::sweep(const arma::vec& theta, const PairBlock& block,
                         const PairTask& task) const {
  arma::vec own(entries_.size());
  for (size_t i = 0; i < entries_.size(); ++i) own[i] = entries_[i] < 0 ? 0 : theta[entries_[i]];
  arma::vec gradient(entries_.size());
  PairTask part = task.into(gradient.memptr());
  if (name_ == "periodic") part.fronts = {};
  kernel_->sweep(own, block, part);
  for (size_t i = 0; i < entries_.size() && task.contracts(); ++i) {
    if (entries_[i] >= 0) task.gradient[entries_[i]] += gradient[i];
  }
}

}  // namespace nngp::inline kernel
