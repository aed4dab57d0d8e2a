#pragma once

#include <archive.h>
#include <archive_entry.h>

#include <map>
#include <string>

// Makes the packed files that the table reader takes.
namespace nngp {

// Contents by path.
using Parts = std::map<std::string, std::string>;

template <class Setup>
std::string packed_by(const Setup& setup, const Parts& parts) {
  std::string bytes;
  const auto append = [](archive* /*writer*/, void* out, const void* data, size_t size) {
    static_cast<std::string*>(out)->append(static_cast<const char*>(data), size);
    return static_cast<la_ssize_t>(size);
  };
  archive* writer = archive_write_new();
  setup(writer);
  archive_write_set_bytes_in_last_block(writer, 1);
  archive_write_open(writer, &bytes, nullptr, append, nullptr);
  for (const auto& [path, content] : parts) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, path.c_str());
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, static_cast<la_int64_t>(content.size()));
    archive_write_header(writer, entry);
    archive_write_data(writer, content.data(), content.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  return bytes;
}

inline std::string zipped(const Parts& parts) {
  return packed_by(archive_write_set_format_zip, parts);
}

inline std::string gzipped(const std::string& text) {
  const auto setup = [](archive* writer) {
    archive_write_set_format_raw(writer);
    archive_write_add_filter_gzip(writer);
  };
  return packed_by(setup, {{"text", text}});
}

// A workbook of one sheet, from the XML inside its lists of rows, shared strings and styles.
inline Parts workbook_parts(const std::string& rows, const std::string& strings = "",
                            const std::string& styles = "") {
  return {{"_rels/.rels", R"(<Relationships>
             <Relationship Id="a" Type="x/officeDocument" Target="xl/book.xml"/></Relationships>)"},
          {"xl/book.xml", R"(<workbook><sheets><sheet r:id="a"/></sheets></workbook>)"},
          {"xl/_rels/book.xml.rels", R"(<Relationships>
             <Relationship Id="a" Type="x/worksheet" Target="a.xml"/>
             <Relationship Id="b" Type="x/worksheet" Target="/xl/b.xml"/>
             <Relationship Id="c" Type="x/worksheet" Target="../xl/c.xml"/>
             <Relationship Id="d" Type="x/sharedStrings" Target="strings.xml"/>
             <Relationship Id="e" Type="x/styles" Target="styles.xml"/></Relationships>)"},
          {"xl/a.xml", "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"},
          {"xl/strings.xml", "<sst>" + strings + "</sst>"},
          {"xl/styles.xml", "<styleSheet>" + styles + "</styleSheet>"}};
}

}  // namespace nngp
