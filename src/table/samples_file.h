#pragma once

#include <optional>
#include <string>
#include <vector>

#include "problem/problem.h"
#include "table/text/text_source.h"

namespace nngp::inline table {

struct ColumnChoice {
  // Empty: every column of values that has no other use.
  Names inputs;
  std::string target;
  bool target_required = true;
  std::string error_std{};
  // The column numbers to use, from 0, if the table has no header: inputs, then target.
  std::vector<int> positions{};
  // For each of `inputs`, whether 20240105 is a date. Empty: the table decides.
  std::vector<bool> dates{};
  // Of a table to fit, whose columns of text are categories: the others that are.
  std::optional<Names> categories{};
  // Of a table to test such a fit on.
  InputKinds known{};
  // A row with a missing value is refused, and not dropped.
  bool needs_every_row = false;
};

struct LoadedSamples {
  Samples samples;
  // As the table spells them.
  Names inputs;
  std::string target;
  std::vector<bool> dates;  // for each input
  std::vector<int> positions;
  // Of a table to fit. Its failed runs are the inputs of the rows that lack only the target.
  InputKinds kinds;
  arma::mat failed_runs;
  // Rows and columns that were left out.
  Names notes;
};

// Drops rows with a missing value. Throws InputError.
LoadedSamples load_samples(TextSource source, const ColumnChoice& choice);

}  // namespace nngp::inline table
