#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gp/posterior.h"
#include "network/network.h"

namespace nngp {

// How the gaps between two solves at different resolutions enter the band:
// std² becomes (own_share std)² + gap² + floor².
struct ErrorEstimate {
  double own_share = 1;
  double floor = 0;

  [[nodiscard]] arma::vec widened(const arma::vec& std, const arma::vec& gaps) const;
};

// The solution at one time, or the whole solution when nothing was marched.
struct Field {
  double time = 0;
  std::shared_ptr<const Posterior> posterior{};
  // A solve at another resolution, or null.
  std::shared_ptr<const Posterior> companion{};
  ErrorEstimate estimate{};
  // In place of the posterior. That of a marched problem takes the time as its last input.
  std::shared_ptr<const Network> network{};

  // The mean less the companion's; zeros without one.
  [[nodiscard]] arma::vec gaps(const arma::mat& points, const arma::vec& mean) const;
  // A network's std is NaN.
  [[nodiscard]] Moments moments(const arma::mat& points) const;
  [[nodiscard]] double measurement_std() const {
    return posterior ? posterior->measurement_std() : kNan;
  }
};

struct Model {
  Space space;
  std::string target;
  // For each input, whether it holds dates. May be empty.
  std::vector<bool> dates;
  // Where a table without a header has the inputs, from 0.
  std::vector<int> positions;
  bool marched = false;
  std::vector<Field> fields;
};

}  // namespace nngp
