#include "support/support.h"
#include "table/csv.h"
#include "table/samples_file.h"

namespace nngp {
namespace {

LoadedSamples read_table(const std::string& bytes, const std::string& target = "y") {
  return load_samples(TextSource::from_bytes(bytes, "t.csv"), {{}, target});
}

std::string table_refusal(const std::string& bytes) {
  return message_of([&] { read_table(bytes); });
}

std::string as_utf16(const std::string& ascii, bool big_endian) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

TEST(Table, OrdinaryFormsReadAsTheCleanOne) {
  const std::string clean = "x,y\n1.5,2\n-3,4.25\n";
  for (const std::string& form :
       Names{clean, "\xEF\xBB\xBF" + clean, as_utf16(clean, true), as_utf16(clean, false),
             "x,y\r\n1.5,2\r\n-3,4.25", "x,y\r1.5,2\r-3,4.25\r", "x;y\n1,5;2\n-3;4,25\n",
             "x\ty\n1,5\t2\n-3\t4,25\n", "  x    y\n 1.5  2\n-3  4.25\n",
             "\"x\",\"y\"\n\"1,5\",\"2\"\n\"-3\",\"4,25\"\n",
             "# note\n\nx,y\n1.5,2\n\n# more\n-3,4.25\n,\n",
             "Results, May\nof the trial\n\nx,y\n1.5,2\n-3,4.25\n", " X , Y \n1.5,2\n-3,4.25\n",
             "# x y\n1.5 2\n-3 4.25\n", "x,y,\n+1.5,2e0,\n\u22123,4.25,\n"}) {
    const Samples samples = read_table(form).samples;
    EXPECT_EQ(as_list(samples.points), (List{1.5, -3})) << form;
    EXPECT_EQ(as_list(samples.values), (List{2, 4.25})) << form;
  }
}

TEST(Table, WithoutAHeaderColumnsGoByNumber) {
  EXPECT_EQ(as_list(read_table("1 2 3\n4 5 6\n", "2").samples.values), (List{2, 5}));
  EXPECT_THAT(table_refusal("1 2 3\n4 5 6\n"), HasSubstr("no header"));
}

TEST(Table, Windows1252NamesBecomeUtf8) {
  EXPECT_EQ(read_table("T \xB0"
                       "C \x80,y\n1,2\n")
                .inputs,
            Names{"T °C €"});
}

TEST(Table, IsoDatesAreDaysSince1970) {
  const LoadedSamples loaded = read_table("day,y\n1970-01-11,1\n2000-03-01T13:00:00+01:00,2\n");
  EXPECT_EQ(as_list(loaded.samples.points), (List{10, 11017.5}));
  EXPECT_TRUE(loaded.dates[0]);
}

TEST(Table, MissingValuesAndTextColumnsAreLeftOutWithANote) {
  const LoadedSamples loaded = read_table("x,who,y\n1,ann,2\n,bo,3\n4,cy,NA\n5,,6\n");
  EXPECT_EQ(as_list(loaded.samples.values), (List{2, 6}));
  EXPECT_THAT(loaded.notes, testing::ElementsAre(HasSubstr("'who'"), HasSubstr("dropped 2 of 4")));
}

TEST(Table, FaultsNameTheLineAndTheCause) {
  EXPECT_THAT(table_refusal("x,y\n1,2\n3o,4\n5,6\n"), HasSubstr("line 3, column 'x'"));
  EXPECT_THAT(table_refusal("x,y\n1,2\n3,inf\n"), HasSubstr("not a finite number"));
  EXPECT_THAT(table_refusal("x,y\n1,2\n3,4\n5,6,7\n8,9\n"), HasSubstr("line 4"));
  EXPECT_THAT(table_refusal("x,y\n01/02/2024,2\n"), HasSubstr("ISO date"));
  EXPECT_THAT(table_refusal("x,y\n\"1,234\",2.5\n\"2,345\",4.5\n"), HasSubstr("ambiguous"));
  EXPECT_THAT(table_refusal("x,x,y\n1,2,3\n"), HasSubstr("both called"));
  EXPECT_THAT(table_refusal("x,y\n1,2\n\"3,4\n"), HasSubstr("quote"));
  EXPECT_THAT(table_refusal(""), HasSubstr("no rows"));
}

TEST(Csv, TextStaysText) {
  EXPECT_EQ(Csv().texts({"=1+1", "a,\"b\"", "-5", "@x", "`id`"}).take(),
            "'=1+1,\"a,\"\"b\"\"\",-5,'@x,`id`");
}

}  // namespace
}  // namespace nngp
