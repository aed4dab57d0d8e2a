#pragma once

#include <string>
#include <vector>

#include "problem/inputs.h"
#include "table/csv.h"

namespace nngp::inline table {

// What a column's name and numbers say of it, and how its values are written.

// Fills in all but the levels, from the rows in the table's order.
void describe_numbers(const Names& names, const std::vector<bool>& dates, const arma::mat& points,
                      InputKinds& kinds);

// Whether the name calls it a label, as "id" and "Sample No" do, and its whole numbers all differ.
bool is_identifier_column(const std::string& name, const arma::vec& values);
// Whether it counts the rows, under a name that is not a time's.
bool is_counter_column(const std::string& name, const arma::vec& values);

// A cell for each coordinate: a category's has its level.
Csv& add_inputs(Csv& csv, const InputKinds& kinds, const arma::vec& point);
// Empty for a level that is not known.
std::string level_at(const InputKind& kind, double value);

}  // namespace nngp::inline table
