#pragma once

#include <cstddef>
#include <string>

// Sizes past which input is refused at once. docs/limits.md lists them.
namespace nngp::limits {

inline constexpr size_t kConfigBytes = size_t{1} << 20U;
inline constexpr size_t kModelBytes = size_t{1} << 30U;
inline constexpr size_t kTableBytes = size_t{4} << 30U;
inline constexpr size_t kLineBytes = size_t{1} << 20U;
inline constexpr int kJsonNesting = 32;
inline constexpr size_t kFormulaLength = 10'000;
inline constexpr int kFormulaNesting = 100;
inline constexpr int kFields = 100;
inline constexpr int kDefinitions = 1'000;
inline constexpr size_t kDefinitionsLength = 50'000;
inline constexpr int kSwitches = 100'000;
inline constexpr int kColumns = 10'000;
inline constexpr int kInputs = 1'000;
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

// Throws InputError if `what` would need more memory than there is.
void require_memory(double bytes, const std::string& what, const std::string& cure);

}  // namespace nngp::limits
