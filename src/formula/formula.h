#pragma once

#include <memory>
#include <vector>

#include <functional>
#include <optional>

#include "formula/lookup.h"

namespace nngp::inline formula {

struct Primitive;

// An immutable expression in numbered variables ("slots"). Copies share their nodes.
class Formula {
 public:
  struct Node {
    const Primitive* primitive = nullptr;  // null for a number or a variable
    std::vector<Formula> arguments;
    double number = 0;
    int slot = -1;
    std::shared_ptr<const Lookup> table{};  // of the primitive @table
  };
  // What takes a part's place, if anything does.
  using Replacer = std::function<std::optional<Formula>(const Formula& part)>;

  Formula(double number = 0);  // NOLINT(google-explicit-constructor): numbers are formulas
  static Formula variable(int slot);
  // Folds constant arguments.
  static Formula apply(const Primitive& primitive, std::vector<Formula> arguments,
                       std::shared_ptr<const Lookup> table = nullptr);

  [[nodiscard]] const Node& node() const { return *node_; }
  [[nodiscard]] bool is_number() const { return node_->primitive == nullptr && node_->slot < 0; }
  [[nodiscard]] bool equals(double number) const { return is_number() && node_->number == number; }

  // The slots it depends on, in rising order.
  [[nodiscard]] std::vector<int> slots() const;
  [[nodiscard]] bool uses(int slot) const;
  [[nodiscard]] Formula derivative(int slot) const;
  [[nodiscard]] Formula substitute(int slot, const Formula& replacement) const;

  [[nodiscard]] Formula substitute(const Replacer& replacer) const;
  // Every distinct part once, arguments before their users, and so itself last.
  [[nodiscard]] std::vector<Formula> parts() const;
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

}  // namespace nngp::inline formula
