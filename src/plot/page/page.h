#pragma once

#include <string>

#include "plot/page/panel.h"

namespace nngp::inline plot {

struct Page {
  std::string title;
  Panels panels{};
  // Why the results should not be trusted, if there is a reason. It stands in red below the title.
  std::string doubt{};
  // Blocks of inline data that several panels use.
  std::string data{};
  // Of the files.
  std::string stem = "plot";
};

// A script that draws the panels in rows, with one legend below each row. There must be a panel.
std::string page_script(const Page& page);

}  // namespace nngp::inline plot
