#include <cstdint>
#include <cstring>
#include <utility>

#include "base/limits.h"
#include "support/support.h"
#include "table/packing.h"
#include "table/samples_file.h"
#include "table/workbook/workbook.h"

namespace nngp {
namespace {

std::string unpacked(const std::string& bytes) { return TextSource::from_bytes(bytes, "t").rest(); }

std::string unpacking_refusal(const std::string& bytes) {
  return message_of([&] { unpacked(bytes); });
}

std::string repeated(const std::string& text, int count) {
  std::string all;
  for (int i = 0; i < count; ++i) all += text;
  return all;
}

std::string text_cell(const std::string& text) {
  return R"(<c t="inlineStr"><is><t>)" + text + "</t></is></c>";
}

TEST(Gzip, MembersAreReadInTurnWhereverTheyEnd) {
  std::string rows;
  for (long i = 0; i < 30'000; ++i) rows += fmt::format("{},{}\n", i, i * i % 99'991);
  EXPECT_TRUE(unpacked(gzipped(rows)) == rows);
  EXPECT_EQ(unpacked(gzipped("\xEF") + gzipped("\xBB\xBFx,y\n1") + gzipped("") + gzipped(",2\n") +
                     std::string(9, '\0')),
            "x,y\n1,2\n");
}

TEST(Gzip, AFileOfARealWriterIsRead) {
  EXPECT_EQ(TextSource(source_path("tests/fixtures/tables/table.csv.gz"), 100).rest(),
            "x,y\n1,2\n3,4\n");
}

TEST(Gzip, DamageIsNeverHalfATable) {
  const std::string whole = gzipped("x,y\n1,2\n3,4\n");
  for (size_t size = 2; size < whole.size(); ++size)
    EXPECT_THAT(unpacking_refusal(whole.substr(0, size)),
                HasSubstr("t is a gzip file that is cut"));
  std::string wrong_checksum = whole;
  wrong_checksum[whole.size() - 8] ^= 1;
  EXPECT_THAT(unpacking_refusal(wrong_checksum), HasSubstr("damaged"));
  EXPECT_THAT(unpacking_refusal(whole + "5,6\n"), HasSubstr("damaged"));
  EXPECT_THAT(unpacking_refusal(gzipped(whole)), HasSubstr("twice"));
}

TEST(Gzip, SlowUnpackingIsLimited) {
  const std::string megabyte = gzipped(repeated(std::string(1023, ' ') + "\n", 1024));
  EXPECT_THAT(unpacking_refusal(repeated(megabyte, 5000)), HasSubstr("200 times its size"));
}

TEST(Gzip, TheLimitsOfAFileAndALineHoldForWhatIsUnpacked) {
  const Scratch scratch;
  const std::string path = scratch.write("t.gz", gzipped(std::string(limits::kLineBytes + 1, 'a')));
  EXPECT_THAT(message_of([&] { TextSource(path, limits::kConfigBytes).rest(); }),
              HasSubstr("larger than the limit of 1 MB"));
  std::string line;
  EXPECT_TRUE(TextSource(path, limits::kTableBytes).next_line(line, limits::kLineBytes + 1));
  EXPECT_THAT(message_of([&] {
                TextSource(path, limits::kTableBytes).next_line(line, limits::kLineBytes);
              }),
              HasSubstr("a line longer than the limit of 1 MB"));
}

TEST(Workbook, FilesOfRealWritersAreRead) {
  for (const char* file : {"openpyxl.xlsx", "xlsxwriter-1904.xlsx"}) {
    EXPECT_EQ(TextSource(source_path("tests/fixtures/tables/") + file, 10'000).rest(),
              "\"day\",\"note\",\"ok\",\"y\"\n"
              "2024-01-05,\"a, \"\"b\"\"\",TRUE,1.234\n"
              "\n"
              "2024-02-29T06:30:00.25,\"Zoë & co\",FALSE,-2\n"
              "1969-12-31,,,#DIV/0!\n")
        << file;
  }
}

TEST(Workbook, TheFirstVisibleSheetWithCellsIsRead) {
  Parts parts = workbook_parts("<row><c><v>1</v></c></row>");
  parts["xl/book.xml"] = R"(<x:workbook><x:sheet r:id="a" state="hidden"/><x:sheet r:id="c"/>
                            <x:sheet r:id="b"/></x:workbook>)";
  parts["xl/c.xml"] = R"(<worksheet><sheetData><row><c s="1"/></row></sheetData></worksheet>)";
  parts["xl/B.xml"] =
      "<x:s><x:sheetData><x:row><x:c><x:v>2</x:v></x:c></x:row></x:sheetData></x:s>";
  EXPECT_EQ(unpacked(zipped(parts)), "2\n");
  EXPECT_EQ(unpacked(gzipped(zipped(parts))), "2\n");
}

TEST(Workbook, CellsOfEveryKindKeepTheirPlace) {
  const std::string rows = R"(
      <row r="2"><c r="B2" t="s"><v>0</v></c><c r="D2" t="str"><f>A1</f><v>a&#10;b_x000D_c</v></c></row>
      <row r="4"><c><f>1/10</f><v>0.10000000000000001</v></c><c t="e"><v>#SPILL!</v></c></row>)";
  const std::string strings = "<si><r><t>ri</t></r> <r><t>ch</t></r><rPh><t>guide</t></rPh></si>";
  EXPECT_EQ(unpacked(zipped(workbook_parts(rows, strings))),
            "\n,\"rich\",,\"a b c\"\n\n0.1,#N/A,,\n");
}

TEST(Workbook, StylesTellDatesFromNumbers) {
  const auto shown = [](const std::string& value, int id, const std::string& code = "") {
    const std::string styles = fmt::format(
        R"(<numFmts><numFmt numFmtId="164" formatCode='{}'/></numFmts>
           <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
           <cellXfs><xf numFmtId="0"/><xf numFmtId="{}"/></cellXfs>)",
        code, id);
    return unpacked(
        zipped(workbook_parts("<row><c s='1'><v>" + value + "</v></c></row>", "", styles)));
  };
  EXPECT_EQ(shown("1", 14), "1900-01-01\n");
  EXPECT_EQ(shown("61", 14), "1900-03-01\n");
  EXPECT_EQ(shown("36526.3333333333", 22), "2000-01-01T08:00:00\n");
  EXPECT_EQ(shown("0.5", 20), "0.5\n");
  for (const char* date : {"[$-409]mmmm", "DD.MM.YYYY", "d/m/yy h:mm;@"})
    EXPECT_EQ(shown("36526", 164, date), "2000-01-01\n") << date;
  for (const char* number : {"0 \"days\"", "0\\m", "[Red]0.0", "[h]:mm", "mm:ss", "General"})
    EXPECT_EQ(shown("36526", 164, number), "36526\n") << number;
}

TEST(Workbook, NumbersAreNeverThousandsAndLinesAreRows) {
  const auto load = [](const std::string& last_row) {
    const std::string rows = "<row>" + text_cell("x") + text_cell("y") + "</row><row>" +
                             text_cell("1,5") + "<c><v>1.234</v></c></row>" + last_row;
    return load_samples(TextSource::from_bytes(zipped(workbook_parts(rows)), "t"), {{}, "y"});
  };
  EXPECT_EQ(as_list(load("").samples.values), List{1.234});
  EXPECT_THAT(message_of([&] { load("<row r='70'>" + text_cell("3o") + "</row>"); }),
              HasSubstr("line 70, column 'x'"));
}

LoadedSamples load_workbook(const std::string& name, const std::string& target = "y",
                            const std::string& sheet = "") {
  return load_samples(TextSource(source_path("tests/fixtures/tables/" + name + ".xlsx"),
                                 limits::kTableBytes, sheet),
                      {.inputs = {}, .target = target, .categories = Names()});
}

TEST(Workbook, OddWritersAndACoverSheetGiveThePlainTable) {
  const LoadedSamples plain = load_workbook("cover", "y", "Data");
  ASSERT_EQ(plain.samples.size(), 12);
  EXPECT_EQ(plain.samples.values[0], 2.252);
  for (const char* name : {"inline_and_v", "backslash", "cover"}) {
    const LoadedSamples other = load_workbook(name);
    EXPECT_EQ(other.inputs, Names{"x"}) << name;
    EXPECT_EQ(as_list(other.samples.values), as_list(plain.samples.values)) << name;
  }
  EXPECT_THAT(load_workbook("cover").notes, testing::ElementsAre(HasSubstr("the sheet 'Data'")));
}

TEST(Workbook, ASheetIsChosenByItsName) {
  EXPECT_THAT(load_workbook("cover", "y", "data").notes, IsEmpty());
  EXPECT_THAT(message_of([] { load_workbook("cover", "y", "Sheet"); }), HasSubstr("no column 'y'"));
  EXPECT_THAT(message_of([] { load_workbook("cover", "y", "Date"); }),
              HasSubstr("did you mean 'Data'"));
}

TEST(Workbook, AMergedCellStandsInEachOfItsRows) {
  for (const char* name : {"merged", "pandas_multiindex"}) {
    const LoadedSamples loaded = load_workbook(name);
    EXPECT_THAT(loaded.kinds.at(0).levels, testing::UnorderedElementsAre("north", "south", "east"));
    EXPECT_EQ(3 * arma::accu(loaded.samples.points.row(0) == 0), loaded.samples.size()) << name;
  }
}

TEST(Workbook, CellsBesideTheTableAreSkippedButASparseColumnIsNot) {
  for (const auto& [name, rows] : {std::pair{"side_mean", 30}, {"late_note", 600}}) {
    const LoadedSamples loaded = load_workbook(name);
    EXPECT_EQ(loaded.inputs.size(), 1) << name;
    EXPECT_EQ(loaded.samples.size(), rows) << name;
    EXPECT_THAT(loaded.notes, testing::ElementsAre(HasSubstr("beside the table")));
  }
  const std::string rows = "<row>" + text_cell("x") + text_cell("note") +
                           "<c r='D1'><f>A2</f></c></row>" +
                           repeated("<row><c><v>1</v></c></row>", 4);
  EXPECT_EQ(unpacked(zipped(workbook_parts(rows))), "\"x\",\"note\"\n" + repeated("1,\n", 4));
}

TEST(Workbook, FormulasThatWereNeverCalculatedAreRefused) {
  EXPECT_THAT(message_of([] { load_workbook("xlsxwriter_formula"); }),
              HasSubstr("line 2, column 1: the formula has no saved result"));
}

TEST(Workbook, ATimeAloneIsAShareOfADay) {
  EXPECT_THAT(as_list(load_workbook("iso", "t").samples.values),
              testing::Pointwise(testing::DoubleNear(1e-12), List{1.5 / 24, 7.5 / 24, 13.5 / 24}));
}

TEST(Workbook, DamageIsNeverHalfATable) {
  const std::string whole = zipped(workbook_parts("<row><c><v>1</v></c></row>"));
  for (size_t size = 4; size < whole.size(); size += 7)
    EXPECT_THAT(unpacking_refusal(whole.substr(0, size)), HasSubstr("t is a damaged workbook"));
  for (size_t at = 4; at < whole.size(); ++at) {
    std::string changed = whole;
    changed[at] ^= 4;
    static_cast<void>(message_of([&] { EXPECT_EQ(unpacked(changed), "1\n") << at; }));
  }
  for (const char* rows : {"<row>", "<row r='2'/><row r='1'/>", "<row><c r='ZZZZZ1'/></row>",
                           "<row r='2000000'/>", "<row><c t='s'><v>0</v></c></row>"})
    EXPECT_THAT(unpacking_refusal(zipped(workbook_parts(rows))), HasSubstr("damaged")) << rows;
}

TEST(Workbook, OtherFilesAreRefusedWithTheCure) {
  EXPECT_THAT(unpacking_refusal(zipped({{"t.csv", "1,2"}})),
              HasSubstr("no .xlsx workbook; unpack"));
  EXPECT_THAT(unpacking_refusal("\xD0\xCF\x11\xE0\xA1\xB1"), HasSubstr("save it as .xlsx"));
  EXPECT_THAT(unpacking_refusal(zipped(workbook_parts(""))), HasSubstr("no visible sheet"));
  EXPECT_THAT(unpacking_refusal(zipped(workbook_parts("<row><c><f>1+1</f><v/></c></row>"))),
              HasSubstr("line 1, column 1: the formula has no saved result"));
}

TEST(Workbook, UnpackingIsLimited) {
  const std::string megabyte(1'000'000, 'a');
  for (const Parts& parts : {workbook_parts(repeated(megabyte, 17)),
                             workbook_parts(repeated("<row><c t='s'><v>0</v></c></row>", 1000),
                                            "<si><t>" + megabyte + "</t></si>"),
                             workbook_parts(repeated("<row><c r='XFD'><v>0</v></c></row>", 2000))})
    EXPECT_THAT(unpacking_refusal(zipped(parts)), HasSubstr("limit of 16 MB"));
  EXPECT_THAT(unpacking_refusal(zipped(workbook_parts(repeated("<a>", 1'000'000)))),
              HasSubstr("too long or deep"));
  Parts parts = workbook_parts("");
  parts["xl/a.xml"].insert(0, "<!DOCTYPE a [<!ENTITY b 'c'>]>");
  EXPECT_THAT(unpacking_refusal(zipped(parts)), HasSubstr("DOCTYPE"));
}

// A file this small has a limit of 16 MB, or 16,777,216 bytes.
TEST(Workbook, OnlyTheTextOfItsCellsCountsTowardsASheetsLimit) {
  const auto sheet_of = [](int rows) {
    return zipped(workbook_parts(repeated("<row><c t='s'><v>0</v></c></row>", rows),
                                 "<si><t>" + std::string(1000, 'a') + "</t></si>"));
  };
  EXPECT_EQ(unpacked(sheet_of(16'700)).size(), 16'700 * 1003);
  EXPECT_THAT(unpacking_refusal(sheet_of(16'800)), HasSubstr("limit of 16 MB"));
}

TEST(Workbook, MergedCellsThatAreTooManyToRepeatAreReadOnceWithANote) {
  Parts parts = workbook_parts("");
  parts["xl/a.xml"] =
      "<worksheet><sheetData><row><c><v>1</v></c></row><row r='1000000'><c><v>2</v></c></row>"
      "</sheetData><mergeCell ref='A1:A999999'/></worksheet>";
  std::string bytes = zipped(parts);
  SheetTable table = read_workbook([&] { return std::exchange(bytes, ""); }, "t", "");
  EXPECT_THAT(table.notes, testing::ElementsAre(HasSubstr("first row alone")));
  EXPECT_TRUE(table.as_csv() == "1" + std::string(999'999, '\n') + "2\n");
}

TEST(Workbook, TheSizeThatItsIndexClaimsIsLimitedAndChecked) {
  const auto refusal = [](std::uint32_t claimed, std::uint32_t padding) {
    std::string zip = zipped(workbook_parts("<row><c><v>1</v></c></row>"));
    // In the index a part's size comes 22 bytes before its name. The index's place is near the end.
    std::memcpy(&zip[zip.rfind("xl/a.xml") - 22], &claimed, sizeof claimed);
    const size_t index = zip.find("PK\1\2");
    const std::uint32_t moved = index + padding;
    std::memcpy(&zip[zip.size() - 6], &moved, sizeof moved);
    return unpacking_refusal(zip.insert(index, padding, '\0'));
  };
  EXPECT_THAT(refusal(10, 0), HasSubstr("larger than it claims"));
  EXPECT_THAT(refusal(2'000'000'000, 1U << 20U), HasSubstr("limit of 200 MB"));
  EXPECT_THAT(refusal(2'000'000'000, 6U << 20U), HasSubstr("limit of 1024 MB"));
}

TEST(Workbook, SlowAnEndlessFileIsRefused) {
  EXPECT_THAT(message_of([] { read_workbook([] { return std::string(kChunkBytes, 'a'); }, "t"); }),
              HasSubstr("a workbook's limit of 256 MB"));
}

TEST(Fit, PackedTablesComeFromFilesOrPipes) {
  const Scratch scratch;
  scratch.write("data.csv.gz", gzipped("x,y\n1,1\n2,4\n3,9\n4,16\n"));
  const Outcome outcome = scratch.shell(
      "nngp fit data.csv.gz --target y --set model.kernel=se && nngp predict results/data - "
      "<data.csv.gz && nngp fit - --target y --inputs day --set model.kernel=se <" +
      source_path("tests/fixtures/tables/openpyxl.xlsx") +
      " && nngp run results/stdin/config.json --out again");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("\n4,16,"));
  EXPECT_EQ(scratch.read("again/observations.csv"), scratch.read("results/stdin/observations.csv"));
}

}  // namespace
}  // namespace nngp
