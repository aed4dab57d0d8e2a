#pragma once

#include <optional>
#include <string>
#include <vector>

#include "output/output_folder.h"
#include "sweep/summary_table.h"
#include "sweep/sweep_plan.h"

namespace nngp::inline sweep {

// A run's identity: its resolved config, the tables it reads, and the version of nngp.
std::string fingerprint_of(const Experiment& experiment);

// The folder of a sweep. A run is finished once its own folder has a variant.json, which is written
// last and holds its fingerprint and its row of the summary.
class SweepFolder {
 public:
  SweepFolder(OutputFolder folder, std::string name, const std::vector<Variant>& variants);

  [[nodiscard]] OutputFolder of_run(int index) const;

  // The row of a run, if it was recorded with this fingerprint.
  [[nodiscard]] std::optional<SummaryTable::Row> recorded(int index,
                                                          const std::string& fingerprint) const;
  // From the summary.csv that the run has just written.
  void record_result(int index, const std::string& fingerprint, const std::string& message) const;
  void record_failure(int index, const std::string& fingerprint, const std::string& message) const;

  // Writes summary.csv and plot.gp from every recorded run, those of other shards too.
  void summarise(const Names& fingerprints) const;

 private:
  void record(int index, const std::string& fingerprint, const SummaryTable::Row& row) const;
  [[nodiscard]] SummaryTable gather(const Names& fingerprints) const;

  OutputFolder folder_;
  std::string name_;
  const std::vector<Variant>& variants_;
  Names keys_;  // that vary
};

}  // namespace nngp::inline sweep
