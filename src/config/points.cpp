#include <algorithm>
#include <array>

#include "base/limits.h"
#include "config/reader.h"

namespace nngp::inline config {
namespace {

// Default counts in 1, 2, 3 and more dimensions: as many as train in some tens of seconds.
using ByDimension = std::array<int, 4>;
constexpr ByDimension kTrainPoints{50, 300, 700, 1000};
constexpr ByDimension kSteadyInterior{60, 400, 800, 1200};
constexpr ByDimension kMarchingInterior{150, 300, 500, 800};
constexpr ByDimension kBoundaryPoints{2, 96, 384, 600};
constexpr ByDimension kStartFacePoints{1, 40, 144, 216};
constexpr ByDimension kTestPerAxis{201, 41, 13, 0};
constexpr ByDimension kRefinements{3, 1, 0, 0};

int by_dimension(const ByDimension& counts, const Problem& problem) {
  return counts[std::clamp<size_t>(problem.space.dimension(), 1, counts.size()) - 1];
}

void read_sampling(Section& section, const Problem& problem, PointSettings& points) {
  points.sampling =
      section.choice<Sampling>("sampling",
                               {{"grid", Sampling::kGrid},
                                {"halton", Sampling::kHalton},
                                {"lhs", Sampling::kLatinHypercube},
                                {"adaptive", Sampling::kAdaptive}},
                               problem.marching() ? Sampling::kAdaptive : points.sampling);
}

void read_pde_counts(Section& section, const Problem& problem, PointSettings& points) {
  const bool counts_given = section.has("interior") || section.has("boundary");
  points.counts.interior = section.integer(
      "interior", by_dimension(problem.marching() ? kMarchingInterior : kSteadyInterior, problem),
      1, limits::kPoints);
  points.counts.boundary =
      section.integer("boundary", by_dimension(kBoundaryPoints, problem), 1, limits::kPoints);
  if (problem.marching()) {
    const bool noisy = problem.noise_std > 0;
    points.counts.initial = section.integer("initial", noisy ? points.counts.interior : 0,
                                            noisy ? 1 : 0, limits::kPoints);
    points.space_time = section.integer("space_time", points.space_time, 1, limits::kPoints);
    return;
  }
  if (problem.u().initial)
    points.counts.initial =
        section.integer("initial", by_dimension(kStartFacePoints, problem), 1, limits::kPoints);
  points.refinements =
      section.integer("refinements", counts_given ? 0 : by_dimension(kRefinements, problem), 0, 8);
}

Samples rows_inside(const Section& section, const Samples& table, ConfigContext& context) {
  const arma::uvec inside = context.experiment.problem.space.inside(table.points);
  if (inside.empty())
    section.fail("test", "none of its points is inside the shape; check their unit");
  if (count_of(inside) == table.size()) return table;
  context.experiment.notes.push_back(
      fmt::format("points.test: left out {} of {} rows, which are outside the shape",
                  table.size() - count_of(inside), table.size()));
  return table.part(inside);
}

void read_test(Section& section, ConfigContext& context) {
  const Problem& problem = context.experiment.problem;
  PointSettings& points = context.experiment.settings.points;
  const bool is_data = problem.type == ProblemType::kData;
  if (problem.type != ProblemType::kPde) points.holdout = section.number("holdout", 0, 0, 0.99);
  const int ways =
      (points.holdout > 0 ? 1 : 0) + (points.test_table ? 1 : 0) + (section.has("test") ? 1 : 0);
  if (ways > 1)
    throw InputError(
        "points.holdout, points.test and problem.test each choose the test points; keep one");
  if (problem.space.dimension() == 0) return;
  if (section.peek("test").is_string()) {
    points.test_table = rows_inside(
        section, context.load_table(section, "test", context.test_columns).samples, context);
  } else if (section.has("test") || (ways == 0 && !is_data)) {
    points.test_per_axis = section.integer("test", by_dimension(kTestPerAxis, problem),
                                           is_data ? 1 : 0, limits::kPoints);
    if (!level_counts(problem.kinds).empty())
      section.fail("test", "a category has no grid; give a table of test points");
  }
}

}  // namespace

Json read_points(const Section& root, ConfigContext& context) {
  Section section = root.section("points", {"train", "interior", "boundary", "initial", "sampling",
                                            "refinements", "space_time", "test", "holdout"});
  const Problem& problem = context.experiment.problem;
  PointSettings& points = context.experiment.settings.points;
  if (problem.type == ProblemType::kFunction)
    points.train =
        section.integer("train", by_dimension(kTrainPoints, problem), 1, limits::kPoints);
  if (problem.type == ProblemType::kPde) read_pde_counts(section, problem, points);
  if (problem.type != ProblemType::kData) read_sampling(section, problem, points);
  read_test(section, context);
  return section.finish(context.problem_kind());
}

}  // namespace nngp::inline config
