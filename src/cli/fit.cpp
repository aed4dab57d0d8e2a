#include <algorithm>
#include <cctype>

#include "base/error.h"
#include "base/limits.h"
#include "cli/console.h"
#include "cli/run.h"
#include "config/json.h"
#include "output/model_file.h"
#include "table/table_reader.h"
#include "table/text/encoding.h"

namespace nngp::inline cli {
namespace {

// "data" for data.csv, and for data.csv.gz.
std::string table_stem(std::filesystem::path table) {
  if (table == "-") return "stdin";
  if (lowercase(table.extension().string()) == ".gz") table = table.stem();
  return table.stem().string();
}

ConfigDocument config_of(const Arguments& arguments, const std::string& stem) {
  ConfigDocument config(R"({"problem": {"type": "data"}})", "fit", stem, "");
  config.set_text("problem.data", arguments.table);
  config.set_text("problem.target", to_utf8(arguments.target));
  if (!arguments.inputs.empty())
    config.set("problem.inputs", split_list(to_utf8(arguments.inputs)));
  if (!arguments.test.empty()) config.set_text("problem.test", arguments.test);
  if (!arguments.sheet.empty()) config.set_text("problem.sheet", to_utf8(arguments.sheet));
  for (const std::string& assignment : arguments.assignments) config.override_with(assignment);
  return config;
}

// The number keeps apart two targets whose names differ only in punctuation.
std::string folder_for(const std::string& target, int index) {
  constexpr size_t kLongest = 40;
  std::string name = target.substr(0, kLongest);
  std::ranges::replace_if(
      name, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  return fmt::format("{}-{}", index + 1, name);
}

// A fit for each target in a folder of its own, and one model of them all above those.
class SeveralFits {
 public:
  SeveralFits(Arguments arguments, std::string stem, OutputFolder folder)
      : arguments_(std::move(arguments)), stem_(std::move(stem)), folder_(std::move(folder)) {}

  int run(const Names& targets) {
    // Reading them all first finds a fault before any time is spent.
    Names names;
    Names inputs;
    for (const std::string& target : targets) {
      arguments_.target = target;
      const Experiment experiment = config_of(arguments_, stem_).resolve();
      if (index_of(names, experiment.problem.target) >= 0)
        throw InputError("--target: '{}' is given twice; remove one", excerpt(target));
      names.push_back(experiment.problem.target);
      if (names.size() > 1) continue;
      inputs = experiment.problem.space.axes;
      for (const std::string& remark : experiment.notes) {
        if (remark.ends_with("not an input")) print_message("note", remark);
      }
    }
    std::erase_if(inputs, [&](const std::string& input) { return index_of(names, input) >= 0; });
    if (inputs.empty())
      throw InputError("--target: no column is left as an input; name fewer targets");
    for (int k = 0; k < count_of(names); ++k) {
      arguments_.target = names[k];
      arguments_.out = folder_.path() / folder_for(names[k], k);
      ConfigDocument config = config_of(arguments_, stem_ + "-" + folder_for(names[k], k));
      config.set("problem.inputs", inputs);
      run_and_report(config, arguments_);
      include(load_model(arguments_.out));
    }
    folder_.replace({{"model.json", model_text(model_)}}, {arguments_.table});
    print_report(fmt::format("the model of all the targets is in {}\n", folder_.path().string()));
    return kExitDone;
  }

 private:
  void include(Model one) {
    one.slices[0].quantity = one.target;
    if (one.slices[0].network)
      throw InputError("--target: one model holds only one network; use the folder of each target");
    if (model_.slices.empty()) {
      model_ = std::move(one);
      // A run that lacks one target may have given another.
      model_.failed_runs.reset();
      return;
    }
    if (!std::ranges::equal(model_.kinds, one.kinds, {}, &InputKind::levels, &InputKind::levels))
      throw InputError(
          "--target: {} is missing for a whole level of a category, so the targets cannot share a "
          "model; fit it alone",
          excerpt(one.target));
    Box& box = model_.space.box;
    box = {arma::min(box.lower, one.space.box.lower), arma::max(box.upper, one.space.box.upper)};
    model_.slices.push_back(std::move(one.slices[0]));
  }

  Arguments arguments_;
  std::string stem_;
  OutputFolder folder_;
  Model model_;
};

}  // namespace

int fit_command(const Arguments& arguments) {
  const std::string stem = table_stem(arguments.table);
  const std::string target = to_utf8(arguments.target);
  const Names targets = split_list(target);
  if (targets.size() < 2) return run_and_report(config_of(arguments, stem), arguments);
  Arguments own = arguments;
  const OutputFolder folder = output_folder(arguments, config_of(arguments, stem).name());
  const auto source = [&] {
    return TextSource(own.table, limits::kTableBytes, to_utf8(own.sheet));
  };
  // The table is read more than once, which standard input cannot be.
  if (own.table == "-") {
    folder.add({{kPipedTableName, source().rest()}});
    own.table = folder.path() / kPipedTableName;
    own.sheet.clear();
  }
  // A column's own name may have a comma.
  if (TableReader(source(), {target}).find(target) >= 0)
    return run_and_report(config_of(own, stem), own);
  return SeveralFits(own, stem, folder).run(targets);
}

}  // namespace nngp::inline cli
