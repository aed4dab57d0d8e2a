#include "table/levels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "base/limits.h"

namespace nngp::inline table {
namespace {

// 1 and 1.0 are one level.
std::string level_key(const std::string& text) {
  const std::optional<double> number = parse_number(text);
  return number && std::isfinite(*number) && std::abs(*number) < 0x1p53 ? format_number(*number)
                                                                        : text;
}

}  // namespace

void LevelCollector::read(const TableReader& table, int column) {
  if (count() > limits::kLevels) return;
  const std::string text = on_one_line(table.text(column));
  const auto [entry, is_new] = numbers_.try_emplace(level_key(text), count());
  if (is_new) spellings_.push_back(text);
  rows_.push_back(entry->second);
}

std::pair<Names, arma::vec> LevelCollector::in_rows(const arma::uvec& rows) const {
  std::set<std::string> present;
  for (const uword row : rows) present.insert(spellings_[rows_[row]]);
  Names levels(present.begin(), present.end());
  std::vector<int> positions;
  for (const std::string& spelling : spellings_) positions.push_back(index_of(levels, spelling));
  arma::vec values(rows.n_elem);
  for (uword i = 0; i < rows.n_elem; ++i) values[i] = positions[rows_[rows[i]]];
  return {std::move(levels), std::move(values)};
}

LevelFinder::LevelFinder(std::string name, const Names& levels, int column)
    : name_(std::move(name)), column_(column) {
  for (int level = 0; level < count_of(levels); ++level) {
    exact_.try_emplace(level_key(levels[level]), level);
    loose_.try_emplace(column_key(levels[level]), level);
  }
}

double LevelFinder::read(const TableReader& table) {
  if (column_ < 0) return kNewLevel;
  const std::string text = on_one_line(table.text(column_));
  if (const auto found = exact_.find(level_key(text)); found != exact_.end()) return found->second;
  if (const auto found = loose_.find(column_key(text)); found != loose_.end()) return found->second;
  if (unknown_++ == 0) first_unknown_ = fmt::format("'{}' at line {}", excerpt(text), table.line());
  return kNewLevel;
}

void LevelFinder::add_note(const TableReader& table, Names& notes) const {
  if (column_ < 0) {
    notes.push_back(
        fmt::format("{}: the category '{}' is missing, so each row is taken for a new level of it, "
                    "with a wider band; add that column",
                    table.source(), excerpt(name_)));
  } else if (unknown_ > 0) {
    notes.push_back(
        fmt::format("{}: {} row{} a level of '{}' that the fit has not seen (the first is {}), and "
                    "so a wider band",
                    table.source(), unknown_, unknown_ == 1 ? " has" : "s have", excerpt(name_),
                    first_unknown_));
  }
}

}  // namespace nngp::inline table
