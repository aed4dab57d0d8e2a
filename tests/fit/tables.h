#pragma once

#include <functional>
#include <string>

#include "base/random.h"
#include "solve/solve.h"
#include "support/support.h"

namespace nngp {

// Seeded tables, fitted the way `nngp fit` does it.

// A row's cells as CSV, from its number and a source of chance. The target is the column y.
using RowMaker = std::function<std::string(int, Random&)>;

inline std::string table_of(const std::string& header, int first, int count, const RowMaker& row,
                            int seed = 0) {
  Random random(seed, Stream::kPoints, first);
  std::string text = header + "\n";
  for (int i = first; i < first + count; ++i) text += row(i, random) + "\n";
  return text;
}

inline Experiment experiment_on(const std::string& train, const std::string& test = "",
                                Names changes = {}) {
  const Scratch scratch;
  changes.push_back("problem.data=" + scratch.write("train.csv", train));
  if (!test.empty()) changes.push_back("problem.test=" + scratch.write("test.csv", test));
  return read_config(R"({"problem": {"type": "data", "target": "y"}})", changes);
}

inline Result fit_table(const std::string& train, const std::string& test = "",
                        const Names& changes = {}) {
  const Experiment experiment = experiment_on(train, test, changes);
  Result result = solve(experiment.problem, experiment.settings);
  result.notes.insert(result.notes.begin(), experiment.notes.begin(), experiment.notes.end());
  return result;
}

// The test rows follow the training rows.
inline Result fit_rows(const std::string& header, int train, int test, const RowMaker& row,
                       const Names& changes = {}, int seed = 0) {
  return fit_table(table_of(header, 0, train, row, seed), table_of(header, train, test, row, seed),
                   changes);
}

inline std::string said_by(const Result& result) {
  return fmt::format("{}\n{}\n{}", join(result.findings, "\n"), join(result.notes, "\n"),
                     join(texts_of(result.warnings), "\n"));
}

// f of inputs that are uniform on the unit cube, with Gaussian noise.
struct Synthetic {
  int inputs;
  double noise;
  std::function<double(const arma::vec&)> f;

  [[nodiscard]] std::string header() const {
    std::string text;
    for (int axis = 1; axis <= inputs; ++axis) text += fmt::format("x{},", axis);
    return text + "y";
  }
  std::string operator()(int /*row*/, Random& random) const {
    arma::vec x(inputs);
    x.imbue([&] { return random.uniform(); });
    std::string text;
    for (const double value : x) text += format_number(value) + ",";
    return text + format_number(f(x) + noise * random.normal());
  }
};

}  // namespace nngp
