#include "network/pass.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "network/activation.h"

namespace nngp::inline network {
namespace {

// The gradient of a second derivative needs the third.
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

NetworkPass::NetworkPass(const Network& network, const arma::vec& weights, const Channels& channels,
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
    const double* own = &weights(network.start_of(layer));
    layers_.push_back({arma::mat(own, inputs, outputs),
                       arma::rowvec(own + ptrdiff_t{inputs} * outputs, outputs),
                       arma::mat(stacked, inputs), arma::mat(stacked, outputs),
                       arma::mat(rows_ * (kActivationOrder + 1), outputs)});
  }
}

void NetworkPass::activate(Layer& layer, arma::mat& output) const {
  for (uword unit = 0; unit < output.n_cols; ++unit) {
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

const arma::mat& NetworkPass::forward(const arma::mat& points) {
  const Box& box = network_.box;
  for (int axis = 0; axis < box.dimension(); ++axis) {
    double* input = &layers_[0].input(0, axis);
    const double slope = box.width(axis) > 0 ? 2 / box.width(axis) : 0;
    for (uword i = 0; i < points.n_cols; ++i)
      input[i] = (points(axis, i) - box.middle(axis)) * slope;
    for (int c = 1; c < channels_.size(); ++c) {
      if (channels_[c].a == axis && channels_[c].b < 0) std::fill_n(part(input, c), rows_, slope);
    }
  }
  for (size_t index = 0; index < layers_.size(); ++index) {
    Layer& layer = layers_[index];
    layer.sums = layer.input * layer.weights;
    for (uword unit = 0; unit < layer.sums.n_cols; ++unit)
      layer.sums.col(unit).head(rows_) += layer.biases[unit];
    if (index + 1 < layers_.size()) activate(layer, layers_[index + 1].input);
  }
  outputs_ = network_.value_scale * arma::reshape(layers_.back().sums, arma::size(outputs_));
  outputs_.col(0) += network_.value_offset;
  return outputs_;
}

// In place: those of h become those of z. A channel is finished before any adds to it.
void NetworkPass::reverse_activation(const Layer& layer, arma::mat& adjoints) const {
  for (uword unit = 0; unit < adjoints.n_cols; ++unit) {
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

void NetworkPass::backward(const arma::mat& adjoints, arma::vec& gradient) {
  const arma::mat top = network_.value_scale * arma::vectorise(adjoints);
  const arma::mat* sums_bar = &top;
  for (int index = network_.shape.depth; index >= 0; --index) {
    const Layer& layer = layers_[index];
    const arma::vec own = arma::join_cols(arma::vectorise(layer.input.t() * *sums_bar),
                                          arma::sum(sums_bar->head_rows(rows_), 0).t());
    gradient.subvec(network_.start_of(index), arma::size(own)) += own;
    if (index == 0) break;
    below_ = *sums_bar * layer.weights.t();
    reverse_activation(layers_[index - 1], below_);
    above_.swap(below_);
    sums_bar = &above_;
  }
}

}  // namespace nngp::inline network
