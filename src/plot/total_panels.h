#pragma once

#include <string>

#include "plot/page/panel.h"

namespace nngp::inline plot {

// From the text of totals.csv: each total that has more than one time, against time with its band.
Panels total_panels(const std::string& csv);

}  // namespace nngp::inline plot
