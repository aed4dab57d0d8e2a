#include "inverse/search.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>

#include "base/error.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "base/process/time_limit.h"
#include "geometry/designs.h"
#include "inverse/noise/whitening.h"
#include "inverse/windows.h"

namespace nngp::inline inverse {
namespace {

// A start may be ten times off: so many scales. The first windows say little of some constants,
// and this holds those near their start.
constexpr double kStartReach = 2.3;

// Of the noise that the search assumes: what its solves may err by.
constexpr double kSearchErrorOfNoise = 0.2;

constexpr int kWindowEvaluations = 6;
constexpr int kLastWindowEvaluations = 30;
constexpr double kWindowGainShare = 0.03;
constexpr double kLastGainShare = 1e-3;
// Points times steps for all further starts: some seconds. There are always a few, and for a cheap
// problem several for each constant.
constexpr double kSearchWork = 6e5;
constexpr int kLeastStarts = 4;
constexpr int kStartsPerConstant = 4;
constexpr int kMostStarts = 32;
// In scales. A start that comes so near the first one's end would go on to it.
constexpr double kSameBasin = 0.02;

// Spread evenly over a range, and else up to ten times either side of the guess. A constant that
// may have either sign gets the other in a third of them.
std::vector<arma::vec> starts_about(const Variables& variables, int count) {
  const arma::mat shares = scrambled_halton(variables.size(), count);
  const arma::vec scales = variables.scales(variables.guess());
  const Box& bounds = variables.bounds();
  std::vector<arma::vec> starts(count, variables.guess());
  for (int start = 0; start < count; ++start) {
    for (int i = 0; i < variables.size(); ++i) {
      double& z = starts[start][i];
      const double reach = kStartReach * (2 * shares(i, start) - 1);
      if (std::isfinite(bounds.width(i))) {
        z = std::lerp(bounds.lower[i], bounds.upper[i], shares(i, start));
      } else if (variables.is_logarithm(i) || z == 0) {
        z = std::min(z + reach * scales[i], bounds.upper[i]);
      } else {
        z = (start + i) % 3 == 0 ? -z * std::exp(reach / 4) : z * std::exp(reach);
      }
    }
  }
  return starts;
}

class WindowedDescent {
 public:
  WindowedDescent(const Variables& variables, Forward& forward, arma::vec known)
      : variables_(variables), forward_(forward), known_(std::move(known)) {}

  // Empty if the whole record never solves. It may do so at the end of a shorter one, or else at
  // the start itself.
  arma::vec from(const arma::vec& start, const Windows& windows) {
    arma::vec z = start;
    for (size_t k = 0; k + 1 < windows.size() && !is_known(z); ++k)
      z = on(windows[k], z, start, {kWindowEvaluations, 0.5, kWindowGainShare}).x;
    if (is_known(z)) return known_;
    const GaussNewtonOptions options{kLastWindowEvaluations, 1e-3, kLastGainShare};
    GaussNewtonSummary end = on(windows.back(), z, {}, options);
    if (std::isinf(end.cost) && windows.size() > 1) end = on(windows.back(), start, {}, options);
    return std::isfinite(end.cost) ? end.x : arma::vec();
  }

 private:
  [[nodiscard]] bool is_known(const arma::vec& z) const {
    return !known_.empty() && arma::norm((z - known_) / variables_.scales(known_)) < kSameBasin;
  }

  GaussNewtonSummary on(const std::shared_ptr<const Data>& data, const arma::vec& z,
                        const arma::vec& anchor, const GaussNewtonOptions& options) {
    forward_ = forward_.on(data, forward_.tolerance());
    const Whitening plain(data, plain_noise(*data), {});
    const arma::vec levels = assumed_levels(*data);
    const auto at = [&](const arma::vec& x) -> std::optional<Linearised> {
      const std::optional<Linearised> raw = forward_.at(variables_.values(x));
      if (!raw) return std::nullopt;
      const Linearised own = variables_.weighted(plain.apply(*raw, levels), x);
      if (anchor.empty()) return own;
      const arma::vec pull = 1 / (kStartReach * variables_.scales(anchor));
      return Linearised{arma::join_cols(own.residuals, pull % (x - anchor)),
                        arma::join_cols(own.jacobian, arma::diagmat(pull))};
    };
    return gauss_newton(
        {at, [&](const arma::vec& x) { return variables_.scales(x); }, variables_.bounds()}, z,
        options);
  }

  const Variables& variables_;
  Forward& forward_;
  arma::vec known_;
};

}  // namespace

std::vector<arma::vec> search_minima(const Problem& problem, const Variables& variables,
                                     Forward& forward) {
  const Windows windows = windows_of(problem, forward.data(), variables.size() + 1);
  std::vector<arma::vec> ends(1);
  {
    const Progress progress("fitting the unknowns from the guess", 1);
    const Data& data = *windows.back();
    const arma::vec allowed = kSearchErrorOfNoise * data.noise(assumed_levels(data));
    forward.calibrate(variables.values(variables.guess()), allowed);
    ends[0] = WindowedDescent(variables, forward, {}).from(variables.guess(), windows);
    if (!ends[0].empty() && forward.calibrate(variables.values(ends[0]), allowed))
      ends[0] = WindowedDescent(variables, forward, {}).from(ends[0], {windows.back()});
  }
  const std::string failure = forward.failure();
  const int most = std::min(kLeastStarts + kStartsPerConstant * variables.size(), kMostStarts);
  const int count = static_cast<int>(
      std::clamp<double>(kSearchWork / std::max(forward.work(), 1.0), kLeastStarts, most));
  const std::vector<arma::vec> starts = starts_about(variables, count);
  ends.resize(1 + count);
  Progress progress(fmt::format("fitting them from {} more starts", count), count);
  parallel_for(count, [&](int start) {
    if (!ends[0].empty() && out_of_time()) return;
    Forward own = forward;
    if (!ends[0].empty()) own.limit_to_the_last();
    ends[1 + start] = WindowedDescent(variables, own, ends[0]).from(starts[start], windows);
    progress.advance();
  });
  std::erase_if(ends, [](const arma::vec& end) { return end.empty(); });
  if (ends.empty())
    throw NumericalError(
        "the equations could be solved from no start. At the guesses of problem.unknowns, {}; give "
        "closer ones",
        failure);
  return ends;
}

}  // namespace nngp::inline inverse
