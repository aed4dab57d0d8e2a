#include "support/support.h"

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>

#include "config/config.h"
#include "output/output_folder.h"
#include "solve/solve.h"

namespace nngp {

std::string source_path(const std::string& relative) { return NNGP_SOURCE_DIR "/" + relative; }

std::map<std::string, List> columns_in(const std::string& csv) {
  const Names lines = split(trim(csv), '\n');
  const Names header = split(lines[0], ',');
  std::map<std::string, List> columns;
  for (size_t line = 1; line < lines.size(); ++line) {
    const Names cells = split(lines[line], ',');
    for (size_t k = 0; k < header.size(); ++k)
      columns[header[k]].push_back(parse_number(cells.at(k)).value_or(kNan));
  }
  return columns;
}

void expect_gradient(const std::function<double(const arma::vec&)>& f, const arma::vec& at,
                     const arma::vec& gradient, double tolerance) {
  constexpr double kStep = 1e-5;
  ASSERT_GT(max_abs(gradient), 0);
  for (size_t i = 0; i < at.size(); ++i) {
    arma::vec above = at;
    arma::vec below = at;
    above[i] += kStep;
    below[i] -= kStep;
    EXPECT_NEAR(gradient[i], (f(above) - f(below)) / (2 * kStep), tolerance * max_abs(gradient))
        << "entry " << i;
  }
}

double fitted_order(const List& sizes, const List& errors) {
  return arma::polyfit(arma::log(arma::vec(sizes)), arma::log(arma::vec(errors)), 1).eval()[0];
}

Experiment read_config(const std::string& config, const Names& changes) {
  ConfigDocument document = config[0] == '{'
                                ? ConfigDocument(config, "test.json", "test", "")
                                : ConfigDocument::read(source_path("configs/" + config + ".json"));
  for (const std::string& change : changes) document.override_with(change);
  return document.resolve();
}

Result solve_config(const std::string& config, const Names& changes) {
  const Experiment experiment = read_config(config, changes);
  return solve(experiment.problem, experiment.settings);
}

void expect_within(const Result& result, double tolerance) {
  EXPECT_EQ(result.method(), "stencils");
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_THAT(result.failure, IsEmpty());
  int judged = 0;
  for (const Prediction& prediction : result.predictions) {
    if (prediction.exact.empty()) continue;
    SCOPED_TRACE(fmt::format("{} at t = {}", prediction.quantity, prediction.time));
    const Scores scores = score(prediction);
    // A field that is zero has no relative error.
    EXPECT_LE(arma::any(prediction.exact) ? scores.rel_l2 : scores.rmse, tolerance);
    EXPECT_GE(scores.coverage, 0.95);
    ++judged;
  }
  EXPECT_GT(judged, 0);
}

Scratch::Scratch() {
  std::string pattern = (std::filesystem::temp_directory_path() / "nngp-test-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw OutputError("cannot make {}", pattern);
  folder_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& content) const {
  std::filesystem::create_directories(path(name).parent_path());
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name).string();
}

std::string Scratch::read(const std::string& name) const { return contents_of(path(name)); }

Outcome Scratch::shell(const std::string& command) const {
  write(".command", fmt::format("PATH='{}':$PATH\nCONFIGS='{}'\n{}\n",
                                std::filesystem::path(NNGP_PROGRAM).parent_path().string(),
                                source_path("configs"), command));
  const int status = std::system(
      fmt::format("cd '{}' && bash .command >.out 2>.err </dev/null", folder_.string()).c_str());
  return {WEXITSTATUS(status), read(".out"), read(".err")};
}

}  // namespace nngp
