#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "problem/inputs.h"
#include "table/table_reader.h"

namespace nngp::inline table {

// The levels of a category, from its cells. An empty cell, or one such as None, is a level too.

// Of a training table.
class LevelCollector {
 public:
  void read(const TableReader& table, int column);

  // It stops counting past the limit.
  [[nodiscard]] int count() const { return count_of(spellings_); }
  // The levels in these rows, in alphabetical order, and each row's position among them.
  [[nodiscard]] std::pair<Names, arma::vec> in_rows(const arma::uvec& rows) const;

 private:
  std::map<std::string, int> numbers_;
  Names spellings_;
  std::vector<int> rows_;
};

// Of a table to predict.
class LevelFinder {
 public:
  // `column` is -1 if the table lacks it.
  LevelFinder(std::string name, const Names& levels, int column);

  // The position of the row's level, in any case of its letters if need be, or kNewLevel.
  double read(const TableReader& table);
  // On the rows whose level was not known, if there were any.
  void add_note(const TableReader& table, Names& notes) const;

 private:
  std::string name_;
  int column_;
  std::map<std::string, int> exact_;
  std::map<std::string, int> loose_;
  long unknown_ = 0;
  std::string first_unknown_;
};

}  // namespace nngp::inline table
