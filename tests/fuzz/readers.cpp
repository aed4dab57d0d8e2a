// The libFuzzer target. NNGP_FUZZ_READER names the reader. Anything but an InputError is a fault.
#include <cstdint>
#include <cstdlib>
#include <map>

#include "base/blas_threads.h"
#include "base/error.h"
#include "config/config.h"
#include "kernel/covariance.h"
#include "output/model_file.h"
#include "solve/feasibility.h"
#include "table/packing.h"
#include "table/samples_file.h"

namespace nngp {
namespace {

void fuzz_table(const std::string& bytes) {
  const LoadedSamples loaded = load_samples(TextSource::from_bytes(bytes, "table"),
                                            {.inputs = {}, .target = "2", .categories = Names()});
  if (!loaded.samples.points.is_finite() || !loaded.samples.values.is_finite()) std::abort();
}

// The XML of rows, shared strings and styles, with | between them. It is packed here, or no change
// would get past the checksums.
void fuzz_workbook(const std::string& text) {
  Names xml = split(text, '|');
  xml.resize(3);
  fuzz_table(zipped(workbook_parts(xml[0], xml[1], xml[2])));
}

void fuzz_formula(const std::string& text) {
  const Vocabulary words{.coordinates = {"x", "y", "t"},
                         .fields = {"u", "v"},
                         .constants = {{"nu", 0.1}},
                         .definitions = {{"k", "1 + u^2"}},
                         .exact = {{"u", Formula::variable(0) * Formula::variable(1)}},
                         .marching = true};
  Slots slots(3);
  const Formula formula =
      slots.expanded(parse_equation(text, words.equation_scope(slots, normal_of({0, true}))));
  static_cast<void>(formula.derivative(0).evaluate(0.3 * arma::ones(slots.count())));
}

void fuzz_kernel(const std::string& text) {
  const Names axes{"x", "time (s)", "group"};
  const KernelSpec spec = KernelSpec{.levels = {0, 0, 3}}.named(text, axes);
  const auto kernel = make_kernel(spec, 3);
  const arma::vec theta(kernel->hyperparameters({-arma::ones(3), arma::ones(3)}, axes).size());
  if (!prior_variances(*kernel, theta, PackedRows(Rows{arma::ones(3, 2)})).is_finite() ||
      spec.named(spec.name, axes) != spec)
    std::abort();
}

void fuzz_config(const std::string& bytes) {
  // Tables are left out, so that no other file is ever opened.
  ConfigDocument config(TextSource::from_bytes(bytes, "config").rest(), "config", "config", "");
  for (const char* key :
       {"problem.data", "problem.test", "problem.measurements", "problem.tables", "points.test"})
    config.set(key, nullptr);
  const Json leaves = config.json().flatten();
  for (const auto& leaf : leaves.items()) {
    if (leaf.key().ends_with("/polygon") && leaf.value().is_string()) return;
  }
  const Experiment experiment = config.resolve();
  check_solvable(experiment.problem, experiment.settings);
}

// With the checksum put right, or no change would get past it.
void fuzz_model(const std::string& bytes) {
  Json file = parse_json(bytes, "model");
  if (file.is_object() && file.contains("model")) file["checksum"] = checksum_of(file["model"]);
  const Model model = parse_model(pretty(file), "model");
  for (const Slice& slice : model.slices)
    static_cast<void>(slice.moments(0.5 * arma::ones(model.space.dimension(), 2)));
}

}  // namespace
}  // namespace nngp

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) {
  using namespace nngp;
  static const auto reader = [] {
    use_serial_blas();
    const char* name = std::getenv("NNGP_FUZZ_READER");
    const std::map<std::string, void (*)(const std::string&)> readers{
        {"table", fuzz_table},   {"workbook", fuzz_workbook}, {"formula", fuzz_formula},
        {"kernel", fuzz_kernel}, {"config", fuzz_config},     {"model", fuzz_model}};
    return readers.at(name != nullptr ? name : "table");
  }();
  try {
    reader(std::string(data, data + size));
  } catch (const InputError&) {
    // A refusal is the right answer to most inputs.
  }
  return 0;
}
