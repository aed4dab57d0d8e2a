#include "geometry/cloud/cloud.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <unordered_map>

#include "base/process/parallel.h"

namespace nngp::inline geometry {
namespace {

// For each term of the trend. With fewer, the weights swing.
constexpr double kNeighborsPerTerm = 2;
constexpr double kLeastNeighborsPerTerm = 1.4;
// Of a patch's radius. The nodes this near its centre use it too; further out, their stencils would
// be too lopsided.
constexpr double kSharedRadius = 0.33;
// The low-order stencils' neighbours, in a plane and in space: the nearest ring or shell, and a few
// more.
constexpr std::array<int, 2> kLowOrderNeighbors{10, 18};
// The 1-norm of a second derivative across a wall, times the spacing squared, is some hundreds
// where the neighbours can tell the trend's terms apart.
constexpr double kMostWallNorm = 3000;
// For a thread to take: about a millisecond's work.
constexpr int kPatchesAtATime = 16;
// Of interpolants: all the times and fields of a usual problem, and one field of the largest.
constexpr double kRememberedBytes = 1e8;

bool is_value(const Cloud::Operator& wanted) {
  const auto* orders = std::get_if<Cloud::Orders>(&wanted);
  return orders != nullptr && std::ranges::max(*orders) == 0;
}

// The right-hand side whose solution is the node's weights.
void set_target(const PatchBasis& basis, int node, const Place& place,
                const Cloud::Operator& wanted, double* column) {
  if (const auto* orders = std::get_if<Cloud::Orders>(&wanted))
    return basis.evaluate(place, *orders, column);
  const auto own = std::ranges::find(basis.members(), node);
  if (own != basis.members().end()) column[own - basis.members().begin()] = 1;
}

// Rows of any lengths, which several threads fill in any order.
class RowStore {
 public:
  RowStore(int rows, int longest, const Cloud::Operator& wanted)
      : longest_(longest),
        high_pass_(std::holds_alternative<Cloud::HighPass>(wanted)),
        lengths_(rows) {
    rows_.columns.resize(static_cast<size_t>(rows) * longest);
    rows_.weights.resize(rows_.columns.size());
    rows_.differences = !is_value(wanted);
  }

  void set(int row, const int* columns, const double* weights, int count) {
    lengths_[row] = count;
    std::copy_n(columns, count, rows_.columns.begin() + ptrdiff_t{row} * longest_);
    std::copy_n(weights, count, rows_.weights.begin() + ptrdiff_t{row} * longest_);
  }

  // From a solved target.
  void set(int row, int node, const std::vector<int>& members, const double* solved) {
    arma::vec weights(solved, members.size());
    if (high_pass_) {
      const auto own = std::ranges::find(members, node);
      const double norm = arma::norm(weights, 1);
      weights *= own == members.end() || norm == 0
                     ? 0
                     : std::copysign(1 / norm, weights[own - members.begin()]);
    }
    set(row, members.data(), weights.memptr(), count_of(members));
  }

  SparseRows finish() {
    for (int row = 0; row < count_of(lengths_); ++row) {
      const ptrdiff_t from = ptrdiff_t{row} * longest_;
      for (int k = 0; k < lengths_[row] && from != rows_.starts.back(); ++k) {
        rows_.columns[rows_.starts.back() + k] = rows_.columns[from + k];
        rows_.weights[rows_.starts.back() + k] = rows_.weights[from + k];
      }
      rows_.starts.push_back(rows_.starts.back() + lengths_[row]);
    }
    rows_.columns.resize(rows_.starts.back());
    rows_.weights.resize(rows_.starts.back());
    if (2 * rows_.columns.size() < rows_.columns.capacity()) {
      rows_.columns.shrink_to_fit();
      rows_.weights.shrink_to_fit();
    }
    return std::move(rows_);
  }

 private:
  int longest_;
  bool high_pass_;
  std::vector<int> lengths_;
  SparseRows rows_;
};

int neighbors_for(int dimension, int degree) {
  return static_cast<int>(kNeighborsPerTerm * PatchBasis::trend_terms(dimension, degree));
}

// The rows of some nodes that share a patch.
void solve_node_rows(const Patch& patch, const std::vector<Place>& places,
                     const std::vector<int>& nodes, const std::vector<Cloud::Operator>& operators,
                     std::vector<RowStore>& stores) {
  arma::mat columns(patch.basis().size(), nodes.size() * operators.size());
  for (uword k = 0; k < columns.n_cols; ++k) {
    const int node = nodes[k / operators.size()];
    set_target(patch.basis(), node, places[node], operators[k % operators.size()],
               columns.colptr(k));
  }
  patch.solve(columns);
  for (uword k = 0; k < columns.n_cols; ++k) {
    const int node = nodes[k / operators.size()];
    stores[k % operators.size()].set(node, node, patch.basis().members(), columns.colptr(k));
  }
}

std::pair<PatchBasis, arma::vec> fitted(const Patch& patch, const arma::vec& values,
                                        double offset) {
  const std::vector<int>& members = patch.basis().members();
  arma::mat coefficients(patch.basis().size(), 1);
  for (int k = 0; k < count_of(members); ++k) coefficients[k] = values[members[k]] - offset;
  patch.solve(coefficients);
  return {patch.basis(), coefficients};
}

std::vector<SparseRows> finish_all(std::vector<RowStore>& stores) {
  std::vector<SparseRows> rows(stores.size());
  std::ranges::transform(stores, rows.begin(), &RowStore::finish);
  return rows;
}

void for_each_in_chunks(int count, int chunk, const std::function<void(int)>& body) {
  parallel_chunks(count, chunk, [&](int first, int size) {
    for (int index = first; index < first + size; ++index) body(index);
  });
}

}  // namespace

Cloud::Cloud(std::shared_ptr<const Shape> shape, Scatter scatter, int degree)
    : shape_(std::move(shape)),
      scatter_(std::move(scatter)),
      degree_(degree),
      neighbors_(*shape_, scatter_),
      patch_of_(size(), -1) {
  share_patches();
  bases_ = std::vector<KeptBasis>(patches_.size());
}

void Cloud::share_patches() {
  const int sharers = std::max(
      static_cast<int>(neighbors_for(dimension(), degree_) * std::pow(kSharedRadius, dimension())),
      1);
  for (int node = 0; node < size(); ++node) {
    if (patch_of_[node] >= 0) continue;
    patch_of_[node] = count_of(patches_);
    patches_.push_back({node});
    for (const int near : neighbors_.of_node(node, sharers)) {
      if (patch_of_[near] < 0) patches_[patch_of_[near] = patch_of_[node]].push_back(near);
    }
  }
}

arma::vec Cloud::shares() const {
  arma::vec volumes(scatter_.sizes);
  volumes = arma::pow(volumes / volumes.max(), dimension());
  volumes.head(first_inner()) /= 2;  // the layers are crowded
  return volumes / arma::accu(volumes);
}

// In a part that is too thin for the trend, its degree drops.
Patch Cloud::patch_about(const std::vector<int>& own, int degree, double neighbors_per_term) const {
  const int centre = own[0];
  const auto wanted = [&] {
    return static_cast<int>(
        std::ceil(neighbors_per_term * PatchBasis::trend_terms(dimension(), degree)));
  };
  std::vector<int> members = own;
  for (const int node : neighbors_.of_node(centre, wanted())) {
    if (std::ranges::count(own, node) == 0) members.push_back(node);
  }
  for (;; --degree) {
    members.resize(std::min(count_of(members), wanted()));
    if (degree > 0 &&
        count_of(members) < kLeastNeighborsPerTerm * PatchBasis::trend_terms(dimension(), degree))
      continue;
    Patch trial(PatchBasis(scatter_.places, members, dimension(), degree));
    if (degree == 0 || (centre >= first_inner() && !trial.is_singular())) return trial;
    arma::mat weights(trial.basis().size(), dimension());
    for (int axis = 0; axis < dimension(); ++axis) {
      Orders orders(dimension());
      orders[axis] = 2;
      trial.basis().evaluate(scatter_.places[centre], orders, weights.colptr(axis));
    }
    trial.solve(weights);
    const double norm = arma::accu(arma::abs(weights.head_rows(members.size()))) *
                        std::pow(scatter_.sizes[centre], 2);
    if (norm < kMostWallNorm) return trial;
  }
}

Patch Cloud::patch(int index) const {
  KeptBasis& kept = bases_[index];
  std::optional<Patch> first;
  std::call_once(kept.found, [&] {
    kept.basis = first.emplace(patch_about(patches_[index], degree_, kNeighborsPerTerm)).basis();
  });
  return first ? std::move(*first) : Patch(kept.basis.value());
}

SparseRows Cloud::compact_high_pass() const {
  std::vector<RowStore> stores{{size(), neighbors_for(dimension(), degree_), HighPass{}}};
  for_each_in_chunks(size(), kPatchesAtATime, [&](int node) {
    solve_node_rows(patch_about({node}, degree_ - 1,
                                node < first_inner() ? kNeighborsPerTerm : kLeastNeighborsPerTerm),
                    scatter_.places, {node}, {HighPass{}}, stores);
  });
  return stores[0].finish();
}

std::vector<SparseRows> Cloud::node_rows(const std::vector<Operator>& operators, int count) const {
  std::vector<RowStore> stores;
  stores.reserve(operators.size());
  for (const Operator& own : operators)
    stores.emplace_back(count, neighbors_for(dimension(), degree_), own);
  for_each_in_chunks(operators.empty() ? 0 : count_of(patches_), kPatchesAtATime, [&](int index) {
    std::vector<int> nodes = patches_[index];
    std::erase_if(nodes, [&](int node) { return node >= count; });
    if (!nodes.empty()) solve_node_rows(patch(index), scatter_.places, nodes, operators, stores);
  });
  return finish_all(stores);
}

std::vector<SparseRows> Cloud::low_order_rows(const std::vector<Operator>& operators,
                                              const std::vector<SparseRows>& exact) const {
  std::vector<RowStore> stores;
  stores.reserve(operators.size());
  for (const Operator& own : operators)
    stores.emplace_back(size(), neighbors_for(dimension(), 2), own);

  for_each_in_chunks(size() - first_inner(), kPatchesAtATime * kPatchesAtATime, [&](int index) {
    const int node = first_inner() + index;
    const std::vector<int> members = neighbors_.of_node(node, kLowOrderNeighbors[dimension() - 2]);
    const Patch least(
        PatchBasis(scatter_.places, members.empty() ? std::vector{node} : members, dimension(), 2));
    solve_node_rows(least.is_singular() ? patch_about({node}, 2, kNeighborsPerTerm) : least,
                    scatter_.places, {node}, operators, stores);
  });
  std::vector<SparseRows> rows = finish_all(stores);
  for (size_t k = 0; k < rows.size(); ++k) {
    const int kept = exact[k].starts[first_inner()];
    rows[k].columns.insert(rows[k].columns.begin(), exact[k].columns.begin(),
                           exact[k].columns.begin() + kept);
    rows[k].weights.insert(rows[k].weights.begin(), exact[k].weights.begin(),
                           exact[k].weights.begin() + kept);
    for (int row = 0; row <= size(); ++row)
      rows[k].starts[row] += exact[k].starts[std::min(row, first_inner())];
  }
  return rows;
}

Cloud::Grouping Cloud::group(const arma::mat& points) const {
  Grouping grouping{std::vector<int>(points.n_cols), {}, {}};
  for_each_in_chunks(count_of(grouping.nodes), kPatchesAtATime * kPatchesAtATime, [&](int point) {
    grouping.nodes[point] = neighbors_.node_near(Place::of(points.colptr(point), dimension()));
  });
  std::unordered_map<int, int> positions;
  for (int point = 0; point < count_of(grouping.nodes); ++point) {
    const auto [entry, added] =
        positions.try_emplace(patch_of_[grouping.nodes[point]], count_of(grouping.patches));
    if (added) {
      grouping.patches.push_back(entry->first);
      grouping.points.emplace_back();
    }
    grouping.points[entry->second].push_back(point);
  }
  return grouping;
}

SparseRows Cloud::rows_at(const arma::mat& points, const Orders& orders) const {
  const Grouping grouping = group(points);
  RowStore store(count_of(grouping.nodes), neighbors_for(dimension(), degree_), orders);
  for_each_in_chunks(count_of(grouping.patches), kPatchesAtATime, [&](int index) {
    std::optional<Patch> own;
    for (const int point : grouping.points[index]) {
      const Place place = Place::of(points.colptr(point), dimension());
      if (is_value(orders) &&
          distance_between(place, scatter_.places[grouping.nodes[point]]) == 0) {
        store.set(point, &grouping.nodes[point], std::array{1.0}.data(), 1);
        continue;
      }
      const Patch& solver = own ? *own : own.emplace(patch(grouping.patches[index]));
      arma::mat column(solver.basis().size(), 1);
      solver.basis().evaluate(place, orders, column.memptr());
      solver.solve(column);
      store.set(point, -1, solver.basis().members(), column.memptr());
    }
  });
  return store.finish();
}

Cloud::Interpolant& Cloud::interpolant_of(const arma::vec& values) const {
  const auto found = std::ranges::find_if(interpolants_, [&](const Interpolant& other) {
    return std::ranges::equal(other.values, values);
  });
  if (found != interpolants_.end()) return *found;
  const double bytes = 16.0 * neighbors_for(dimension(), degree_) * count_of(patches_);
  while (!interpolants_.empty() && bytes * count_of(interpolants_) > kRememberedBytes)
    interpolants_.pop_front();
  return interpolants_.emplace_back(Interpolant{values});
}

arma::vec Cloud::at(const arma::mat& points, const arma::vec& values, const Orders& orders) const {
  const Grouping grouping = group(points);
  const std::scoped_lock lock(remembering_);
  Interpolant& interpolant = interpolant_of(values);
  for (const int index : grouping.patches) interpolant.pieces.try_emplace(index);
  arma::vec result(points.n_cols);
  for_each_in_chunks(count_of(grouping.patches), kPatchesAtATime, [&](int index) {
    // About the centre's value, so that an offset costs no digits.
    const double offset = values[patches_[grouping.patches[index]][0]];
    auto& piece = interpolant.pieces.at(grouping.patches[index]);
    for (const int point : grouping.points[index]) {
      const Place place = Place::of(points.colptr(point), dimension());
      if (is_value(orders) &&
          distance_between(place, scatter_.places[grouping.nodes[point]]) == 0) {
        result[point] = values[grouping.nodes[point]];
        continue;
      }
      const auto& [basis, coefficients] =
          piece ? *piece : piece.emplace(fitted(patch(grouping.patches[index]), values, offset));
      arma::vec terms(coefficients.n_elem);
      basis.evaluate(place, orders, terms.memptr());
      result[point] = arma::dot(terms, coefficients) + (is_value(orders) ? offset : 0);
    }
  });
  return result;
}

}  // namespace nngp::inline geometry
