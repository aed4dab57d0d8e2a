#include "config/config.h"

#include "output/output_folder.h"
#include "solve/feasibility.h"
#include "support/support.h"

namespace nngp {
namespace {

TEST(Config, FaultsNameTheKeyAndTheCure) {
  const std::map<std::string, std::string> cases{
      {"model.dpeth=2", "did you mean 'depth'"},
      {"model.depth=2.5", "model.depth must be a whole number"},
      {"model.depth=true", "model.depth"},
      {"model.depth=1000", "from 1 to 32"},
      {"model.kernel=nngp_erf", "did you mean 'nngp-erf'"},
      {"points.train=-1", "points.train"},
      {"points.interior=5", "does not apply"},
      {"problem.domain.x=[1, 1]", "problem.domain.x"},
      {"problem.function=x +", "position 4"},
      {"problem.function=log(x)", "undefined at x = -1"},
      {"name=../up", "name"},
      {"model.hyperparameters.length_x=1", "has no 'length_x'"},
      {"points.test=1e8", "points.test"},
      {"problem.constants.pi=3", "taken"}};
  for (const auto& entry : cases)
    EXPECT_THAT(message_of([&] { solve_config("step", {entry.first}); }), HasSubstr(entry.second));
}

TEST(Config, RefusesRepeatedKeysBadSyntaxAndDeepNesting) {
  EXPECT_THAT(message_of([] { solve_config(R"({"model": {"depth": 1, "depth": 2}})"); }),
              HasSubstr("model.depth is repeated"));
  EXPECT_THAT(message_of([] { solve_config("{\n\"seed\": 1,\n}"); }), HasSubstr("line 3"));
  EXPECT_THAT(message_of([] { solve_config("{\"a\": " + std::string(100'000, '[')); }),
              HasSubstr("nested"));
}

TEST(Config, ThePapersRecipeIsOnlyDefaults) {
  const auto resolved = [](const char* name, const Names& changes) {
    ConfigDocument config = ConfigDocument::read(source_path(fmt::format("configs/{}.json", name)));
    for (const std::string& change : changes) config.override_with(change);
    return config.resolve().settings;
  };
  const Settings paper = resolved("burgers", {});
  EXPECT_FALSE(paper.training.prune || paper.training.precondition || paper.exact_conditions ||
               paper.tune_on_residual || paper.time.restart);
  EXPECT_EQ(paper.time.retrain_every, 1);
  EXPECT_EQ(paper.time.retrain_evaluations, 200);
  const Settings mixed =
      resolved("burgers", {"training.precondition=true", "training.tune_on_residual=true"});
  EXPECT_TRUE(mixed.training.precondition && mixed.tune_on_residual);
  EXPECT_FALSE(mixed.training.prune || mixed.exact_conditions);
  const Settings usual = resolved("burgers", {"model.normalize=true"});
  EXPECT_TRUE(usual.training.prune && usual.training.precondition && usual.exact_conditions &&
              usual.tune_on_residual && usual.time.restart);
  EXPECT_TRUE(resolved("hartmann3d", {"model.normalize=true", "training.prune=false"})
                  .training.precondition);
}

TEST(Config, TakesUtf16) {
  std::string bytes = "\xFF\xFE";
  for (const char c : contents_of(source_path("configs/step.json"))) bytes += {c, '\0'};
  const Scratch scratch;
  EXPECT_EQ(ConfigDocument::read(scratch.write("wide.json", bytes)).resolve().settings.points.train,
            10);
}

TEST(Config, EveryExampleIsSolvableAndResolvesToAFixedPoint) {
  int examples = 0;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("configs"))) {
    if (entry.path().extension() != ".json" || entry.path().stem() == "kernel") continue;
    const Experiment first = ConfigDocument::read(entry.path()).resolve();
    EXPECT_GT(check_solvable(first.problem, first.settings).rows, 0);
    EXPECT_EQ(ConfigDocument(first.resolved, "again", "again", "").resolve().resolved,
              first.resolved);
    ++examples;
  }
  EXPECT_GT(examples, 10);
}

}  // namespace
}  // namespace nngp
