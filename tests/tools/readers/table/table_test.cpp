#include "tools/readers/table/table.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tools/readers/table/numbers.h"

namespace earshot::table {
namespace {

using testing::HasSubstr;

/// Each row as its line and its cells, or the error.
std::string rows_of(std::string_view content, const Dialect& dialect = {}) {
  try {
    const Table table(content, "t", dialect, {});
    std::string text;
    for (const Row& row : table.rows()) {
      text += fmt::format("{}:{} ", row.line, fmt::join(table.cells(row), "/"));
    }
    return text;
  } catch (const InputError& error) {
    return error.what();
  }
}

/// The first cell's value, or the error.
std::string first_number(std::string_view content, DecimalMark mark = DecimalMark::kDetect) {
  try {
    const Table table(content, "t", {.decimal = mark}, {});
    const auto value =
        Numbers(table, std::array<std::size_t, 2>{0, 1}).read(table.cells(table.rows()[0])[0]);
    return value ? fmt::to_string(*value) : "none";
  } catch (const InputError& error) {
    return error.what();
  }
}

TEST(Table, WithTabsIsSplitAtItsTabsWhateverItsCellsHold) {
  EXPECT_EQ(rows_of("0\t1\t4 5 6 7,8;9\n"), "1:0/1/4 5 6 7,8;9 ");
  EXPECT_EQ(rows_of("0\t1\t\"Big\" hall\n2\t3\t\"open\n4\t\t5\n"),
            "1:0/1/\"Big\" hall 2:2/3/\"open 3:4//5 ");
}

TEST(Table, TakesTabsForPaddingBesideAnotherSeparator) {
  EXPECT_EQ(rows_of("0,\t1,\t2\n"), "1:0/1/2 ");
  EXPECT_EQ(rows_of("0 1  2\t\n\t3 4 5 # last\n"), "1:0/1/2 2:3/4/5 ");
  EXPECT_EQ(rows_of("0 1\t2 3\n", {.separator = Separator::kSpace}), "1:0/1/2/3 ");
}

TEST(Table, TellsDecimalCommasFromSeparators) {
  EXPECT_EQ(rows_of("1,5;2,5\n"), "1:1,5/2,5 ");
  EXPECT_EQ(rows_of("1,5 2,5\n"), "1:1,5/2,5 ");
  EXPECT_EQ(rows_of("sep=;\n1;2,3,4\n"), "2:1/2,3,4 ");
  EXPECT_THAT(rows_of("1;a,2\n"), HasSubstr("give --separator semicolon or --separator comma"));
}

TEST(Table, KeepsQuotedTextAndCountsItsLines) {
  EXPECT_EQ(rows_of("# \"one\n1,2,\" a,\"\"b\"\"\r\n#c\"\r3,4,5\" nail\n"),
            "2:1/2/ a,\"b\"\r\n#c 4:3/4/5\" nail ");
  EXPECT_THAT(rows_of("1,2,a\n3,4,\"b\n5,6,c\n"), HasSubstr("t:2: a quote opens"));
}

TEST(Table, JoinedFromTwoFilesHasOneHeader) {
  EXPECT_EQ(rows_of("a,b\r\n1,2\r\n\xEF\xBB\xBF"
                    "a,b\r\n3,4"),
            "2:1/2 4:3/4 ");
}

TEST(Numbers, ThatFitBothMarksGoByTheOthersOrByTheFlag) {
  EXPECT_EQ(first_number("1,500;2,5"), "1.5");
  EXPECT_EQ(first_number("1,500;2.5"), "1500");
  EXPECT_EQ(first_number("1.500;2,5"), "1500");
  EXPECT_EQ(first_number("1,500;2", DecimalMark::kPoint), "1500");
  EXPECT_EQ(first_number("1,500;2", DecimalMark::kComma), "1.5");
  EXPECT_EQ(first_number("1.500,2"), "1.5");
  EXPECT_EQ(first_number("1.500\t2\n2.250\t3"), "1.5");
  for (const char* content : {"1,500;2", "\"1,500\",2", "1.500;2", "1.500\t2\n800\t3"}) {
    EXPECT_THAT(first_number(content), HasSubstr("is ambiguous: it is")) << content;
  }
  EXPECT_THAT(first_number("1,5;2", DecimalMark::kPoint),
              HasSubstr("no number with --decimal point"));
}

TEST(Numbers, MayHaveGroupsAndATypographicMinus) {
  EXPECT_EQ(first_number("\u22121\u00A0234,5;1;2"), "-1234.5");
  EXPECT_EQ(first_number("1'234'567.5;1;2"), "1234567.5");
  EXPECT_EQ(first_number("12,34,567;1;2;3"), "none");
}

}  // namespace
}  // namespace earshot::table
