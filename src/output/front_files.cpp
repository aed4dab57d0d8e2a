#include "output/front_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "table/date.h"

namespace nngp::inline output {
namespace {

const char* shape_of(const FoundFront& front) {
  if (front.degree == 1) return "flat";
  return front.degree == 2 ? "quadratic" : "curved";
}

Names inputs_of(const Problem& problem, const FoundFront& front) {
  Names names;
  for (const int axis : front.axes) names.push_back(problem.coordinate_name(axis));
  return names;
}

std::string fronts_table(const Problem& problem, const std::vector<FoundFront>& fronts) {
  const int coordinates = problem.region().dimension();
  Csv csv;
  csv.texts({"front", "shape", "inputs", "height", "height_std", "width", "width_std", "place",
             "place_std", "place_lower", "place_upper", "offset", "offset_std"});
  for (int axis = 0; axis < coordinates; ++axis)
    csv.text("direction_" + problem.coordinate_name(axis));
  if (!fronts[0].unknown.empty()) csv.text("unknown");
  csv.end_row();
  int number = 0;
  for (const FoundFront& front : fronts) {
    csv.number(++number).text(shape_of(front)).text(join(inputs_of(problem, front), " and "));
    csv.numbers({front.height.mean, front.height.std, front.width.mean, front.width.std});
    const arma::vec place{front.offset.mean, front.offset.std, front.offset_interval.lower,
                          front.offset_interval.upper};
    csv.numbers(front.axes.size() == 1 ? place : arma::vec(kNan * place))
        .numbers({front.offset.mean, front.offset.std});
    arma::vec direction(coordinates, arma::fill::value(front.degree == 1 ? 0 : kNan));
    if (front.degree == 1) direction(arma::conv_to<arma::uvec>::from(front.axes)) = front.direction;
    csv.numbers(direction);
    if (!front.unknown.empty()) csv.text(front.unknown);
    csv.end_row();
  }
  return csv.take();
}

std::string curves_table(const std::vector<FoundFront>& fronts) {
  Csv csv;
  csv.texts({"front", "from_1", "from_2", "to_1", "to_2"}).end_row();
  for (int k = 0; k < count_of(fronts); ++k) {
    for (uword piece = 0; piece < fronts[k].pieces.n_cols; ++piece)
      csv.number(k + 1).numbers(fronts[k].pieces.col(piece)).end_row();
  }
  return csv.take();
}

// Down to the second digit of the std, and without an exponent where that takes no more room.
std::string with_std(const MeanAndStd& value) {
  if (const double last = std::floor(std::log10(value.std)) - 1; std::abs(last) <= 5) {
    const auto rounded = [&](double x) {
      return std::round(x / std::pow(10, last)) * std::pow(10, last);
    };
    return fmt::format("{1:.{0}f} ± {2:.{0}f}", static_cast<int>(std::max(-last, 0.0)),
                       rounded(value.mean), rounded(value.std));
  }
  return fmt::format("{:.{}g} ± {:.2g}", value.mean, digits_to_std(value.mean, value.std),
                     value.std);
}

std::string place_in_words(const Problem& problem, const FoundFront& front) {
  Names names = inputs_of(problem, front);
  for (std::string& name : names) name = excerpt(name);
  if (front.degree > 1)
    return fmt::format("across a {} front in {}", shape_of(front), listed(names));
  if (names.size() == 1 && holds_dates(problem.dates, front.axes[0]))
    return fmt::format(
        "at {} = {} ± {:.2g} days", names[0],
        format_date(front.offset.std < 1 ? std::round(1440 * front.offset.mean) / 1440
                                         : std::round(front.offset.mean)),
        front.offset.std);
  if (names.size() == 1) return fmt::format("at {} = {}", names[0], with_std(front.offset));
  std::string sum = fmt::format("{:.3g} {}", front.direction[0], names[0]);
  for (size_t k = 1; k < names.size(); ++k)
    sum += fmt::format(" {} {:.3g} {}", front.direction[k] < 0 ? '-' : '+',
                       std::abs(front.direction[k]), names[k]);
  return fmt::format("where {} passes {}", sum, with_std(front.offset));
}

}  // namespace

int digits_to_std(double mean, double std) {
  return static_cast<int>(
      std::fmin(std::fmax(std::ceil(std::log10(std::abs(mean) / std)) + 2, 3), 15));
}

void add_front_files(const Problem& problem, const Result& result, Files& files) {
  if (result.fronts.empty()) return;
  files["fronts.csv"] = fronts_table(problem, result.fronts);
  if (std::ranges::any_of(result.fronts,
                          [](const FoundFront& front) { return !front.pieces.empty(); }))
    files["front_curves.csv"] = curves_table(result.fronts);
}

std::string front_in_words(const Problem& problem, const FoundFront& front) {
  return fmt::format(
      "{}a {} of {}{} {}{}", front.unknown.empty() ? "" : front.unknown + " has ",
      front.is_jump ? "jump" : "step", with_std(front.height),
      front.scale.empty() ? "" : " in the " + front.scale, place_in_words(problem, front),
      front.is_jump ? "" : fmt::format(", over a width of {}", with_std(front.width)));
}

}  // namespace nngp::inline output
