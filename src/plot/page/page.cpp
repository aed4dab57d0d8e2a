#include "plot/page/page.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include "plot/gnuplot.h"
#include "plot/page/legend.h"

namespace nngp::inline plot {
namespace {

// Of a panel of curves: alone on its page, and among long maps.
constexpr FrameSize kLoneFrame{550, 330};
constexpr FrameSize kLongFrame{750, 200};
// The width of a colour bar, and of the gap before it.
constexpr double kColorBar = 12;
// For tics that gnuplot chooses: most have no more than six characters.
constexpr double kUnknownTicWidth = 6 * kLetterWidth;

std::string axis_script(std::string_view name, const PlotAxis& axis, const Tics& tics) {
  if (!axis.has_range()) return "";
  Names entries;
  for (const Tic& tic : tics.shown)
    entries.push_back(fmt::format("{} {:.16e}", gnuplot_tic(tic.label), tic.place));
  return fmt::format("{1}set {0}range [{2:.16e}:{3:.16e}]\nset {0}tics {4}({5})\nunset m{0}tics\n",
                     name, axis.logarithmic ? fmt::format("set logscale {}\n", name) : "",
                     axis.range.lower, axis.range.upper, tics.slanted ? "rotate by 45 right " : "",
                     join(entries));
}

// A panel with its tics chosen, and the room that their labels need round its frame.
struct FittedPanel {
  const Panel& panel;
  FrameSize frame;
  Tics x = tics_of(panel.x, frame.width, true);
  Tics y = tics_of(panel.y, frame.height, false);
  Tics colors = tics_of(panel.colors.value_or(PlotAxis{}), frame.height, false);

  [[nodiscard]] static double width(const Tics& tics) {
    return tics.shown.empty() ? kUnknownTicWidth : width_of(tics.shown);
  }
  [[nodiscard]] double slant() const { return x.slanted ? width(x) / std::numbers::sqrt2 : 0; }
  // A title that is wider than the frame, or a label at an end of the x axis, sticks out.
  [[nodiscard]] double overhang() const {
    return std::max((text_width(panel.title) - frame.width) / 2, x.slanted ? 0 : width(x) / 2);
  }
  [[nodiscard]] double left() const {
    const double first = x.slanted ? panel.x.share_at(x.shown[0].place) * frame.width : 0;
    return std::max({width(y) + 2.4 * kLineHeight, overhang(), slant() - first});
  }
  [[nodiscard]] double right() const {
    return std::max(panel.colors ? 2 * kColorBar + width(colors) + kLetterWidth : 0, overhang()) +
           kLetterWidth;
  }
  [[nodiscard]] double below() const { return 2.9 * kLineHeight + slant(); }
};

// Places are in pixels from the page's top left corner.
class PageLayout {
 public:
  explicit PageLayout(const Page& page) : page_(page) {
    const int count = count_of(page.panels);
    const bool stacked = std::ranges::any_of(page.panels, [](const Panel& panel) {
      return panel.frame && panel.frame->width > kWidestSharedFrame;
    });
    columns_ = stacked ? 1 : count == 4 ? 2 : std::min(count, count > 9 ? 4 : 3);
    for (const Panel& panel : page.panels) {
      fitted_.push_back({panel, panel.frame.value_or(stacked      ? kLongFrame
                                                     : count == 1 ? kLoneFrame
                                                                  : kSharedFrame)});
    }
    place_columns();
    place_rows();
  }

  [[nodiscard]] std::string script() const {
    std::string text =
        gnuplot_opening(page_.stem, static_cast<int>(width_), static_cast<int>(height_)) +
        page_.data;
    for (int index = 0; index < count_of(fitted_); ++index) text += panel_script(index);
    for (size_t row = 0; row < legends_.size(); ++row)
      text += legends_[row].script(1 - legend_tops_[row] / height_);
    return text + kGnuplotClosing;
  }

 private:
  void place_columns() {
    for (int column = 0; column < columns_; ++column) {
      double left = 0;
      double rest = 0;
      for (int index = column; index < count_of(fitted_); index += columns_) {
        left = std::max(left, fitted_[index].left());
        rest = std::max(rest, fitted_[index].frame.width + fitted_[index].right());
      }
      lefts_.push_back(std::ceil(width_ + left));
      width_ = std::ceil(lefts_.back() + rest);
    }
    // A heading in bold is a fifth wider.
    const double wanted =
        std::ceil(1.2 * std::max(text_width(page_.title), text_width(page_.doubt)));
    for (double& left : lefts_) left += std::floor(std::max(wanted - width_, 0.0) / 2);
    width_ = std::max(width_, wanted);
  }

  void place_rows() {
    height_ = (page_.doubt.empty() ? 1.5 : 2.8) * kLineHeight;
    for (int first = 0; first < count_of(fitted_); first += columns_) {
      const int count = std::min(columns_, count_of(fitted_) - first);
      tops_.push_back(std::ceil(height_ + 1.8 * kLineHeight));
      for (const FittedPanel& one : std::span(fitted_).subspan(first, count))
        height_ = std::max(height_, tops_.back() + one.frame.height + one.below());
      legend_tops_.push_back(height_);
      height_ +=
          legends_.emplace_back(std::span(page_.panels).subspan(first, count), width_).height();
    }
    height_ = std::ceil(height_);
  }

  [[nodiscard]] std::string label(const std::string& text, double x, double y,
                                  std::string_view style = "") const {
    if (text.empty()) return "";
    return fmt::format("set label {} at screen {:.5f}, screen {:.5f} center{}\n",
                       gnuplot_text(text), x / width_, 1 - y / height_, style);
  }

  [[nodiscard]] std::string heading() const {
    return label(page_.title, width_ / 2, 0.9 * kLineHeight, " font ':Bold'") +
           label(page_.doubt, width_ / 2, 2.2 * kLineHeight, " font ':Bold' textcolor '#C00000'");
  }

  [[nodiscard]] std::string panel_script(int index) const {
    const FittedPanel& one = fitted_[index];
    const Panel& panel = one.panel;
    const double left = lefts_[index % columns_];
    const double right = left + one.frame.width;
    const double top = tops_[index / columns_];
    const double bottom = top + one.frame.height;
    std::string text = "\neval fresh\nset title offset 0, -0.7\nset xlabel offset 0, 0.8\n";
    if (index == 0) text += heading();
    text += label(panel.title, (left + right) / 2, top - 0.8 * kLineHeight) +
            label(panel.x.label, (left + right) / 2, bottom + one.below() - 0.7 * kLineHeight) +
            label(panel.y.label, left - FittedPanel::width(one.y) - 1.5 * kLineHeight,
                  (top + bottom) / 2, " rotate by 90") +
            panel.setup + axis_script("x", panel.x, one.x) + axis_script("y", panel.y, one.y);
    if (panel.colors) {
      text += axis_script("cb", *panel.colors, one.colors) +
              fmt::format("set colorbox user origin {:.5f}, {:.5f} size {:.5f}, {:.5f}\n",
                          (right + kColorBar) / width_, 1 - bottom / height_, kColorBar / width_,
                          one.frame.height / height_);
    }
    return fmt::format(
        "{}set margins at screen {:.5f}, at screen {:.5f}, at screen {:.5f}, at screen {:.5f}\n"
        "plot {}\n",
        text, left / width_, right / width_, 1 - bottom / height_, 1 - top / height_,
        join(panel.layers, kLayerSeparator));
  }

  const Page& page_;
  std::vector<FittedPanel> fitted_;
  int columns_;
  std::vector<double> lefts_;  // of the frames in each column
  std::vector<double> tops_;   // and in each row
  std::vector<Legend> legends_;
  std::vector<double> legend_tops_;
  double width_ = 0;
  double height_ = 0;
};

}  // namespace

std::string page_script(const Page& page) { return PageLayout(page).script(); }

}  // namespace nngp::inline plot
