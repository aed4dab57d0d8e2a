#include <set>

#include "config/json.h"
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

// The last name of a JSON file that stands in backticks in this text.
std::string config_named_in(const std::string& text) {
  const size_t end = text.rfind(".json`");
  if (end == std::string::npos) return "";
  const size_t start = text.rfind('`', end) + 1;
  return text.substr(start, end - start) + ".json";
}

// Follows a page as a reader in the repository would. A whole config is saved under the name that
// its paragraph gives, and checked. Each line of a block that calls nngp is run, and may not warn.
// Returns the number of commands.
int follow_page(const std::filesystem::path& page) {
  const Scratch scratch;
  scratch.shell(fmt::format("cp -r '{}' '{}' .", source_path("configs"), source_path("data")));
  int commands = 0;
  const auto run = [&](const std::string& command) {
    const Outcome outcome = scratch.shell(command);
    EXPECT_EQ(outcome.status, 0) << command << "\n" << outcome.err;
    EXPECT_THAT(outcome.err, Not(HasSubstr("warning:"))) << command;
    ++commands;
  };
  std::string prose;
  std::string block;
  bool in_block = false;
  for (const std::string& line : split(contents_of(page), '\n')) {
    if (!line.starts_with("```")) {
      (in_block ? block : prose) += line + "\n";
      if (in_block && line.starts_with("$ nngp ")) run(line.substr(2));
      if (in_block && (line.starts_with("nngp ") || line.starts_with("gnuplot ") ||
                       line.find("| nngp ") != std::string::npos))
        run(line);
      continue;
    }
    in_block = !in_block;
    if (in_block) continue;
    if (block.starts_with("{\n  \"")) {
      const std::string named =
          config_named_in(prose.substr(prose.rfind("\n\n", prose.size() - 3)));
      const std::string name = named.empty() ? "unnamed.json" : named;
      if (std::filesystem::exists(scratch.path(name)))
        EXPECT_EQ(parse_json(block, "page"), parse_json(scratch.read(name), name));
      else
        scratch.write(name, block);
      run("nngp check " + name);
    }
    block.clear();
  }
  return commands;
}

TEST(Manual, SlowItsConfigsAndCommandsRunAsWritten) {
  int commands = follow_page(source_path("README.md"));
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("docs"))) {
    SCOPED_TRACE(entry.path());
    if (entry.path().extension() == ".md") commands += follow_page(entry.path());
  }
  EXPECT_GE(commands, 20);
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
