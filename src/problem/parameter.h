#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formula/formula.h"
#include "kernel/registry.h"

namespace nngp::inline problem {

// An entry of problem.unknowns. All of them together are one vector of values: a constant has one,
// which is itself, and a function has the weights of a spline g, which `link` turns into it.
struct Parameter {
  std::string name;
  // The arguments of a function, which are the slots of its formulas: see Problem::argument_box.
  std::vector<int> axes{};
  Formula guess{};
  bool positive = false;
  std::optional<Range> range{};
  double prior_std = 0;  // 0 if none is known
  // Of g. Empty: the evidence chooses.
  std::optional<KernelSpec> kernel{};
  // How many fronts that kernel gets. Empty: the evidence chooses.
  std::optional<int> fronts = 0;
  std::optional<Formula> exact{};
  bool is_of_fields = false;
  // The one experiment that it belongs to, or -1.
  int experiment = -1;
  // Its values' place among all, and the part of a formula that holds them.
  int first = 0;
  Formula part{};

  [[nodiscard]] bool is_function() const { return !axes.empty(); }
  // A function is its guess plus g. Otherwise g is a logarithm, or log odds.
  [[nodiscard]] bool is_added() const { return !positive && !range; }
  [[nodiscard]] const Lookup& table() const { return *part.node().table; }
  [[nodiscard]] int size() const { return count_of(table().values); }
  [[nodiscard]] arma::span span() const { return arma::span(first, first + size() - 1); }
  // The function for this g: the guess where g is 0, and never outside what is known of it.
  [[nodiscard]] Formula link(const Formula& g) const;
  // The same, or its derivative by g, at points of the region where g has these values.
  [[nodiscard]] arma::vec link_at(const arma::mat& points, const arma::vec& g,
                                  bool derivative = false) const;
  // What its name stands for in formulas.
  [[nodiscard]] Formula formula() const { return is_function() ? link(part) : part; }
  // Where each weight of the spline counts most, a column for each.
  [[nodiscard]] arma::mat centers() const;

  // Makes `part`, at the guess, with its arguments in this box.
  void place(int first_value, const Box& region);
};

// All the values at their guesses.
arma::vec guessed_values(const std::vector<Parameter>& unknowns);

}  // namespace nngp::inline problem
