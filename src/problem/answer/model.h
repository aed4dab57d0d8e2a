#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gp/ensemble.h"
#include "network/network.h"
#include "problem/answer/grid_estimate.h"
#include "problem/inputs.h"

namespace nngp::inline problem {

// How the differences between two solves at different resolutions enter the band:
// std² becomes (own_share std)² + gap² + floor².
struct ErrorEstimate {
  double own_share = 1;
  double floor = 0;

  [[nodiscard]] arma::vec widened(const arma::vec& std, const arma::vec& differences) const;
};

// One field or output at one time, or over its whole domain when nothing was marched.
struct Slice {
  double time = 0;
  std::shared_ptr<const Posterior> posterior{};
  // A solve at another resolution, or null.
  std::shared_ptr<const Posterior> companion{};
  ErrorEstimate estimate{};
  // In place of the posterior. That of a marched problem takes the time as its last input.
  std::shared_ptr<const Network> network{};

  // The stencil solver's answer. Beside a posterior it is the referee, in place of a companion.
  std::optional<GridEstimate> grid{};
  // Empty if the model has only one.
  std::string quantity{};
  // In place of the posterior.
  std::shared_ptr<const Ensemble> ensemble{};

  // Beside `grid`, the effect of the unknowns' uncertainty: independent errors, one in each column,
  // which are the same ones in every slice.
  std::shared_ptr<const GridValues> modes{};
  // Of a measurement of it, beside `grid`; 0 if it was not measured.
  double noise_std = 0;

  static Slice of(Ensemble fitted);
  // Of a GP: its state, or that of the first member; and the inputs of its rows, in the user's
  // units.
  [[nodiscard]] const PosteriorState& leader() const {
    return ensemble ? ensemble->leader() : posterior->state();
  }
  [[nodiscard]] arma::mat rows() const;
  // A row for each point. No columns without modes.
  [[nodiscard]] arma::mat modes_at(const arma::mat& points) const;
  [[nodiscard]] Transform transform() const { return ensemble ? ensemble->transform : Transform{}; }
  [[nodiscard]] std::vector<LogInput> log_inputs() const {
    return ensemble ? ensemble->log_inputs : std::vector<LogInput>();
  }
  // From latent moments at these points to those that users read.
  [[nodiscard]] Moments in_user_units(const arma::mat& points, const Moments& latents) const;

  // This and `latent` are of the transform, if one was fitted.
  [[nodiscard]] arma::vec mean(const arma::mat& points) const;
  // To the second solve; zeros without one.
  [[nodiscard]] arma::vec differences(const arma::mat& points, const arma::vec& means) const;
  // How far `means` are from this slice's `own_means`, with its own differences added to that.
  [[nodiscard]] arma::vec distance_from(const arma::mat& points, const arma::vec& means,
                                        const arma::vec& own_means) const;
  // A network's std is NaN.
  [[nodiscard]] Moments latent(const arma::mat& points) const;
  [[nodiscard]] Moments moments(const arma::mat& points) const;
  // Where it is the same everywhere.
  [[nodiscard]] double measurement_std() const;
  // Of new measurements at points with these latent means.
  [[nodiscard]] arma::vec noise_stds(const arma::mat& points, const arma::vec& means) const;
};

struct Model {
  Space space;
  std::string target;
  // For each input, whether it holds dates. May be empty.
  std::vector<bool> dates;
  // Where a table without a header has the inputs, from 0.
  std::vector<int> positions;
  InputKinds kinds;
  // The inputs of a table's rows that had no target.
  arma::mat failed_runs;
  bool marched = false;
  // By time, and then by quantity.
  std::vector<Slice> slices;

  [[nodiscard]] bool uses(int axis) const {
    return std::ranges::any_of(slices, [&](const Slice& slice) {
      return !slice.ensemble || std::ranges::count(slice.ensemble->ignored, axis) == 0;
    });
  }
  // How many slices each time has.
  [[nodiscard]] int quantities() const {
    return static_cast<int>(std::ranges::count(slices, slices[0].time, &Slice::time));
  }
};

}  // namespace nngp::inline problem
