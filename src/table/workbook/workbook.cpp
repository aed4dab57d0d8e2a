#include "table/workbook/workbook.h"

#include <filesystem>
#include <map>

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "table/workbook/sheet.h"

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
  Names visible_sheets;  // their ids, in the order of their tabs
};

WorkbookIndex read_workbook_index(Package& package, const std::string& part) {
  WorkbookIndex index;
  PartListSize size(package);
  const auto open = [&](const XmlTag& tag) {
    index.is_workbook |= tag.name == "workbook";
    index.from_1904 |=
        tag.name == "workbookPr" && (tag["date1904"] == "1" || tag["date1904"] == "true");
    if (tag.name == "sheet" && (tag["state"].empty() || tag["state"] == "visible"))
      size.add(index.visible_sheets.emplace_back(tag["id"]).size());
  };
  if (lowercase(part).ends_with(".xml")) read_xml(package, part, {open});  // .xlsb has a .bin
  return index;
}

}  // namespace

Chunks workbook_as_csv(const Chunks& packed, const std::string& name) {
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

  for (const std::string& id : index.visible_sheets) {
    const auto sheet = related.find(id);
    if (sheet == related.end()) package.fail_as_damaged("a sheet is missing");
    if (sheet->second.kind != "worksheet") continue;  // a chart
    if (Chunks csv = sheet_as_csv(package, sheet->second.path, strings, styles)) return csv;
  }
  throw InputError("{} has no visible sheet with cells; unhide the sheet, or check the file", name);
}

}  // namespace nngp::inline table
