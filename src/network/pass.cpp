#include "network/pass.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/linalg.h"
#include "network/activation.h"

namespace nngp {
namespace {

constexpr int kActivationOrder = 3;

}  // namespace

int Channels::add(int a, int b) {
  if (b >= 0 && b < a) std::swap(a, b);
  for (int index = 0; index < size(); ++index) {
    if (list_[index].a == a && list_[index].b == b) return index;
  }
  const Channel channel = b < 0 ? Channel{a, b} : Channel{a, b, add(a, -1), add(b, -1)};
  list_.push_back(channel);
  return size() - 1;
}

NetworkPass::NetworkPass(const Network& network, ConstSpan weights, const Channels& channels,
                         int count)
    : network_(network),
      channels_(channels),
      activation_(find_activation(network.shape.activation)),
      rows_((count + kMaxLanes - 1) / kMaxLanes * kMaxLanes),
      outputs_(rows_, channels.size()),
      above_(rows_ * channels.size(), network.shape.width),
      below_(above_) {
  const int stacked = rows_ * channels.size();
  for (int layer = 0; layer <= network.shape.depth; ++layer) {
    const int inputs = network.inputs(layer);
    const int outputs = network.outputs(layer);
    const ConstSpan own = weights.subspan(network.start_of(layer), (inputs + size_t{1}) * outputs);
    layers_.push_back({Matrix(inputs, outputs, Vector(own.begin(), own.end() - outputs)),
                       own.last(outputs), Matrix(stacked, inputs), Matrix(stacked, outputs),
                       Matrix(rows_ * (kActivationOrder + 1), outputs)});
  }
}

void NetworkPass::activate(Layer& layer, Matrix& output) const {
  for (int unit = 0; unit < output.cols(); ++unit) {
    const double* z = &layer.sums(0, unit);
    double* f = &layer.slopes(0, unit);
    activation_(z, rows_, kActivationOrder, f, rows_);
    std::copy_n(f, rows_, &output(0, unit));
    const double* f1 = part(f, 1);
    const double* f2 = part(f, 2);
    for (int c = 1; c < channels_.size(); ++c) {
      double* h = part(&output(0, unit), c);
      const double* z_c = part(z, c);
      for (int i = 0; i < rows_; ++i) h[i] = f1[i] * z_c[i];
      if (channels_[c].b < 0) continue;
      const double* z_a = part(z, channels_[c].along_a);
      const double* z_b = part(z, channels_[c].along_b);
      for (int i = 0; i < rows_; ++i) h[i] += f2[i] * z_a[i] * z_b[i];
    }
  }
}

const Matrix& NetworkPass::forward(const Matrix& points) {
  const Box& box = network_.box;
  for (int axis = 0; axis < box.dimension(); ++axis) {
    double* input = &layers_[0].input(0, axis);
    const double slope = box.width(axis) > 0 ? 2 / box.width(axis) : 0;
    for (int i = 0; i < points.cols(); ++i) input[i] = (points(axis, i) - box.middle(axis)) * slope;
    for (int c = 1; c < channels_.size(); ++c) {
      if (channels_[c].a == axis && channels_[c].b < 0) std::fill_n(part(input, c), rows_, slope);
    }
  }
  for (size_t index = 0; index < layers_.size(); ++index) {
    Layer& layer = layers_[index];
    multiply_into(layer.sums, 0, 1, layer.input, Transpose::kNo, layer.weights, Transpose::kNo);
    for (int unit = 0; unit < layer.sums.cols(); ++unit) {
      const double bias = layer.biases[unit];
      for (double& sum : layer.sums.col(unit).first(rows_)) sum += bias;
    }
    if (index + 1 < layers_.size()) activate(layer, layers_[index + 1].input);
  }
  std::ranges::fill(outputs_.values(), 0);
  std::ranges::fill(outputs_.col(0), network_.value_offset);
  add_scaled(outputs_.values(), network_.value_scale, layers_.back().sums.values());
  return outputs_;
}

// In place: those of h become those of z. A channel is finished before any adds to it.
void NetworkPass::reverse_activation(const Layer& layer, Matrix& adjoints) const {
  for (int unit = 0; unit < adjoints.cols(); ++unit) {
    const double* z = &layer.sums(0, unit);
    const double* f1 = part(&layer.slopes(0, unit), 1);
    const double* f2 = part(f1, 1);
    const double* f3 = part(f1, 2);
    double* value_bar = &adjoints(0, unit);
    for (int i = 0; i < rows_; ++i) value_bar[i] *= f1[i];
    for (int c = 1; c < channels_.size(); ++c) {
      double* bar = part(value_bar, c);
      const double* z_c = part(z, c);
      for (int i = 0; i < rows_; ++i) value_bar[i] += f2[i] * z_c[i] * bar[i];
      if (channels_[c].b >= 0) {
        const double* z_a = part(z, channels_[c].along_a);
        const double* z_b = part(z, channels_[c].along_b);
        double* a_bar = part(value_bar, channels_[c].along_a);
        double* b_bar = part(value_bar, channels_[c].along_b);
        for (int i = 0; i < rows_; ++i) value_bar[i] += f3[i] * z_a[i] * z_b[i] * bar[i];
        for (int i = 0; i < rows_; ++i) a_bar[i] += f2[i] * z_b[i] * bar[i];
        for (int i = 0; i < rows_; ++i) b_bar[i] += f2[i] * z_a[i] * bar[i];
      }
      for (int i = 0; i < rows_; ++i) bar[i] *= f1[i];
    }
  }
}

void NetworkPass::backward(const Matrix& adjoints, Span gradient) {
  Matrix top(above_.rows(), 1);
  add_scaled(top.values(), network_.value_scale, adjoints.values());
  const Matrix* sums_bar = &top;
  for (int index = network_.shape.depth; index >= 0; --index) {
    const Layer& layer = layers_[index];
    const Matrix weights_bar = multiply(layer.input, *sums_bar, Transpose::kYes);
    const size_t count = weights_bar.values().size();
    const Span own = gradient.subspan(network_.start_of(index), count + layer.biases.size());
    add_scaled(own.first(count), 1, weights_bar.values());
    for (int unit = 0; unit < sums_bar->cols(); ++unit) {
      const ConstSpan of_values = sums_bar->col(unit).first(rows_);
      own[count + unit] += std::reduce(of_values.begin(), of_values.end());
    }
    if (index == 0) break;
    multiply_into(below_, 0, 1, *sums_bar, Transpose::kNo, layer.weights, Transpose::kYes);
    reverse_activation(layers_[index - 1], below_);
    std::swap(above_, below_);
    sums_bar = &above_;
  }
}

}  // namespace nngp
