#pragma once

#include <memory>
#include <vector>

#include "base/statistics.h"

namespace nngp {

struct Primitive;

// An immutable expression in numbered variables ("slots"). Copies share their nodes.
class Formula {
 public:
  struct Node {
    const Primitive* primitive = nullptr;  // null for a number or a variable
    std::vector<Formula> arguments;
    double number = 0;
    int slot = -1;
  };

  Formula(double number = 0);  // NOLINT(google-explicit-constructor): numbers are formulas
  static Formula variable(int slot);
  // Folds constant arguments.
  static Formula apply(const Primitive& primitive, std::vector<Formula> arguments);

  [[nodiscard]] const Node& node() const { return *node_; }
  [[nodiscard]] bool is_number() const { return node_->primitive == nullptr && node_->slot < 0; }
  [[nodiscard]] bool equals(double number) const { return is_number() && node_->number == number; }

  // The slots it depends on, in rising order.
  [[nodiscard]] std::vector<int> slots() const;
  [[nodiscard]] bool uses(int slot) const;
  [[nodiscard]] Formula derivative(int slot) const;
  [[nodiscard]] Formula substitute(int slot, const Formula& replacement) const;

  // One value for each column of `variables`, which has a row per slot.
  [[nodiscard]] arma::vec evaluate(const arma::mat& variables) const;

 private:
  explicit Formula(Node node);

  std::shared_ptr<const Node> node_;
};

// These drop additions of 0 and products with 0 or 1, which keeps derivatives short.
Formula operator+(const Formula& a, const Formula& b);
Formula operator-(const Formula& a, const Formula& b);
Formula operator*(const Formula& a, const Formula& b);
Formula operator/(const Formula& a, const Formula& b);
Formula operator-(const Formula& a);
Formula power(const Formula& base, const Formula& exponent);

}  // namespace nngp
