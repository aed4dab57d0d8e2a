#include "table/input_kinds.h"

#include <algorithm>

namespace nngp::inline table {
namespace {

// With fewer values there is no room for cycles.
constexpr int kLeastSequenceValues = 16;
// Of the gaps: so many are within a tenth of the usual one, as months' are. The others are holes.
constexpr double kEvenShare = 0.8;
constexpr double kEvenTolerance = 0.1;

// In lower case, split at signs and where a capital follows a small letter.
Names words_of(const std::string& name) {
  std::string spaced;
  for (size_t i = 0; i < name.size(); ++i) {
    const auto letter = static_cast<unsigned char>(name[i]);
    if (i > 0 && std::isupper(letter) != 0 &&
        std::islower(static_cast<unsigned char>(name[i - 1])) != 0)
      spaced += ' ';
    spaced += std::isalpha(letter) != 0 || letter >= 0x80 || letter == '#' ? name[i] : ' ';
  }
  Names words = split(lowercase(spaced), ' ');
  std::erase(words, "");
  return words;
}

bool has_word(const std::string& name, const Names& wanted) {
  return std::ranges::any_of(words_of(name),
                             [&](const std::string& word) { return index_of(wanted, word) >= 0; });
}

bool names_a_time(const std::string& name) {
  return has_word(name, {"t",       "time",  "times",  "timestamp", "date",   "year",    "years",
                         "quarter", "month", "months", "week",      "weeks",  "day",     "days",
                         "hour",    "hours", "minute", "minutes",   "second", "seconds", "step",
                         "period",  "epoch", "cycle",  "iteration", "age"});
}

bool is_even(const arma::vec& gaps, double usual) {
  return static_cast<double>(arma::accu(arma::abs(gaps - usual) <= kEvenTolerance * usual)) >=
         kEvenShare * count_of(gaps);
}

bool may_be_a_time(const arma::vec& x, bool named_so) {
  const arma::vec gaps = arma::diff(arma::vec(arma::unique(x)));
  if (count_of(gaps) + 1 < kLeastSequenceValues) return false;
  if (named_so || x.is_sorted() || x.is_sorted("descend")) return true;
  // Rounded measurements are evenly spaced too, but some of them are far commoner than others.
  if (!is_even(gaps, median_of(gaps))) return false;
  const arma::uvec changes = arma::find(arma::diff(arma::vec(arma::sort(x))));
  const arma::vec counts = arma::diff(arma::conv_to<arma::vec>::from(changes));
  return is_even(counts, median_of(counts));
}

// Each column of 0 and 1 joins the first group that it never meets.
void find_groups(const arma::mat& points, InputKinds& kinds) {
  std::vector<arma::urowvec> taken;
  for (uword axis = 0; axis < points.n_rows; ++axis) {
    InputKind& kind = kinds[axis];
    if (!kind.whole || points.row(axis).min() != 0 || points.row(axis).max() != 1) continue;
    const arma::urowvec ones = points.row(axis) == 1;
    const auto apart = std::ranges::find_if(
        taken, [&](const arma::urowvec& group) { return !arma::any(group && ones); });
    kind.group = static_cast<int>(apart - taken.begin());
    if (apart == taken.end()) {
      taken.push_back(ones);
    } else {
      *apart += ones;
    }
  }
  for (InputKind& kind : kinds) kind.exhaustive = kind.group >= 0 && arma::all(taken[kind.group]);
}

}  // namespace

void describe_numbers(const Names& names, const std::vector<bool>& dates, const arma::mat& points,
                      InputKinds& kinds) {
  const auto numbers =
      std::ranges::count_if(kinds, [](const InputKind& kind) { return kind.levels.empty(); });
  for (int axis = 0; axis < count_of(kinds); ++axis) {
    InputKind& kind = kinds[axis];
    if (!kind.levels.empty()) continue;
    const arma::vec x = points.row(axis).t();
    kind.time = dates[axis] || names_a_time(names[axis]);
    kind.whole = arma::all(x == arma::round(x));
    kind.sequence = may_be_a_time(x, kind.time || numbers == 1);
    kind.counter = !dates[axis] && kinds.size() > 1 &&
                   (is_counter_column(names[axis], x) ||
                    (!kind.time && kind.whole && count_of(x) >= kLeastSequenceValues &&
                     x.is_sorted("strictascend")));
  }
  find_groups(points, kinds);
}

bool is_counter_column(const std::string& name, const arma::vec& values) {
  return values.n_elem > 2 && values.is_sorted("strictascend") &&
         arma::all(values == arma::round(values)) && is_even(arma::diff(values), 1) &&
         !names_a_time(name);
}

bool is_identifier_column(const std::string& name, const arma::vec& values) {
  const Names words = words_of(name);
  const bool ends_so = !words.empty() && index_of({"id", "idx", "row", "rowid", "rownames",
                                                   "rownum", "no", "nr", "serial", "#", "unnamed"},
                                                  words.back()) >= 0;
  const bool numbers_rows =
      index_of({"index", "row number", "row index", "serial number", "id number"},
               join(words, " ")) >= 0;
  if ((!ends_so && !numbers_rows) || names_a_time(name)) return false;
  return arma::all(values == arma::round(values)) &&
         arma::vec(arma::unique(values)).n_elem == values.n_elem;
}

std::string level_at(const InputKind& kind, double value) {
  return value >= 0 && value < count_of(kind.levels) ? kind.levels[static_cast<size_t>(value)] : "";
}

Csv& add_inputs(Csv& csv, const InputKinds& kinds, const arma::vec& point) {
  for (int axis = 0; axis < count_of(point); ++axis)
    is_category(kinds, axis) ? csv.text(level_at(kinds[axis], point[axis]))
                             : csv.number(point[axis]);
  return csv;
}

}  // namespace nngp::inline table
