#include <set>

#include "output/output_folder.h"
#include "support/support.h"

namespace nngp {
namespace {

// Each word that begins with two hyphens.
std::set<std::string> flags_in(const std::string& text) {
  std::set<std::string> flags;
  for (size_t at = text.find("--"); at != std::string::npos; at = text.find("--", at + 1)) {
    const size_t end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz-", at);
    if (end > at + 2 && text[at + 2] != '-' && (at == 0 || text[at - 1] != '-'))
      flags.insert(text.substr(at, end - at));
  }
  return flags;
}

Names lines_of_command(const std::string& command) {
  return split(trim(Scratch().shell(command).out), '\n');
}

// What the shell offers for the last of `words`.
Names completions_of(const std::string& words) {
  return lines_of_command(fmt::format(
      R"(source '{}'; COMP_WORDS=(nngp {}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
         _nngp nngp; printf '%s\n' "${{COMPREPLY[@]}}")",
      source_path("packaging/completion.bash"), words));
}

TEST(Manual, ListsEveryWarningCode) {
  const std::string page = contents_of(source_path("docs/outputs.md"));
  for (const std::string& code : warning_code_names())
    EXPECT_THAT(page, HasSubstr("| `" + code + "` |"));
}

TEST(Manual, TheManPageTheReferenceAndCompletionHaveEveryCommandAndFlag) {
  std::string man = contents_of(source_path("packaging/nngp.1"));
  std::erase(man, '\\');
  const std::string reference = contents_of(source_path("docs/commands.md"));
  const Names commands = lines_of_command("nngp zzzzzzzzzzzz 2>&1 | sed 's/.*: //; s/, /\\n/g'");
  ASSERT_THAT(commands, testing::Contains("suggest"));
  EXPECT_THAT(completions_of("''"), testing::IsSupersetOf(commands));
  std::set<std::string> flags = flags_in(Scratch().shell("nngp --help").out);
  for (const std::string& command : commands) {
    const std::set<std::string> own = flags_in(Scratch().shell("nngp " + command + " --help").out);
    EXPECT_THAT(completions_of(command + " --"), testing::UnorderedElementsAreArray(own));
    EXPECT_THAT(man, HasSubstr(".TP\n.B " + command + "\n"));
    EXPECT_THAT(reference, HasSubstr("| `nngp " + command + " "));
    flags.insert(own.begin(), own.end());
  }
  const size_t options = man.find(".SH OPTIONS");
  EXPECT_EQ(flags_in(man.substr(options, man.find(".SH", options + 1) - options)), flags);
  EXPECT_EQ(flags_in(reference), flags);
}

}  // namespace
}  // namespace nngp
