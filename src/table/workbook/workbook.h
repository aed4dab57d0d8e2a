#pragma once

#include "table/text/chunks.h"

namespace nngp::inline table {

// The first visible sheet of an .xlsx file that has cells, as CSV in which line N is row N. `name`
// is how messages call the file. Throws InputError.
Chunks workbook_as_csv(const Chunks& packed, const std::string& name);

}  // namespace nngp::inline table
