#include "stencil/cloud/layout.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <vector>

namespace nngp::inline stencil {
namespace {

// Of the fastest flow at the walls. With less than this across it, a flow runs along its wall.
constexpr double kGrazingFlow = 1e-6;

class CloudLayout {
 public:
  CloudLayout(const FirstOrderSystem& pde, const Cloud& cloud,
              const std::vector<std::vector<Imposed>>& imposed)
      : pde_(pde),
        cloud_(cloud),
        walls_(cloud.scatter().walls),
        imposed_(imposed),
        behind_(walls_.size(), -1) {
    const std::vector<int>& stems = cloud.scatter().stems;
    for (int k = count_of(stems) - 1; k >= 0; --k) behind_[stems[k]] = count_of(walls_) + k;
    layout_.taken.resize(pde.fields.size() * cloud.size());
    layout_.walls.resize(pde.fields.size());
  }

  Layout run(const arma::mat& start) {
    std::map<int, int> parts;  // by position in problem.boundary
    for (const FirstOrderSystem::Condition& condition : pde_.conditions) {
      parts[condition.on_walls] = count_of(layout_.parts);
      layout_.parts.push_back({condition.key(), condition.residual});
    }
    layout_.at_outflow = layout_.parts;
    std::set<size_t> counts;
    for (size_t wall = 0; wall < walls_.size(); ++wall) {
      if (walls_[wall].twin < 0 && counts.insert(imposed_[wall].size()).second)
        require_enough_at(pde_.problem, walls_[wall], imposed_[wall]);
    }
    for (int field = 0; field < count_of(pde_.problem.fields); ++field) {
      const arma::vec outward =
          is_only_carried(pde_.problem, field) ? outflow(field, start) : arma::vec(walls_.size());
      for (int wall = 0; wall < count_of(walls_); ++wall)
        impose(field, wall, parts, outward[wall] > 0);
      if (const std::optional<Formula>& flux = pde_.fields[field].flux) join(field, *flux);
    }
    for (auto* list : {&layout_.parts, &layout_.at_outflow})
      std::erase_if(*list, [](const Layout::Part& part) { return part.rows.empty(); });
    return std::move(layout_);
  }

 private:
  void add_row(int part, int node, int field, int row_node) {
    layout_.parts[part].nodes.push_back(node);
    layout_.parts[part].rows.push_back(field * cloud_.size() + row_node);
    layout_.taken[field * cloud_.size() + row_node] = true;
  }

  [[nodiscard]] bool has_condition(int wall, int field) const {
    return std::ranges::count(imposed_[wall], field, &Imposed::field) > 0;
  }

  // Positive where a field that is only advected flows out. A steady equation can be read in either
  // direction, so its inflow is where the conditions are.
  [[nodiscard]] arma::vec outflow(int field, const arma::mat& start) const {
    arma::vec outward(walls_.size());
    double fastest = 0;
    for (int axis = 0; axis < cloud_.dimension(); ++axis) {
      const arma::vec flow = flow_at(pde_, field, axis, 1, cloud_.points().head_cols(walls_.size()),
                                     start.head_rows(walls_.size()));
      for (size_t wall = 0; wall < walls_.size(); ++wall)
        outward[wall] += walls_[wall].normal[axis] * flow[wall];
      fastest = std::max(fastest, max_abs(flow));
    }
    outward.clean(kGrazingFlow * fastest);
    const auto first_bare = [&](double way) {
      int wall = 0;
      while (wall < count_of(walls_) && (way * outward[wall] >= 0 || has_condition(wall, field)))
        ++wall;
      return wall;
    };
    if (first_bare(1) == count_of(walls_)) return outward;
    if (!pde_.marched() && first_bare(-1) == count_of(walls_)) return -outward;
    refuse_bare_wall(pde_.problem, walls_[first_bare(1)], false, "the flow enters through it");
  }

  // In a corner the layer may have no point, and the second condition is then left to the
  // neighbours.
  void impose(int field, int wall, const std::map<int, int>& parts, bool leaves) {
    int row_node = wall;
    for (const Imposed& one : imposed_[wall]) {
      if (one.field != field || row_node < 0) continue;
      if (leaves) {
        Layout::Part& aside = layout_.at_outflow[parts.at(one.condition)];
        aside.rows.push_back(count_of(aside.nodes));
        aside.nodes.push_back(wall);
        continue;
      }
      add_row(parts.at(one.condition), wall, field, row_node);
      layout_.walls[field].push_back({static_cast<uword>(wall), walls_[wall].normal});
      row_node = behind_[wall];
    }
  }

  // Each flux is outward, so they sum to zero.
  void join(int field, const Formula& flux) {
    const Formula value =
        Formula::variable(pde_.slot_of({field, std::vector<int>(pde_.dimension())}));
    const int first = count_of(layout_.parts);
    for (const Formula& formula : {value, -value, flux, flux})
      layout_.parts.push_back({pde_.fields[field].key, formula});
    for (int wall = 0; wall < count_of(walls_); ++wall) {
      const int twin = walls_[wall].twin;
      if (twin < wall) continue;
      add_row(first, wall, field, wall);
      add_row(first + 1, twin, field, wall);
      add_row(first + 2, wall, field, twin);
      add_row(first + 3, twin, field, twin);
    }
  }

  const FirstOrderSystem& pde_;
  const Cloud& cloud_;
  const std::vector<WallPoint>& walls_;
  const std::vector<std::vector<Imposed>>& imposed_;
  std::vector<int> behind_;  // the nearest node behind each wall point, or -1
  Layout layout_;
};

}  // namespace

Layout lay_out_cloud_rows(const FirstOrderSystem& pde, const Cloud& cloud,
                          const std::vector<std::vector<Imposed>>& imposed,
                          const arma::mat& start) {
  return CloudLayout(pde, cloud, imposed).run(start);
}

std::vector<CheckPoints> wall_check_points(const FirstOrderSystem& pde, int count) {
  const std::vector<WallPoint>& walls = pde.shape()->first_walls();
  const std::vector<std::vector<Imposed>> imposed = conditions_at(pde.problem, walls);
  std::vector<CheckPoints> all;
  for (const FirstOrderSystem::Condition& condition : pde.conditions) {
    std::vector<Place> places;
    for (size_t k = 0; k < walls.size(); ++k) {
      if (std::ranges::count(imposed[k], condition.on_walls, &Imposed::condition) > 0)
        places.push_back(walls[k].place);
    }
    std::vector<Place> few;
    for (size_t stride = places.size() / count + 1, k = stride / 2; k < places.size(); k += stride)
      few.push_back(places[k]);
    if (!few.empty())
      all.push_back({{condition.key()}, {condition.residual}, as_points(few, pde.dimension())});
  }
  return all;
}

}  // namespace nngp::inline stencil
