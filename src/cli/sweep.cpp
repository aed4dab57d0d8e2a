#include <algorithm>
#include <atomic>
#include <cmath>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/interrupt.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "base/process/resources.h"
#include "cli/console.h"
#include "cli/run.h"
#include "plot/drawing.h"
#include "solve/feasibility.h"
#include "sweep/sweep_folder.h"

namespace nngp::inline cli {
namespace {

// Shard I of N takes runs I, I + N, I + 2N, ..., counting from 1.
std::vector<int> runs_of_shard(const std::string& shard, int count) {
  const Names parts = split(shard, '/');
  const double index = parse_number(parts[0]).value_or(0);
  const double shards = parts.size() == 2 ? parse_number(parts[1]).value_or(0) : 0;
  if (!(index >= 1 && index <= shards && shards <= limits::kSweepRuns) ||
      index != std::floor(index) || shards != std::floor(shards)) {
    throw InputError("--shard {}: write I/N with I from 1 to N, such as 2/4", excerpt(shard));
  }
  std::vector<int> runs;
  for (int run = static_cast<int>(index) - 1; run < count; run += static_cast<int>(shards))
    runs.push_back(run);
  return runs;
}

class Sweep {
 public:
  explicit Sweep(const Arguments& arguments)
      : config_(load_config(arguments)),
        variants_(plan_sweep(config_, arguments.varied)),
        output_(output_folder(arguments, config_.name())),
        folder_(output_, config_.name(), variants_),
        runs_(runs_of_shard(arguments.shard, count_of(variants_))) {}

  [[nodiscard]] const OutputFolder& output() const { return output_; }

  // Returns how many runs failed.
  int run(int jobs) {
    inspect();
    output_.require_writable({"summary.csv", "plot.gp"});
    std::vector<int> missing;
    for (const int index : runs_) {
      const auto row = folder_.recorded(index, fingerprints_[index]);
      if (!row || SummaryTable::cell(*row, "status") == "failed") missing.push_back(index);
    }
    set_thread_count(static_cast<int>(
        std::clamp(available_memory() / most_bytes_, 1.0, static_cast<double>(jobs))));
    try {
      Progress progress(fmt::format("sweeping {} runs", missing.size()), count_of(missing));
      parallel_for(count_of(missing), [&](int turn) {
        run_one(missing[turn]);
        progress.advance();
      });
    } catch (const Interrupted&) {
      folder_.summarise(fingerprints_);
      throw;
    }
    folder_.summarise(fingerprints_);
    print_report(
        fmt::format("{}: {} runs, {} already done, {} failed, {} doubtful\n  results in {}\n",
                    config_.name(), runs_.size(), runs_.size() - missing.size(), failures_.load(),
                    doubts_.load(), output_.path().string()));
    return failures_;
  }

 private:
  // A fault that every variant has is the config's, and stops the sweep before it starts.
  void inspect() {
    Names faults;
    for (const Variant& variant : variants_) {
      throw_if_interrupted();
      try {
        const Experiment experiment = variant.applied_to(config_).resolve();
        if (!experiment.piped_table.empty())
          throw InputError("a sweep reads its table many times; save standard input to a file");
        most_bytes_ =
            std::max(most_bytes_, in_context(config_.source(), [&] {
                                    return check_solvable(experiment.problem, experiment.settings);
                                  }).bytes);
        fingerprints_.push_back(fingerprint_of(experiment));
      } catch (const InputError& error) {
        faults.emplace_back(error.what());
        fingerprints_.emplace_back("invalid");
      }
    }
    if (faults.size() == variants_.size()) throw InputError("{}", faults[0]);
  }

  void run_one(int index) {
    const std::string& name = variants_[index].folder;
    std::string failure;
    try {
      const Result result =
          run_into(variants_[index].applied_to(config_).resolve(), folder_.of_run(index));
      failure = result.failure;
      folder_.record_result(index, fingerprints_[index],
                            failure.empty() ? join(texts_of(result.warnings), "; ") : failure);
      for (const Warning& warning : result.warnings)
        print_message("warning", fmt::format("{}: {}", name, warning.text));
      doubts_ += result.warnings.empty() || !failure.empty() ? 0 : 1;
    } catch (const OutputError& error) {
      failure = error.what();
    } catch (const Error& error) {
      failure = error.what();
      folder_.record_failure(index, fingerprints_[index], failure);
    }
    if (failure.empty()) return;
    ++failures_;
    print_message("error", name + ": " + failure);
  }

  ConfigDocument config_;
  std::vector<Variant> variants_;
  OutputFolder output_;
  SweepFolder folder_;
  std::vector<int> runs_;
  Names fingerprints_;
  double most_bytes_ = 1;
  std::atomic<int> failures_ = 0;
  std::atomic<int> doubts_ = 0;
};

}  // namespace

int sweep_command(const Arguments& arguments) {
  Sweep sweep(arguments);
  const int failures = sweep.run(arguments.jobs > 0 ? arguments.jobs : thread_count());
  if (arguments.plot) print_report(draw_folder(sweep.output()));
  return failures > 0 ? kExitFailure : kExitDone;
}

}  // namespace nngp::inline cli
