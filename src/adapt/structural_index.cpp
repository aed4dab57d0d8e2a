#include "adapt/structural_index.h"

#include <algorithm>
#include <vector>

namespace nngp::inline adapt {
namespace {

class Pantelides {
 public:
  explicit Pantelides(const FirstOrderSystem& pde)
      : size_(count_of(pde.fields)),
        orders_(size_, std::vector<int>(size_, -1)),
        differentiations_(size_),
        highest_(size_),
        equation_of_(size_, -1) {
    for (int equation = 0; equation < size_; ++equation) {
      for (const FirstOrderSystem::Input& input : pde.inputs_of(pde.fields[equation].equation)) {
        int& order = orders_[equation][input.field];
        order = std::max(order, input.rate ? 1 : 0);
        highest_[input.field] = std::max(highest_[input.field], order);
      }
    }
  }

  // Each equation is matched with the highest derivative of a field. Where no augmenting path
  // allows that, all that the search met is differentiated.
  std::optional<StructuralIndex> run() {
    for (int equation = 0; equation < size_; ++equation) {
      while (true) {
        met_equations_.assign(size_, false);
        met_fields_.assign(size_, false);
        if (augment(equation)) break;
        if (differentiations_[equation] > size_) return std::nullopt;
        for (int k = 0; k < size_; ++k) {
          differentiations_[k] += met_equations_[k] ? 1 : 0;
          highest_[k] += met_fields_[k] ? 1 : 0;
        }
      }
    }
    const auto most = std::ranges::max_element(differentiations_);
    return StructuralIndex{*most + (std::ranges::min(highest_) == 0 ? 1 : 0),
                           static_cast<int>(most - differentiations_.begin())};
  }

 private:
  bool augment(int equation) {
    met_equations_[equation] = true;
    for (int field = 0; field < size_; ++field) {
      const int order = orders_[equation][field];
      if (order < 0 || order + differentiations_[equation] != highest_[field] || met_fields_[field])
        continue;
      met_fields_[field] = true;
      if (equation_of_[field] >= 0 && !augment(equation_of_[field])) continue;
      equation_of_[field] = equation;
      return true;
    }
    return false;
  }

  int size_;
  std::vector<std::vector<int>> orders_;  // of each field in each equation, or -1
  std::vector<int> differentiations_;     // by equation
  std::vector<int> highest_;              // by field, after those
  std::vector<int> equation_of_;
  std::vector<bool> met_equations_;
  std::vector<bool> met_fields_;
};

}  // namespace

std::optional<StructuralIndex> structural_index(const FirstOrderSystem& pde) {
  return Pantelides(pde).run();
}

}  // namespace nngp::inline adapt
