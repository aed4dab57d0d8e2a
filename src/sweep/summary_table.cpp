#include "sweep/summary_table.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <sstream>
#include <tuple>

#include "base/error.h"
#include "base/numbers.h"
#include "output/output_folder.h"
#include "table/csv.h"
#include "table/text/records.h"

namespace nngp::inline sweep {
namespace {

namespace fs = std::filesystem;

class Collector {
 public:
  void visit(const fs::path& folder) {
    if (!seen_.insert(fs::canonical(folder)).second) return;
    const fs::path file = folder / "summary.csv";
    const bool is_ours = fs::is_regular_file(file) &&
                         add(folder, SummaryTable::parse(contents_of(file), file.string()));
    std::set<fs::path> below;
    for (const fs::directory_entry& entry :
         fs::directory_iterator(folder, fs::directory_options::skip_permission_denied)) {
      const bool swept = is_ours && fs::exists(entry.path() / "variant.json");
      if (entry.is_directory() && !entry.path().filename().string().starts_with('.') && !swept)
        below.insert(entry.path());
    }
    for (const fs::path& path : below) visit(path);
  }

  // Shards that shared a folder, which was then copied, list a run more than once.
  SummaryTable finish() {
    std::vector<SummaryTable::Row>& rows = table_.rows;
    std::ranges::stable_sort(rows, {}, [](const SummaryTable::Row& row) {
      const double run = SummaryTable::number(row, "run");
      return std::isnan(run) ? std::tuple(std::string(), 0.0)
                             : std::tuple(SummaryTable::cell(row, "sweep"), run);
    });
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    return table_;
  }

 private:
  bool add(const fs::path& folder, SummaryTable part) {
    if (index_of(part.columns, "rel_l2") < 0) return false;
    if (index_of(part.columns, "folder") < 0) {
      part.columns.emplace_back("folder");
      for (SummaryTable::Row& row : part.rows) row["folder"] = folder.string();
    }
    table_.append(part);
    return true;
  }

  SummaryTable table_;
  std::set<fs::path> seen_;
};

}  // namespace

SummaryTable SummaryTable::parse(const std::string& text, const std::string& source) {
  std::istringstream lines(text);
  RecordSplitter splitter(
      ',', [&](std::string& line) { return static_cast<bool>(std::getline(lines, line)); });
  SummaryTable table;
  Record record;
  if (splitter.next(record)) table.columns = record.cells;
  while (index_of(table.columns, "rel_l2") >= 0 && splitter.next(record)) {
    if (record.cells.size() != table.columns.size()) {
      throw InputError(
          "{}, line {}: found {} cells where the header has {}; run it again, or move the file "
          "away",
          source, record.line, record.cells.size(), table.columns.size());
    }
    Row& row = table.rows.emplace_back();
    for (size_t k = 0; k < record.cells.size(); ++k) row[table.columns[k]] = record.cells[k];
  }
  return table;
}

void SummaryTable::append(const SummaryTable& other) {
  int after = -1;
  for (const std::string& column : other.columns) {
    if (index_of(columns, column) < 0) columns.insert(columns.begin() + (after + 1), column);
    after = index_of(columns, column);
  }
  rows.insert(rows.end(), other.rows.begin(), other.rows.end());
}

std::string SummaryTable::csv() const {
  Csv csv;
  csv.texts(columns).end_row();
  for (const Row& row : rows) {
    for (const std::string& column : columns) csv.text(cell(row, column));
    csv.end_row();
  }
  return csv.take();
}

std::string SummaryTable::cell(const Row& row, const std::string& column) {
  const auto found = row.find(column);
  return found == row.end() ? "nan" : found->second;
}

double SummaryTable::number(const Row& row, const std::string& column) {
  return parse_number(cell(row, column)).value_or(kNan);
}

SummaryTable collect_summaries(const Names& folders) {
  Collector collector;
  for (const std::string& folder : folders) {
    std::error_code absent;
    if (!fs::is_directory(folder, absent))
      throw InputError("{} is not a folder; give the folders of runs or sweeps, or one above them",
                       folder);
    collector.visit(folder);
  }
  SummaryTable table = collector.finish();
  if (table.rows.empty())
    throw InputError("there is no summary.csv of nngp's below {}; run something first",
                     join(folders));
  return table;
}

}  // namespace nngp::inline sweep
