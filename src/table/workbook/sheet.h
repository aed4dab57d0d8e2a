#pragma once

#include "table/workbook/date_styles.h"
#include "table/workbook/texts.h"

namespace nngp::inline table {

// A sheet as CSV in which line N is row N; null if no cell holds anything. The whole sheet is read
// and checked before this returns. Throws InputError.
Chunks sheet_as_csv(Package& package, const std::string& part, const SharedStrings& strings,
                    const DateStyles& styles);

}  // namespace nngp::inline table
