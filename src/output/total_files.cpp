#include "output/total_files.h"

#include "table/csv.h"

namespace nngp::inline output {
namespace {

ConstantEstimate with_band(const std::string& name, double mean, double std) {
  return {name, mean, std, mean - 2 * std, mean + 2 * std};
}

}  // namespace

void add_total_files(const Problem& problem, const Result& result, Files& files) {
  if (const Names names = problem.scalar_names(); !names.empty()) {
    Csv csv;
    csv.texts({"t", "name", "mean", "std", "lower", "upper"}).end_row();
    for (const TotalEstimate& total : result.totals) {
      const ConstantEstimate one = with_band(names[total.index], total.mean, total.std);
      csv.number(total.time)
          .text(one.name)
          .numbers({one.mean, one.std, one.lower, one.upper})
          .end_row();
    }
    files["totals.csv"] = csv.take();
  }
  if (problem.events.empty()) return;
  Csv csv;
  csv.texts({"t", "event", "std"}).end_row();
  for (const EventTime& one : result.events)
    csv.number(one.time).number(one.event).number(one.std).end_row();
  files["events.csv"] = csv.take();
}

std::vector<ConstantEstimate> headline_numbers(const Problem& problem, const Result& result) {
  const Names names = problem.scalar_names();
  std::vector<ConstantEstimate> numbers;
  for (const TotalEstimate& total : result.totals) {
    if (total.time == result.totals.back().time)
      numbers.push_back(with_band(names[total.index], total.mean, total.std));
  }
  if (!result.inference) return numbers;
  for (const auto* list : {&result.inference->constants, &result.inference->derived})
    numbers.insert(numbers.end(), list->begin(), list->end());
  return numbers;
}

}  // namespace nngp::inline output
