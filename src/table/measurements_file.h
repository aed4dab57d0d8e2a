#pragma once

#include <map>
#include <string>
#include <vector>

#include "problem/problem.h"
#include "table/text/text_source.h"

namespace nngp::inline table {

struct MeasurementColumns {
  // A column's name, or one std for all rows, or neither.
  struct ErrorBars {
    std::string column;
    double std;
  };

  Names coordinates;
  Names quantities;
  // These two are by quantity. One that does not vary in space needs only the time, and its points
  // are NaN in the other coordinates.
  std::vector<ErrorBars> error_bars{};
  std::vector<bool> is_uniform{};
  int time = -1;  // among the coordinates
  // The column of any name that is not its own.
  std::map<std::string, std::string> renamed{};
  // The column that tells experiments apart, if any. Then these constants may have columns too.
  std::string experiments{};
  Names constants{};
};

struct Measurements {
  // One for each quantity that the table has values of; its other cells may be empty.
  std::vector<Measured> groups;
  // In the order in which they first appear: their names, and the constants that each gives.
  Names experiments;
  std::vector<std::map<std::string, double>> constants;
};

// Without a header the columns are the coordinates and then the quantities. Throws InputError.
Measurements load_measurements(TextSource source, const MeasurementColumns& columns, Names& notes);

}  // namespace nngp::inline table
