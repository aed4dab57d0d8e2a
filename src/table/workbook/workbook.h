#pragma once

#include "table/text/chunks.h"
#include "table/workbook/sheet_table.h"

namespace nngp::inline table {

// The table on a sheet of an .xlsx file: on that named `sheet`, or else on the first visible one
// that holds a table. `name` is how messages call the file. Throws InputError.
SheetTable read_workbook(const Chunks& packed, const std::string& name,
                         const std::string& sheet = "");

}  // namespace nngp::inline table
