#include "sweep/sweep_folder.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "base/digest.h"
#include "base/error.h"
#include "output/run_files.h"
#include "sweep/sweep_plot.h"

namespace nngp::inline sweep {
namespace {

constexpr const char* kRecordName = "variant.json";

}  // namespace

std::string fingerprint_of(const Experiment& experiment) {
  // By their contents and not their paths, which differ between machines.
  std::string config = experiment.resolved;
  Digest digest;
  for (const std::filesystem::path& table : experiment.tables) {
    digest.add(contents_of(table));
    const size_t at = config.find(table.string());
    if (at != std::string::npos) config.erase(at, table.string().size());
  }
  return digest.add(config).add(NNGP_VERSION).hex();
}

SweepFolder::SweepFolder(OutputFolder folder, std::string name,
                         const std::vector<Variant>& variants)
    : folder_(std::move(folder)), name_(std::move(name)), variants_(variants) {
  for (const Variant& variant : variants) {
    for (const auto& item : variant.changes.items()) index_or_add(keys_, item.key());
  }
}

OutputFolder SweepFolder::of_run(int index) const {
  return OutputFolder(folder_.path() / variants_[index].folder);
}

std::optional<SummaryTable::Row> SweepFolder::recorded(int index,
                                                       const std::string& fingerprint) const {
  const std::filesystem::path path = of_run(index).path();
  try {
    const Json record = parse_json(contents_of(path / kRecordName), kRecordName);
    auto row = record.at("summary").get<SummaryTable::Row>();
    const bool whole = row["status"] == "failed" ||
                       std::ranges::all_of(run_file_names(), [&](const std::string& name) {
                         return std::filesystem::exists(path / name);
                       });
    if (whole && record.at("fingerprint") == fingerprint) return row;
  } catch (const InputError&) {       // absent or damaged: the run is done again
  } catch (const Json::exception&) {  // likewise
  }
  return std::nullopt;
}

void SweepFolder::record(int index, const std::string& fingerprint,
                         const SummaryTable::Row& row) const {
  of_run(index).add({{kRecordName, pretty({{"changes", variants_[index].changes},
                                           {"fingerprint", fingerprint},
                                           {"summary", row}})}});
}

void SweepFolder::record_result(int index, const std::string& fingerprint,
                                const std::string& message) const {
  const std::filesystem::path file = of_run(index).path() / "summary.csv";
  SummaryTable::Row row = SummaryTable::parse(contents_of(file), file.string()).rows.at(0);
  row["message"] = message;
  record(index, fingerprint, row);
}

void SweepFolder::record_failure(int index, const std::string& fingerprint,
                                 const std::string& message) const {
  record(index, fingerprint,
         {{"name", value_text(variants_[index].changes.value("name", Json(name_)))},
          {"status", "failed"},
          {"message", split(message, '\n')[0]}});
}

SummaryTable SweepFolder::gather(const Names& fingerprints) const {
  // A sweep's own columns keep the place that they were released in: just after the status.
  SummaryTable table{summary_columns(), {}};
  std::ranges::remove_copy(keys_, std::inserter(table.columns, table.columns.begin()), "name");
  table.columns.insert(std::ranges::find(table.columns, "status") + 1,
                       {"sweep", "run", "folder", "message"});
  for (int index = 0; index < count_of(variants_); ++index) {
    std::optional<SummaryTable::Row> row = recorded(index, fingerprints[index]);
    if (!row) continue;
    for (const auto& item : variants_[index].changes.items())
      row->emplace(item.key(), value_text(item.value()));
    row->insert({{"sweep", name_},
                 {"run", std::to_string(index + 1)},
                 {"folder", variants_[index].folder}});
    // Those of its totals and unknowns, each with its std just after it.
    for (const auto& [column, cell] : *row) {
      if (!row->contains(column + "_std")) continue;
      for (const std::string& own : {column, column + "_std"}) index_or_add(table.columns, own);
    }
    table.rows.push_back(*row);
  }
  return table;
}

// Another shard may finish a run between the reading and the writing, so look again afterwards.
void SweepFolder::summarise(const Names& fingerprints) const {
  std::string written;
  for (SummaryTable table = gather(fingerprints); table.csv() != written;
       table = gather(fingerprints)) {
    written = table.csv();
    folder_.replace(
        {{"summary.csv", written}, {"plot.gp", sweep_plot_script(name_, table, keys_)}});
  }
}

}  // namespace nngp::inline sweep
