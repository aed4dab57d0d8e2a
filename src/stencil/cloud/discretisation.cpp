#include "stencil/cloud/discretisation.h"

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <utility>

#include "problem/wall_conditions.h"
#include "stencil/cloud/error_indicator.h"
#include "stencil/cloud/layout.h"

namespace nngp::inline stencil {
namespace {

// A cloud's high-pass operator is weaker on the shortest wave than a grid's, so the first two are
// larger than there; a pressure's costs no accuracy up to 1000. With the last, the shortest wave
// decays within its own period.
constexpr HyperviscosityStrengths kCloudStrengths{.advection = 0.3, .pressure = 300, .waves = 0.7};

// Above this many unknowns, in a plane and in space, GMRES is quicker than factorising the exact
// Jacobian. A march factorises far more often.
constexpr std::array<int, 2> kMostFactorised{15'000, 5000};
constexpr int kMostFactorisedInAMarch = 1200;
// GMRES is slow on waves, so their Jacobian is factorised for as long as that fits.
constexpr int kWaveFactorisedRatio = 4;

// In a plane and in space. A stencil has ten or twenty times the weights of a grid's.
constexpr std::array<double, 2> kSteadyScattered{2.5e5, 5e4};
constexpr std::array<double, 2> kMarchedScattered{2e4, 1e4};
constexpr std::array<double, 2> kBytesPerScattered{9e3, 5e4};
// Where the exact Jacobian is factorised, a point costs this many times as much.
constexpr double kExactFactorsRatio = 3;

// The low-order stencils precondition only equations of second order.
bool suits_low_order_stencils(const Problem& problem) {
  for (int field = 0; field < count_of(problem.fields); ++field) {
    if (const int order = order_in_space(problem, field); order != 0 && order != 2) return false;
  }
  return true;
}

bool needs_low_order_stencils(const FirstOrderSystem& pde, const Cloud& cloud) {
  if (!suits_low_order_stencils(pde.problem)) return false;
  const int fields = count_of(pde.problem.fields);
  const int steady = kMostFactorised[cloud.dimension() - 2];
  const bool has_waves = count_of(pde.fields) > fields;
  return cloud.size() * fields > (has_waves       ? kWaveFactorisedRatio * steady
                                  : pde.marched() ? kMostFactorisedInAMarch
                                                  : steady);
}

SparseRows identity_on(const arma::uvec& nodes) {
  SparseRows rows;
  for (const uword node : nodes) {
    rows.add(static_cast<int>(node), 1);
    rows.end_row();
  }
  return rows;
}

class CloudDiscretisation final : public Discretisation {
 public:
  CloudDiscretisation(const FirstOrderSystem& pde, std::shared_ptr<const Cloud> cloud, int degree)
      : Discretisation({{}, degree, std::move(cloud)}),
        pde_(pde),
        cloud_(*grid().cloud),
        low_order_(needs_low_order_stencils(pde, cloud_)),
        imposed_(conditions_at(pde.problem, cloud_.scatter().walls)) {}

  std::shared_ptr<const Stencil> derivative(const Orders& orders) override {
    build_stencils();
    std::shared_ptr<const Stencil>& known = inner_[orders];
    if (!known) known = derivative_at(orders, first_indices(cloud_.size()));
    return known;
  }

  std::shared_ptr<const Stencil> derivative_at(const Orders& orders,
                                               const arma::uvec& nodes) override {
    if (std::ranges::max(orders) == 0) return std::make_shared<Stencil>(identity_on(nodes));
    build_stencils();
    const SparseRows& all =
        on_walls_.contains(orders) ? on_walls_.at(orders) : inner_.at(orders)->weights();
    return std::make_shared<Stencil>(all.picked(nodes));
  }

  [[nodiscard]] bool has_low_order_stencils() const override { return low_order_; }

  [[nodiscard]] Layout boundary_rows(const arma::mat& start) const override {
    return lay_out_cloud_rows(pde_, cloud_, imposed_, start);
  }

  // The first of its wall points.
  [[nodiscard]] arma::vec typical_place(
      const FirstOrderSystem::Condition& condition) const override {
    arma::vec place = pde_.region.lower + pde_.region.widths() / 2;
    const auto found = std::ranges::find_if(imposed_, [&](const std::vector<Imposed>& here) {
      return std::ranges::count(here, condition.on_walls, &Imposed::condition) > 0;
    });
    if (found != imposed_.end())
      place.head(pde_.dimension()) = cloud_.points().col(found - imposed_.begin());
    return place;
  }

  // It has no direction. The high-pass operator is only nearly positive semidefinite, which will do
  // beside other terms. A pressure's equation has none, so it gets GᵀG.
  std::shared_ptr<const Stencil> hyperviscosity(int /*axis*/, Damped damped) override {
    build_stencils();
    if (damped == Damped::kField) return high_pass_;
    if (!squared_high_pass_)
      squared_high_pass_ =
          std::make_shared<const Stencil>(cloud_.compact_high_pass().gram(cloud_.size()));
    return squared_high_pass_;
  }

  [[nodiscard]] HyperviscosityStrengths hyperviscosity_strengths() const override {
    return kCloudStrengths;
  }

  std::unique_ptr<ErrorIndicator> error_indicator(const Layout& layout) override {
    build_stencils();
    return cloud_error_indicator(pde_, cloud_, high_pass_->weights(), layout);
  }

 private:
  // All at once, since they share the factors of each patch.
  void build_stencils() {
    if (high_pass_) return;
    std::set<Orders> wanted;
    for (const FirstOrderSystem::Equation& field : pde_.fields) {
      for (const FirstOrderSystem::Input& input : pde_.inputs_of(field.equation)) {
        if (input.order() > 0) wanted.insert(input.orders);
      }
    }
    std::vector<Cloud::Operator> operators{Cloud::HighPass{}};
    operators.insert(operators.end(), wanted.begin(), wanted.end());
    std::vector<SparseRows> rows = cloud_.node_rows(operators, cloud_.size());
    std::vector<SparseRows> low =
        low_order_ ? cloud_.low_order_rows(operators, rows) : std::vector<SparseRows>();
    for (size_t k = 0; k < operators.size(); ++k)
      (k == 0 ? high_pass_ : inner_[std::get<Orders>(operators[k])]) = std::make_shared<Stencil>(
          std::move(rows[k]), low_order_ ? std::optional(std::move(low[k])) : std::nullopt);
    operators.clear();
    for (const FirstOrderSystem::Input& input : pde_.inputs) {
      if (input.order() > 0 && wanted.insert(input.orders).second)
        operators.emplace_back(input.orders);
    }
    rows = cloud_.node_rows(operators, count_of(cloud_.scatter().walls));
    for (size_t k = 0; k < operators.size(); ++k)
      on_walls_[std::get<Orders>(operators[k])] = std::move(rows[k]);
  }

  const FirstOrderSystem& pde_;
  const Cloud& cloud_;
  bool low_order_;
  std::vector<std::vector<Imposed>> imposed_;  // by wall point
  std::map<Orders, std::shared_ptr<const Stencil>> inner_;
  std::map<Orders, SparseRows> on_walls_;  // those that no equation has
  std::shared_ptr<const Stencil> high_pass_;
  std::shared_ptr<const Stencil> squared_high_pass_;
};

}  // namespace

std::unique_ptr<Discretisation> cloud_discretisation(const FirstOrderSystem& pde,
                                                     std::shared_ptr<const Cloud> cloud,
                                                     int degree) {
  return std::make_unique<CloudDiscretisation>(pde, std::move(cloud), degree);
}

PointCosts cloud_point_costs(const Problem& problem) {
  const size_t kind = problem.space.shaped() - 2;
  const double ratio = suits_low_order_stencils(problem) ? 1 : kExactFactorsRatio;
  return {is_marched(problem) ? kMarchedScattered.at(kind) : kSteadyScattered.at(kind) / ratio,
          kBytesPerScattered.at(kind) * ratio};
}

}  // namespace nngp::inline stencil
