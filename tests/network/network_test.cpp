#include <cmath>

#include "network/activation.h"
#include "network/loss.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

Network random_network(const std::string& activation, Random& random) {
  Network network{{activation, 2, 5}, {{-1, -2}, {1, 3}}, 0.5, 2};
  network.weights = random_matrix(static_cast<int>(network.start_of(3)), 1, random);
  return network;
}

TEST(Network, OneUnitMatchesItsFormula) {
  const Network network{{"tanh", 1, 1}, {{0}, {4}}, 10, 2, {0.5, 0.1, 3, -1}};
  EXPECT_NEAR(network.evaluate(arma::vec{3.0})[0], 10 + 2 * (3 * std::tanh(0.5 * 0.5 + 0.1) - 1),
              1e-14);
}

TEST(Network, DerivativesByTheInputsMatchCentralDifferences) {
  Random random(0, Stream::kWeights);
  for (const char* activation : {"tanh", "erf"}) {
    const Network network = random_network(activation, random);
    const arma::vec point{0.2, 0.7};
    for (const int a : {-1, 0, 1}) {
      const auto further = [&](int b) {
        return (a < 0 ? network.evaluate(point, b) : network.evaluate(point, a, b))[0];
      };
      expect_gradient([&](const arma::vec& x) { return network.evaluate(x, a)[0]; }, point,
                      {further(0), further(1)});
    }
  }
}

TEST(Network, LossGradientMatchesCentralDifferences) {
  Random random(1, Stream::kWeights);
  for (const std::string& activation : activation_names()) {
    const Network network = random_network(activation, random);
    const int order = activation == "relu" ? 0 : 2;
    const std::vector<LossTerm> terms{
        linear_term(random_rows(2, kBatch + 3, order, random), filled(kBatch + 3, 1), 0.1),
        linear_term(random_rows(2, 3, 1, random, true), arma::vec(3), 2)};
    arma::vec gradient(network.weights.size());
    network_loss(network, terms, network.weights, gradient);
    arma::vec unused = gradient;
    expect_gradient(
        [&](const arma::vec& weights) { return network_loss(network, terms, weights, unused); },
        network.weights, gradient);
  }
}

}  // namespace
}  // namespace nngp
