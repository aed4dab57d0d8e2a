// The configs of solved.json and doubtful.json, each a test of its own.
#include "config/json.h"
#include "output/output_folder.h"
#include "support/support.h"

namespace nngp {
namespace {

Json cases_in(const std::string& file) {
  return parse_json(contents_of(source_path("tests/stencil/" + file)), file);
}

Names names_in(const std::string& file) {
  Names names;
  const Json cases = cases_in(file);
  for (const auto& item : cases.items()) names.push_back(item.key());
  return names;
}

std::string own_name(const testing::TestParamInfo<std::string>& info) { return info.param; }

class Solved : public testing::TestWithParam<std::string> {};

TEST_P(Solved, MeetsItsTolerance) {
  const Json config = cases_in("solved.json")[GetParam()];
  expect_within(solve_config(config.dump(), {"problem.type=pde"}),
                config.value(Json::json_pointer("/solver/tolerance"), 1e-6));
}

INSTANTIATE_TEST_SUITE_P(Stencils, Solved, testing::ValuesIn(names_in("solved.json")), own_name);

class Doubtful : public testing::TestWithParam<std::string> {};

TEST_P(Doubtful, IsNeverOk) {
  const Json config = cases_in("doubtful.json")[GetParam()];
  const std::string expected = config["says"];
  std::string said;
  said += message_of<Error>([&] {
    const Result result = solve_config(config.dump(), {"problem.type=pde", "says=null"});
    said = join(texts_of(result.warnings)) + result.failure;
  });
  EXPECT_THAT(said, HasSubstr(expected));
  if (expected.find("blows up") == std::string::npos) {
    EXPECT_THAT(said, Not(HasSubstr("blow")));
  }
}

INSTANTIATE_TEST_SUITE_P(Stencils, Doubtful, testing::ValuesIn(names_in("doubtful.json")),
                         own_name);

}  // namespace
}  // namespace nngp
