#include "table/workbook/workbook.h"

#include <algorithm>
#include <filesystem>
#include <map>
#include <optional>

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "table/cell.h"

namespace nngp::inline table {
namespace {

struct RelatedPart {
  std::string kind;  // such as "worksheet"
  std::string path;
};

// Lists of parts are kept whole, so they are held to the size of a line: some 10,000 sheets.
class PartListSize {
 public:
  explicit PartListSize(const Package& package) : package_(package) {}
  void add(size_t bytes) {
    bytes_ += bytes + sizeof(RelatedPart);
    if (bytes_ > limits::kLineBytes)
      throw InputError("{} has too many sheets; save the one you need as CSV", package_.name());
  }

 private:
  const Package& package_;
  size_t bytes_ = 0;
};

// What a part refers to, by id. The part "" is the package itself.
std::map<std::string, RelatedPart> related_parts(Package& package,
                                                 const std::filesystem::path& part) {
  const std::filesystem::path folder = part.parent_path();
  const std::string list = folder / "_rels" / (part.filename().string() + ".rels");
  std::map<std::string, RelatedPart> related;
  PartListSize size(package);
  const auto open = [&](const XmlTag& tag) {
    if (tag.name != "Relationship") return;
    const std::string_view type = tag["Type"];
    const RelatedPart target{std::string(type.substr(type.rfind('/') + 1)),
                             (folder / tag["Target"]).lexically_normal().relative_path()};
    size.add(tag["Id"].size() + target.kind.size() + target.path.size());
    related[std::string(tag["Id"])] = target;
  };
  if (package.has(list)) read_xml(package, list, {open});
  return related;
}

// Empty if there is none.
std::string part_of_kind(const std::map<std::string, RelatedPart>& related, std::string_view kind) {
  for (const auto& [id, part] : related) {
    if (part.kind == kind) return part.path;
  }
  return "";
}

struct WorkbookIndex {
  bool is_workbook = false;
  bool from_1904 = false;
  // Its writer asks that the formulas be calculated when it is opened.
  bool needs_calculation = false;
  // In the order of their tabs.
  struct Tab {
    std::string id;
    std::string name;
    bool is_visible;
  };
  std::vector<Tab> tabs;
};

WorkbookIndex read_workbook_index(Package& package, const std::string& part) {
  WorkbookIndex index;
  PartListSize size(package);
  const auto open = [&](const XmlTag& tag) {
    index.is_workbook |= tag.name == "workbook";
    const auto is_set = [&](const char* flag) { return tag[flag] == "1" || tag[flag] == "true"; };
    index.from_1904 |= tag.name == "workbookPr" && is_set("date1904");
    index.needs_calculation |= tag.name == "calcPr" && is_set("fullCalcOnLoad");
    if (tag.name != "sheet") return;
    index.tabs.push_back({std::string(tag["id"]), std::string(tag["name"]),
                          tag["state"].empty() || tag["state"] == "visible"});
    size.add(tag["id"].size() + tag["name"].size());
  };
  if (lowercase(part).ends_with(".xml")) read_xml(package, part, {open});  // .xlsb has a .bin
  return index;
}

// The one that is named, in any case, or else all that are visible.
std::vector<WorkbookIndex::Tab> tabs_to_try(std::vector<WorkbookIndex::Tab> tabs,
                                            const std::string& wanted, const std::string& file) {
  Names names;
  for (const WorkbookIndex::Tab& tab : tabs) names.push_back(tab.name);
  std::erase_if(tabs, [&](const WorkbookIndex::Tab& tab) {
    return wanted.empty() ? !tab.is_visible : column_key(tab.name) != column_key(wanted);
  });
  if (tabs.empty() && !wanted.empty())
    throw InputError("{} has no sheet '{}'; {}", file, excerpt(wanted),
                     suggest_name(wanted, names));
  return tabs;
}

}  // namespace

SheetTable read_workbook(const Chunks& packed, const std::string& name, const std::string& sheet) {
  Package package(packed, name);
  const std::string main = part_of_kind(related_parts(package, ""), "officeDocument");
  const WorkbookIndex index = read_workbook_index(package, main);
  if (!index.is_workbook) {
    throw InputError(
        "{} is a zip archive but no .xlsx workbook; unpack it, or save the table as .xlsx or CSV",
        name);
  }
  const std::map<std::string, RelatedPart> related = related_parts(package, main);
  SharedStrings strings;
  if (const std::string part = part_of_kind(related, "sharedStrings"); package.has(part))
    strings.read(package, part);
  DateStyles styles;
  if (const std::string part = part_of_kind(related, "styles"); !part.empty())
    styles.read(package, part);
  if (index.from_1904) styles.count_from_1904();

  std::optional<SheetTable> chosen;
  for (const WorkbookIndex::Tab& tab : tabs_to_try(index.tabs, sheet, name)) {
    const auto part = related.find(tab.id);
    if (part == related.end()) package.fail_as_damaged("a sheet is missing");
    if (part->second.kind != "worksheet") continue;  // a chart
    SheetTable table(read_sheet(package, part->second.path, strings, styles));
    if (table.is_empty() || (chosen && !table.has_values())) continue;
    if (chosen)
      table.notes.push_back(fmt::format(
          "read the sheet '{}', which is the first that holds a table; --sheet chooses another",
          excerpt(tab.name)));
    chosen = std::move(table);
    if (chosen->has_values()) break;
  }
  if (!chosen)
    throw InputError("{} has no {} with cells; unhide the sheet, or check the file", name,
                     sheet.empty() ? "visible sheet" : "sheet '" + excerpt(sheet) + "'");
  chosen->require_calculated(name, index.needs_calculation);
  return std::move(*chosen);
}

}  // namespace nngp::inline table
