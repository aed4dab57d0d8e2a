#pragma once

#include <vector>

#include "kernel/kernel.h"
#include "network/network.h"

namespace nngp::inline network {

// Points at a time: a layer's numbers then stay in the second cache.
inline constexpr int kBatch = 128;

// The derivatives that a pass carries through the layers. Channel 0 is the value.
class Channels {
 public:
  struct Channel {
    int a = -1;
    int b = -1;
    // For a second derivative, the channels of the two first ones.
    int along_a = 0;
    int along_b = 0;
  };

  // The channel of a derivative, which is added, after those it needs, if it is new.
  int add(int a, int b);

  [[nodiscard]] int size() const { return count_of(list_); }
  const Channel& operator[](int index) const { return list_[index]; }

 private:
  std::vector<Channel> list_{Channel{}};
};

// A batch of points through the network, forward and in reverse. The channels are stacked, so each
// layer is one matrix product. With h = f(z): h_a = f' z_a, and h_ab = f' z_ab + f'' z_a z_b.
class NetworkPass {
 public:
  // For batches of at most `count` points.
  NetworkPass(const Network& network, const arma::vec& weights, const Channels& channels,
              int count);

  // A column for each channel, and a row for each point, then rows of padding.
  const arma::mat& forward(const arma::mat& points);
  // gradient += Σ adjoints ∘ ∂forward/∂weights, for the last batch.
  void backward(const arma::mat& adjoints, arma::vec& gradient);

 private:
  struct Layer {
    arma::mat weights;
    arma::rowvec biases;
    arma::mat input;
    arma::mat sums;    // z
    arma::mat slopes;  // f and three derivatives at the value of z, for each unit
  };

  void activate(Layer& layer, arma::mat& output) const;
  void reverse_activation(const Layer& layer, arma::mat& adjoints) const;
  template <class Number>
  Number* part(Number* column, int channel) const {
    return column + ptrdiff_t{channel} * rows_;
  }

  const Network& network_;
  const Channels& channels_;
  Profile activation_;
  int rows_;
  std::vector<Layer> layers_;
  arma::mat outputs_;
  arma::mat above_;  // adjoints, at the two ends of a hidden layer
  arma::mat below_;
};

}  // namespace nngp::inline network
