#pragma once

#include <span>
#include <string>

#include "plot/page/panel.h"

namespace nngp::inline plot {

// What the layers of a row of panels are, each said once.
class Legend {
 public:
  Legend(std::span<const Panel> row, double page_width);

  // 0 if no layer has a title.
  [[nodiscard]] double height() const;
  // Draws it across the page, down from this share of the page's height.
  [[nodiscard]] std::string script(double top) const;

 private:
  Names entries_;  // "with STYLE title TEXT"
  int lines_ = 0;
};

}  // namespace nngp::inline plot
