#include "output/model_file.h"

#include <cmath>

#include "config/config.h"
#include "output/output_folder.h"
#include "support/support.h"
#include "table/query_table.h"

namespace nngp {
namespace {

void expect_same_after_reloading(const Result& result) {
  const Model model = parse_model(model_text(result.model), "model.json");
  ASSERT_EQ(model.slices.size(), result.predictions.size());
  for (size_t k = 0; k < model.slices.size(); ++k) {
    const Moments moments = model.slices[k].moments(result.predictions[k].points);
    EXPECT_EQ(as_list(moments.mean), as_list(result.predictions[k].mean));
    EXPECT_THAT(as_list(moments.std), testing::Pointwise(testing::NanSensitiveDoubleEq(),
                                                         as_list(result.predictions[k].std)));
  }
}

TEST(ModelFile, EveryKindOfModelPredictsTheSameWhenReloaded) {
  expect_same_after_reloading(solve_config("step"));
  expect_same_after_reloading(solve_config(
      "step-shifted", {"model.inducing=8", "problem.noise_std=0.1", "training.starts=2"}));
  expect_same_after_reloading(
      solve_config("step", {"model.type=network", "training.max_evaluations=20"}));
  expect_same_after_reloading(solve_config("fin", {"points.interior=15"}));
  for (const char* config : {"layered-wall", "soil", "wave", "plate"})
    expect_same_after_reloading(solve_config(config, {"solver.tolerance=1e-3"}));
  expect_same_after_reloading(solve_config(
      "allen-cahn", {"points.interior=20", "problem.noise_std=0.01", "time.end=0.05",
                     "time.step=0.005", "model.kernel=se", "time.report=[0, 0.022, 0.05]",
                     "training.starts=1", "training.max_evaluations=10"}));
}

// A GP's jitter keeps the condition number of K below about rows / jitter, or 1e15. With saved
// weights, a mean is then good to about eps √κ of the largest, or 1e-8.
//
// A model of nearest neighbours has no weights: it factorises for each prediction, so the rounding
// of K's entries, eps k(x, x), acts as a change of the noise. That moves the mean by
// eps k(x, x) / noise of its std, which the jitter keeps below eps / jitter. It is not far below
// where the likelihood chose a very long length with a huge variance, as in v3-neighbors.
double rounding_of_mean(const Slice& slice, double largest_mean, double std) {
  const bool factorises = slice.ensemble && slice.ensemble->neighbors;
  return 1e-7 * largest_mean +
         (factorises ? arma::datum::eps / slice.ensemble->leader().jitter * std : 0);
}

// Each folder was written by the release that made its format. They never change.
TEST(ModelFile, EveryReleasedFormatStillPredictsWhatItDid) {
  int fixtures = 0;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("tests/fixtures"))) {
    if (entry.path().filename() == "tables") continue;
    SCOPED_TRACE(entry.path());
    const Model model = load_model(entry.path());
    const std::string table = contents_of(entry.path() / "prediction.csv");
    auto saved = columns_in(table);
    const Names lines = split(table, '\n');
    const QueryBatch batch = QueryTable(entry.path() / "prediction.csv", model).next(1000);
    ASSERT_EQ(batch.rows.size(), saved.at("mean").size());
    for (int row = 0; row < count_of(batch.rows); ++row) {
      int slice = batch.slices[row];
      while (model.quantities() > 1 &&
             !lines[row + 1].ends_with("," + model.slices.at(slice).quantity))
        ++slice;
      const Moments moments = model.slices[slice].moments(batch.points.col(row));
      EXPECT_NEAR(moments.mean[0], saved["mean"][row],
                  rounding_of_mean(model.slices[slice], max_abs(saved["mean"]), saved["std"][row]));
      // A variance is k(x, x) less nearly as much, so it too is good to a few eps / jitter.
      EXPECT_THAT(moments.std[0],
                  testing::NanSensitiveDoubleNear(saved["std"][row],
                                                  std::fmax(1e-2 * saved["std"][row], 1e-6)));
    }
    // The model of a system of ODEs has the time as its input.
    const Names axes =
        ConfigDocument::read(entry.path() / "config.json").resolve().problem.space.axes;
    EXPECT_EQ(axes.empty() ? Names{"t"} : axes, model.space.axes);
    ++fixtures;
  }
  EXPECT_GE(fixtures, 31);
}

TEST(ModelFile, ADamagedOrNewerFileIsRefused) {
  const std::string text = contents_of(source_path("tests/fixtures/v1-steady/model.json"));
  const auto refusal = [&](const std::string& key, const Json& value, bool resealed) {
    Json file = Json::parse(text);
    set_at_path(file, key, value);
    if (resealed) file["checksum"] = checksum_of(file["model"]);
    return message_of([&] { parse_model(file.dump(), "m.json"); });
  };
  EXPECT_THAT(message_of([&] { parse_model(text.substr(0, text.size() / 2), "m.json"); }),
              HasSubstr("m.json is damaged"));
  EXPECT_THAT(refusal("format_version", kModelFormatVersion + 1, false), HasSubstr("newer"));
  EXPECT_THAT(refusal("model.fields.0.posterior.weights.1", 0.5, false), HasSubstr("checksum"));
  EXPECT_THAT(refusal("model.fields.0.posterior.theta", {1}, true), HasSubstr("'theta'"));
  EXPECT_THAT(refusal("model.fields.0.posterior.noise", "none", true), HasSubstr("damaged"));
  EXPECT_THAT(refusal("comment", "reformatting is no damage", false), IsEmpty());
}

// With the checksum put right, so that the reader's own checks must notice.
int refused_changes(const std::string& fixture) {
  const Json file =
      Json::parse(contents_of(source_path("tests/fixtures/" + fixture + "/model.json")));
  const Json leaves = file["model"].flatten();
  int refused = 0;
  for (const auto& leaf : leaves.items()) {
    const bool later_member = leaf.key().find("/members/") != std::string::npos &&
                              leaf.key().find("/members/0/") == std::string::npos;
    const bool later_stem =
        leaf.key().find("/stems/") != std::string::npos && !leaf.key().ends_with("/0");
    if (leaf.value().is_number_float() || later_member || later_stem) continue;
    for (const Json& value : {Json(-1), Json(1000), Json("x")}) {
      Json changed = file;
      changed["model"][Json::json_pointer(leaf.key())] = value;
      changed["checksum"] = checksum_of(changed["model"]);
      refused += message_of([&] {
                   const Model model = parse_model(changed.dump(), "m.json");
                   for (const Slice& slice : model.slices)
                     static_cast<void>(slice.moments(filled(model.space.dimension(), 0.1)));
                 }).empty()
                     ? 0
                     : 1;
    }
  }
  return refused;
}

TEST(ModelFile, NoChangeToOneValueOfAGridModelCrashes) {
  EXPECT_GT(refused_changes("v2-layers"), 50);
}

TEST(ModelFile, SlowNoChangeToOneValueOfAModelWithUnknownsCrashes) {
  EXPECT_GT(refused_changes("v3-unknowns"), 50);
}

TEST(ModelFile, SlowAShapeIsTheSameWhenReloaded) {
  expect_same_after_reloading(solve_config(
      "shapes/inclusion", {"solver.tolerance=0.1", R"(problem.outputs={"flux": "k*u_x"})"}));
}

TEST(ModelFile, SlowNoChangeToOneValueOfAShapeCrashes) {
  EXPECT_GT(refused_changes("v4-shape"), 50);
}

TEST(ModelFile, SlowNoChangeToOneValueOfATableModelCrashes) {
  EXPECT_GT(refused_changes("v3-averaged"), 50);
  EXPECT_GT(refused_changes("v3-neighbors"), 30);
  EXPECT_GT(refused_changes("v5-fronts"), 30);
  EXPECT_GT(refused_changes("v5-scales"), 30);
}

}  // namespace
}  // namespace nngp
