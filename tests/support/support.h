#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "base/error.h"
#include "config/config.h"
#include "problem/answer/result.h"

// A test with Slow in its name is left out under sanitizers.
namespace nngp {

using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

using List = std::vector<double>;

inline arma::vec filled(uword count, double value) { return value * arma::ones(count); }

// A file of the repository.
std::string source_path(const std::string& relative);

// The columns of a CSV text without quotes. Text is NaN.
std::map<std::string, List> columns_in(const std::string& csv);

// The message of the error that `body` throws; empty if it throws none.
template <class Failure = InputError>
std::string message_of(const std::function<void()>& body) {
  try {
    body();
  } catch (const Failure& error) {
    return error.what();
  }
  return "";
}

// Compares `gradient` with central differences of f, relative to its largest entry.
void expect_gradient(const std::function<double(const arma::vec&)>& f, const arma::vec& at,
                     const arma::vec& gradient, double tolerance = 1e-6);

// p in error = C size^p.
double fitted_order(const List& sizes, const List& errors);

// `config` is JSON, or the name of a file in configs/. `changes` are KEY=VALUE.
Experiment read_config(const std::string& config, const Names& changes = {});
Result solve_config(const std::string& config, const Names& changes = {});

// The stencil solver's promise: status ok, and at each reported time each quantity with a truth has
// at most this relative error, and is 95% inside its band.
void expect_within(const Result& result, double tolerance);

// A warning with these words.
inline auto says(const std::string& words) {
  return testing::Field(&Warning::text, HasSubstr(words));
}

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

// A folder that is removed afterwards.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  [[nodiscard]] std::filesystem::path path(const std::string& name) const { return folder_ / name; }
  // Returns its path.
  std::string write(const std::string& name, const std::string& content) const;
  [[nodiscard]] std::string read(const std::string& name) const;
  // Runs a bash command here, with nngp on the PATH and the example configs in $CONFIGS.
  Outcome shell(const std::string& command) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace nngp

namespace nngp::inline problem {

inline std::ostream& operator<<(std::ostream& out, const Warning& warning) {
  return out << warning.text;
}

}  // namespace nngp::inline problem
