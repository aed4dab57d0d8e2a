#include <CLI/CLI.hpp>
#include <new>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/blas_threads.h"
#include "base/process/interrupt.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "base/process/resources.h"
#include "cli/commands.h"
#include "cli/console.h"

namespace nngp::inline cli {
namespace {

// CLI11 reads 010 as eight. seq -w and printf %03d write it for ten.
std::string without_leading_zeros(std::string text) {
  const size_t first = text.find_first_not_of(" +");
  while (first != std::string::npos && first + 1 < text.size() && text[first] == '0' &&
         std::isdigit(static_cast<unsigned char>(text[first + 1])) != 0)
    text.erase(first, 1);
  return text;
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "nngp " NNGP_VERSION);
    app_.require_subcommand(0, 1);

    add_config_commands();
    add_table_commands();
    add_folder_commands();
  }

  int run(int count, const char* const* words) {
    if (count > 1 && words[1][0] != '-' && index_of(names_, words[1]) < 0) {
      throw InputError("unknown command '{}'; {}", excerpt(words[1]),
                       suggest_name(words[1], names_));
    }
    try {
      app_.parse(count, words);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      throw InputError("{}; see nngp {}--help", error.what(),
                       count > 1 && words[1][0] != '-' ? words[1] + std::string(" ") : "");
    }
    if (command_ == nullptr) throw InputError("no command was given\n{}", app_.help());
    reserve_stdout();
    return_large_blocks();
    use_serial_blas();
    set_thread_count(arguments_.threads > 0 ? arguments_.threads : available_cores());
    show_progress(!arguments_.quiet);
    catch_interrupts();
    return command_(arguments_);
  }

 private:
  using Command = int (*)(const Arguments&);

  void add_config_commands() {
    CLI::App* run = add("run", "Solve a config and write its results", run_command);
    with_config(run);
    with_output(run);
    CLI::App* check =
        add("check", "Validate a config; print it with its defaults, and its size", check_command);
    with_config(check);
    with_output(check, "Draw the shape and its boundaries' names, as shape.png and shape.svg");
    with_config(add("kernel", "Print the deep kernels by input angle: closed form and quadrature",
                    kernel_command));

    CLI::App* sweep =
        add("sweep", "Run a config at many settings; resumes where it stopped", sweep_command);
    with_config(sweep);
    with_output(sweep);
    sweep
        ->add_option("--vary", arguments_.varied,
                     "Values for a config key, such as model.depth=1,2,3")
        ->allow_extra_args(false)
        ->type_name("KEY=V1,V2");
    with_count(sweep, "--jobs", arguments_.jobs, limits::kThreads,
               "Runs at a time, a core each (default: all cores)");
    sweep
        ->add_option("--shard", arguments_.shard,
                     "Do only every N-th run, from the I-th; I is 1 to N")
        ->type_name("I/N");
  }

  void add_table_commands() {
    CLI::App* fit = add("fit", "Fit a column of a table, and save the model", fit_command);
    fit->add_option("TABLE", arguments_.table, "A table, or - for standard input")->required();
    fit->add_option("--target", arguments_.target,
                    "The column to predict, by name or number; or several, as A,B")
        ->required()
        ->type_name("COL");
    fit->add_option("--inputs", arguments_.inputs,
                    "The columns to predict it from (default: the others)")
        ->type_name("A,B");
    fit->add_option("--test", arguments_.test, "A table to score on (default: leave one out)")
        ->type_name("TABLE");
    fit->add_option("--sheet", arguments_.sheet,
                    "A workbook's sheet (default: the first that holds a table)")
        ->type_name("NAME");
    with_assignments(fit);
    with_output(fit);

    CLI::App* predict =
        add("predict", "Print a saved model's predictions for a table", predict_command);
    with_model(predict);
    predict->add_option("TABLE", arguments_.table, "A table of inputs, or - for standard input")
        ->required();
    with_count(predict, "--samples", arguments_.samples, limits::kDraws,
               "Add this many joint draws from the posterior");
    predict->add_flag("--gradient", arguments_.gradient,
                      "Add the derivative by each input, with its std");
    predict->add_option("--seed", arguments_.seed, "For the draws (default: 0)")
        ->transform(without_leading_zeros)
        ->check(CLI::NonNegativeNumber.description(""))
        ->type_name("N");

    CLI::App* suggest = add("suggest", "Print where to measure next", suggest_command);
    with_model(suggest);
    with_count(suggest, "--count", arguments_.count, limits::kSuggestions,
               "How many points (default: 1)");
    suggest
        ->add_option("--goal", arguments_.goal,
                     "Learn the most, or seek the target's min or max (default: explore)")
        ->check(CLI::IsMember({"explore", "min", "max"}).description(""))
        ->type_name("explore|min|max");
    suggest
        ->add_option("--candidates", arguments_.candidates,
                     "Choose among the rows of this table (default: the whole range)")
        ->type_name("TABLE");
    suggest
        ->add_option("--range", arguments_.ranges,
                     "Where to search along an input (default: the data's range)")
        ->allow_extra_args(false)
        ->type_name("X=LOW:HIGH");
    suggest
        ->add_option("--constraint", arguments_.constraints,
                     "A test that must hold, such as \"a + b <= 1\"")
        ->allow_extra_args(false)
        ->type_name("TEST");
  }

  void add_folder_commands() {
    add("collect", "Print the summaries below some folders as one table", collect_command)
        ->add_option("DIR", arguments_.folders, "Folders of runs or sweeps, or above them")
        ->required();
    add("plot", "Draw a run or a sweep with gnuplot, as plot.png and plot.svg", plot_command)
        ->add_option("DIR", arguments_.folders, "Folders of runs or sweeps")
        ->required();
  }

  void with_model(CLI::App* parser) {
    parser->add_option("MODEL", arguments_.model, "The folder of a run, or its model.json")
        ->required();
  }

  CLI::App* add(const std::string& name, const std::string& purpose, Command command) {
    names_.push_back(name);
    CLI::App* parser =
        app_.add_subcommand(name, purpose)->callback([this, command] { command_ = command; });
    with_count(parser, "--threads", arguments_.threads, limits::kThreads,
               "Threads to use (default: all cores)");
    parser->add_flag("--quiet", arguments_.quiet, "Show no progress");
    return parser;
  }

  static void with_count(CLI::App* parser, const std::string& flag, int& count, int most,
                         const std::string& purpose) {
    parser->add_option(flag, count, purpose)
        ->transform(without_leading_zeros)
        ->check(CLI::Range(1, most).description(""))
        ->type_name("N");
  }

  void with_assignments(CLI::App* parser) {
    parser
        ->add_option("--set", arguments_.assignments, "Change a config key, such as model.depth=3")
        ->allow_extra_args(false)
        ->type_name("KEY=VALUE");
  }

  void with_config(CLI::App* parser) {
    parser->add_option("CONFIG", arguments_.config, "A JSON config, or - for standard input")
        ->required();
    with_assignments(parser);
  }

  void with_output(CLI::App* parser,
                   const std::string& drawing = "Also draw plot.png and plot.svg with gnuplot") {
    parser->add_option("--out", arguments_.out, "The output folder (default: results/<name>)")
        ->type_name("DIR");
    parser->add_flag("--plot", arguments_.plot, drawing);
  }

  CLI::App app_{
      "Fits functions and solves PDEs with Gaussian processes from infinitely wide networks.",
      "nngp"};
  Arguments arguments_;
  Names names_;
  Command command_ = nullptr;
};

int report(std::string_view message, int status) {
  print_message("error", message);
  return status;
}

int status_of(int count, const char* const* words) {
  try {
    return CommandLine().run(count, words);
  } catch (const Interrupted&) {
    return report("interrupted; earlier results are untouched", kExitFailure);
  } catch (const InputError& error) {
    return report(error.what(), kExitUsage);
  } catch (const std::bad_alloc&) {
    return report("out of memory; use fewer points or threads", kExitFailure);
  } catch (const std::exception& error) {
    return report(error.what(), kExitFailure);
  }
}

}  // namespace

int run_program(int count, const char* const* words) {
  const int status = status_of(count, words);
  die_if_interrupted();
  return status;
}

}  // namespace nngp::inline cli
