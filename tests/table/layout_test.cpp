#include "support/support.h"
#include "table/samples_file.h"
#include "table/table_reader.h"

namespace nngp {
namespace {

using testing::ElementsAre;

struct Seen {
  std::string cells;  // the names and then each row, with | between cells and / between rows
  Names notes;
};

Seen seen_in(const std::string& bytes, const Names& expected = {}) {
  TableReader table(TextSource::from_bytes(bytes, "t"), expected);
  Names cells(table.columns());
  for (int column = 0; column < table.columns(); ++column) cells[column] = table.name(column);
  Names rows{join(cells, "|")};
  while (table.next_row()) {
    for (int column = 0; column < table.columns(); ++column) cells[column] = table.text(column);
    rows.push_back(join(cells, "|"));
  }
  return {join(rows, "/"), table.notes()};
}

TEST(Layout, HashRowsAreDataWhereTheFirstColumnIsText) {
  const Seen seen = seen_in("id,y\n#1,5\nA2,6\n# a remark\n# checked, twice\n# 3,NA\n");
  EXPECT_EQ(seen.cells, "id|y/#1|5/A2|6/# 3|NA");
  EXPECT_THAT(seen.notes, ElementsAre(HasSubstr("read 2 lines with a leading # as data")));
  EXPECT_EQ(seen_in("id,y\n#1,5\n#2,6\n").cells, "id|y/#1|5/#2|6");
  EXPECT_EQ(seen_in("#1 5\nA2 6\n").cells, "1|2/#1|5/A2|6");
  EXPECT_EQ(seen_in("ink\n#ff0000\n# a remark\nred\n", {"ink"}).cells, "ink/#ff0000/red");
}

TEST(Layout, CommentedRowsAreSkippedWithANote) {
  const std::string table = "x,y\n#1,2\n3,4\n# 5,6\n# a remark\n";
  EXPECT_EQ(seen_in(table).cells, "x|y/3|4");
  EXPECT_THAT(load_samples(TextSource::from_bytes(table, "t"), {{}, "y"}).notes,
              ElementsAre("t: skipped 2 lines with a leading # and the shape of a row (the first "
                          "at line 2)"));
  EXPECT_THAT(seen_in("id,y\nA1,2\n#2,3o\n").notes, ElementsAre(HasSubstr("skipped 1 line")));
  EXPECT_THAT(seen_in("x,y\n# a remark\n1,2\n").notes, IsEmpty());
}

TEST(Layout, TitlesAreSkippedWithANote) {
  EXPECT_THAT(seen_in("Trial\nx,y\n(m),(s)\n1,2\n").notes,
              ElementsAre("t: skipped 1 line above the table (line 1)"));
}

TEST(Layout, AShortHeaderLeavesColumnsToTheirNumbers) {
  const auto load = [](const ColumnChoice& choice) {
    return load_samples(TextSource::from_bytes("day,x,y\n2020-01,1,1.5,7\n2020-02,2,1.7,8\n", "t"),
                        choice);
  };
  const std::string cause = "line 1: the header is shorter than the rows, with 3 names for 4";
  EXPECT_THAT(message_of([&] { load({{}, "y"}); }), HasSubstr(cause));
  EXPECT_THAT(message_of([&] { load({{"x"}, "y", true, "", {1, 2}}); }), HasSubstr(cause));
  const LoadedSamples loaded = load({{"2", "3"}, "4"});
  EXPECT_EQ(as_list(loaded.samples.points), (List{1, 1.5, 2, 1.7}));
  EXPECT_EQ(as_list(loaded.samples.values), (List{7, 8}));
  EXPECT_THAT(loaded.notes, ElementsAre(HasSubstr(cause)));
}

TEST(Layout, TextColumnsHideNeitherSeparatorNorHeader) {
  for (const Names& expected : {Names{}, Names{"y"}}) {
    for (const char* separator : {";", "\t", "|", " | "}) {
      const std::string rows =
          fmt::format("dark red{0}type 1{0}1,5\nsky blue{0}type 2{0}2,5\n", separator);
      const std::string cells = "/dark red|type 1|1,5/sky blue|type 2|2,5";
      EXPECT_EQ(seen_in(rows, expected).cells, "1|2|3" + cells);
      EXPECT_EQ(seen_in(fmt::format("colour{0}shape{0}y\n", separator) + rows, expected).cells,
                "colour|shape|y" + cells);
    }
    EXPECT_EQ(seen_in("a,b,y\nTrue,u v,1\nFalse,w x,2\n", expected).cells,
              "a|b|y/True|u v|1/False|w x|2");
    EXPECT_EQ(seen_in("red,round,NA\nblue,flat,2\n", expected).cells,
              "1|2|3/red|round|NA/blue|flat|2");
  }
}

TEST(Layout, ACategorySpeltAsAColumnIsNoHeader) {
  EXPECT_EQ(seen_in("ok,y\ny,NA\ny,1\nn,2\n", {"y"}).cells, "ok|y/y|NA/y|1/n|2");
  EXPECT_EQ(seen_in("y,1\nn,2\ny,3\n", {"y"}).cells, "1|2/y|1/n|2/y|3");
  EXPECT_EQ(seen_in("y\ny\nn\n", {"y"}).cells, "y/y/n");
}

TEST(Layout, ATableOfTextAloneHasAHeaderOnlyByName) {
  EXPECT_EQ(seen_in("group\na\nb\n", {"group"}).cells, "group/a/b");
  EXPECT_EQ(seen_in("Title\nGroup\ndark red\nsky blue\n", {"group"}).cells,
            "Group/dark red/sky blue");
  EXPECT_EQ(seen_in("group\ntype 1\ntype 2\n", {"group"}).cells, "group/type 1/type 2");
  EXPECT_EQ(seen_in("group\na\n3\nb\n", {"group"}).cells, "group/a/3/b");
  EXPECT_EQ(seen_in("a\nb\n", {"group"}).cells, "1/a/b");
  EXPECT_EQ(seen_in("ink;shape\nred;round\n", {"ink", "shape"}).cells, "ink|shape/red|round");
  EXPECT_EQ(seen_in("red,round\nblue,flat\n", {"ink", "shape"}).cells, "1|2/red|round/blue|flat");
}

TEST(Layout, MonthsAboveNumbersAreNames) {
  EXPECT_EQ(seen_in("id,2020-01,2020-02\na,1,2\nb,3,4\n").cells, "id|2020-01|2020-02/a|1|2/b|3|4");
}

TEST(Predict, TextKeepsItsBytesInAnyCodePage) {
  const Scratch scratch;
  scratch.write("t.csv", "°C,y\n1,1\n2,4\n3,9\n4,16\n");
  // 0x81 and 0x90 are not in Windows-1252, and 0xA0 is a space there but a letter in others.
  scratch.write("q.csv", "\xB0\x63,\xC8\x90\xA0\n2\xA0,\xA0\x81\xE3\n#3,\xE3\n");
  const Outcome outcome = scratch.shell(
      "nngp fit t.csv --target y --set model.kernel=se --out m >&2 && nngp predict m q.csv");
  EXPECT_THAT(outcome.out, testing::StartsWith("\xB0\x63,\xC8\x90\xA0,mean,"));
  EXPECT_THAT(outcome.out, HasSubstr("\n2,\xA0\x81\xE3,"));
  EXPECT_THAT(outcome.err, HasSubstr("q.csv: skipped 1 line with a leading #"));
}

TEST(Layout, AReportHasProseAboveItsTable) {
  const std::string prose =
      "Bench log\nRows:   3 in all\n\nFitted:  a = 1.0  0.1\n  b = 2.0  0.2\n"
      "  c = 2.0  0.2\n  d = 2.0  0.2\nData:  1 response (y)\n\n";
  for (const char* header : {"Data:   y      x\n", "y x\n"}) {
    const LoadedSamples loaded =
        load_samples(TextSource::from_bytes(
                         prose + header + " 1.5E0  0.25E0\n 3.5E0  1.25E0\n 5.5E0  2.25E0\n", "t"),
                     {{}, "y"});
    EXPECT_EQ(loaded.inputs, Names{"x"});
    EXPECT_EQ(as_list(loaded.samples.values), (List{1.5, 3.5, 5.5}));
    EXPECT_THAT(loaded.notes, testing::ElementsAre(HasSubstr("skipped 7 lines above the table")));
  }
}

}  // namespace
}  // namespace nngp
