#include "table/date.h"

#include <cmath>

#include "support/support.h"
#include "table/samples_file.h"

namespace nngp {
namespace {

// Days since 1970, as `date -ud DAY +%s` gives them.
constexpr double kJanuary1949 = -7670;
constexpr double kJanuary5Of2024 = 19727;

LoadedSamples with_input(const Names& cells) {
  return load_samples(TextSource::from_bytes("x,z,y\n" + join(cells, ",0,1\n") + ",0,1\n", "t"),
                      {{}, "y"});
}

List input_of(const Names& cells) { return as_list(with_input(cells).samples.points.row(0)); }

TEST(Date, AMonthIsItsFirstDay) {
  EXPECT_EQ(input_of({"1949-01", "1949-03"}), (List{kJanuary1949, kJanuary1949 + 59}));
  EXPECT_THAT(message_of([] {
                with_input({"1949-12", "1949-13"});
              }),
              HasSubstr("line 3, column 'x': '1949-13' is not a valid date"));
  EXPECT_EQ(with_input({"2011-12", "2012-13", "2013-14"}).inputs, Names{"z"});
}

TEST(Date, EightDigitsAreADateOnlyAmongDates) {
  const List days{kJanuary5Of2024, kJanuary5Of2024 + 27};
  EXPECT_EQ(input_of({"20240105", "2024-02-01"}), days);
  EXPECT_EQ(input_of({"20240105", "NA", "20240201"}), days);
  EXPECT_EQ(input_of({"20240105", "20240230"}), (List{20240105, 20240230}));
  EXPECT_EQ(input_of({"20240105", "30240105"}), (List{20240105, 30240105}));
  EXPECT_THAT(message_of([] {
                with_input({"2024-02-01", "20240230"});
              }),
              HasSubstr("not a valid date"));
}

TEST(Date, PredictAndTestReadEightDigitsAsTheFitDid) {
  const Scratch scratch;
  scratch.write("dates.csv", "x,y\n20240130,1\n20240131,2\n20240201,3\n20240202,4\n");
  scratch.write("numbers.csv", "x,y\n20240130,1\n20240131,2\n20240132,3\n20240133,4\n");
  scratch.write("one.csv", "x,y\n20240131,2\n");
  for (const char* table : {"dates.csv", "numbers.csv"}) {
    const Outcome outcome = scratch.shell(fmt::format(
        "nngp fit {} --target y --test one.csv --set model.kernel=se --out m >&2 && nngp predict "
        "m one.csv",
        table));
    EXPECT_THAT(outcome.out, HasSubstr("\n20240131,2,"));
    EXPECT_NEAR(columns_in(outcome.out)["mean"].at(0), 2, 0.1) << table;
    EXPECT_NEAR(columns_in(scratch.read("m/prediction.csv"))["mean"].at(0), 2, 0.1) << table;
  }
}

TEST(Date, FractionsOfASecondAreKept) {
  EXPECT_DOUBLE_EQ(read_iso_date("1970-01-01T00:00:00.864"), 1e-5);
  EXPECT_EQ(format_date(1e-5), "1970-01-01T00:00:00.864");
  for (const char* date : {"2024-01-05", "2024-01-05T23:59:59", "2024-01-05T00:00:00.001",
                           "2024-01-05T23:59:59.999999", "1949-01-01T07:08:09.25", "9999-12-31"})
    EXPECT_EQ(format_date(read_iso_date(date)), date);
  EXPECT_EQ(format_date(std::nextafter(kJanuary5Of2024, 0)), "2024-01-05");
}

TEST(Date, ImpossibleClocksAreRefused) {
  EXPECT_EQ(read_iso_date("2024-01-04T24:00"), kJanuary5Of2024);
  EXPECT_EQ(read_iso_date("2024-01-05 14:00+14:00"), kJanuary5Of2024);
  for (const std::string clock :
       {"24:59", "24:00:01", "24:00:00.5", "12:00+99:99", "12:00+0160", "12:00-24"})
    EXPECT_TRUE(std::isnan(read_iso_date("2024-01-05T" + clock))) << clock;
}

}  // namespace
}  // namespace nngp
