#pragma once

#include <algorithm>
#include <cstddef>
#include <string>

// Sizes past which input is refused at once. docs/limits.md lists them.
namespace nngp::inline base::limits {

inline constexpr size_t kConfigBytes = size_t{1} << 20U;
inline constexpr size_t kModelBytes = size_t{1} << 30U;
inline constexpr size_t kTableBytes = size_t{4} << 30U;
inline constexpr size_t kLineBytes = size_t{1} << 20U;
// A workbook is kept in memory, and so are its shared text and its sheet as CSV: this much of each.
inline constexpr size_t kWorkbookBytes = size_t{256} << 20U;
// Excel's million rows, at 25 cells of 40 bytes.
inline constexpr size_t kWorkbookXmlBytes = size_t{1} << 30U;
// Tables shrink some 3 to 30 times, and one byte repeated 1,000 times.
inline constexpr size_t kUnpackingRatio = 200;
// A small table may be as repetitive as it likes: this much is soon read.
inline constexpr size_t kFreelyUnpackedBytes = size_t{16} << 20U;
inline constexpr int kJsonNesting = 32;
inline constexpr size_t kFormulaLength = 10'000;
inline constexpr int kFormulaNesting = 100;
inline constexpr int kFields = 100;
inline constexpr int kTotals = 100;
inline constexpr int kEvents = 100;
// How often events may act in one march.
inline constexpr int kFirings = 100'000;
inline constexpr int kUnknowns = 100;
inline constexpr int kExperiments = 1'000;
inline constexpr int kUnknownValues = 3'000;
inline constexpr int kDefinitions = 1'000;
inline constexpr size_t kDefinitionsLength = 50'000;
inline constexpr int kSwitches = 100'000;
inline constexpr int kFigures = 1'000;
// Switches in space that a shape is cut along. Each doubles the materials that there could be.
inline constexpr int kCuts = 16;
inline constexpr int kCorners = 10'000;
// From the domain's middle, in its widths. Along a longer edge, rounding exceeds a shape's margin.
inline constexpr double kFarthestCorner = 10'000;
inline constexpr size_t kWallPoints = 1'000'000;
inline constexpr int kColumns = 10'000;
inline constexpr int kInputs = 1'000;
inline constexpr int kLevels = 200;
inline constexpr int kKernelFactors = 32;
inline constexpr int kFronts = 32;
// Of a suggestion.
inline constexpr int kConstraints = 100;
// Of a front in a model file.
inline constexpr int kFrontDegree = 16;
inline constexpr size_t kFrontDraws = 1'000;
inline constexpr int kNeighbors = 500;
inline constexpr int kDepth = 32;
inline constexpr int kWidth = 2'000;
inline constexpr int kInducing = 50'000;
inline constexpr int kSweepRuns = 100'000;
inline constexpr int kDraws = 10'000;
inline constexpr int kDrawnRows = 20'000;
inline constexpr int kSuggestions = 1'000;
inline constexpr int kPoints = 10'000'000;
inline constexpr int kSteps = 1'000'000;
inline constexpr int kStarts = 10'000;
inline constexpr int kEvaluations = 10'000'000;
inline constexpr int kThreads = 1'024;

// For a number of a table or a result: itself in a few copies, and its text in a growing buffer.
inline constexpr double kBytesPerCell = 80;

inline double matrix_bytes(double rows) { return 8 * rows * rows; }

inline size_t most_unpacked(size_t packed_bytes) {
  return std::max(kFreelyUnpackedBytes, kUnpackingRatio * packed_bytes);
}

// Throws InputError if `what` would need more memory than there is.
void require_memory(double bytes, const std::string& what, const std::string& cure);

}  // namespace nngp::inline base::limits
