// The libFuzzer target. NNGP_FUZZ_READER names the reader. Anything but an InputError is a fault.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <map>

#include "base/error.h"
#include "base/process/blas_threads.h"
#include "config/config.h"
#include "formula/primitives.h"
#include "fuzz/json_mutator.h"
#include "geometry/cloud/cells.h"
#include "kernel/covariance.h"
#include "output/grid_json.h"
#include "output/model_file.h"
#include "output/shape_json.h"
#include "plot/shape_script.h"
#include "problem/answer/queries.h"
#include "problem/answer/result.h"
#include "problem/switches.h"
#include "solve/feasibility.h"
#include "sweep/sweep_plan.h"
#include "sweep/sweep_plot.h"
#include "table/measurements_file.h"
#include "table/packing.h"
#include "table/query_table.h"
#include "table/samples_file.h"

namespace nngp {
namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

// For what nngp wrote itself, which it may not refuse.
template <class Read>
auto read_back(const Read& read) noexcept {  // NOLINT(bugprone-exception-escape)
  return read();
}

TextSource source_of(const std::string& bytes) { return TextSource::from_bytes(bytes, "table"); }

// As the table of a fit, and then as its test table.
void fuzz_table(const std::string& bytes) {
  const LoadedSamples fit =
      load_samples(source_of(bytes), {.inputs = {},
                                      .target = "2",
                                      .error_std = bytes.size() % 8 == 0 ? "3" : "",
                                      .categories = bytes.size() % 8 == 1 ? Names{"1"} : Names()});
  require(fit.samples.points.is_finite() && fit.samples.values.is_finite());
  const LoadedSamples test = load_samples(source_of(bytes), {.inputs = fit.inputs,
                                                             .target = fit.target,
                                                             .target_required = false,
                                                             .positions = fit.positions,
                                                             .dates = fit.dates,
                                                             .known = fit.kinds});
  require(test.samples.points.is_finite() && test.samples.values.is_finite());
}

// The bytes as a gzip file or a zip archive, and then as the contents of two gzip members.
void fuzz_packed(const std::string& bytes) {
  const std::string text = source_of(bytes).rest();
  if (bytes.starts_with("\x1F\x8B")) return;
  const size_t half = bytes.size() / 2;
  const std::string packed = gzipped(bytes.substr(0, half)) + gzipped(bytes.substr(half));
  require(read_back([&] { return source_of(packed).rest(); }) == text);
}

// The XML of rows, shared strings and styles, and perhaps of the book and its list of parts, with |
// between them. It is packed here, or no change would get past the checksums.
void fuzz_workbook(const std::string& text) {
  Names xml = split(text, '|');
  xml.resize(5);
  Parts parts = workbook_parts(xml[0], xml[1], xml[2]);
  if (!xml[3].empty()) parts["xl/book.xml"] = xml[3];
  if (!xml[4].empty()) parts["xl/_rels/book.xml.rels"] = xml[4];
  fuzz_table(zipped(parts));
}

void fuzz_date(const std::string& text) {
  const Cell cell = read_cell(text);
  const double days = cell.kind == Cell::Kind::kDate ? cell.with_point : read_compact_date(text);
  if (std::isnan(days)) return;
  require(std::abs(read_cell(format_date(days)).with_point - days) <= 1e-3 / kSecondsPerDay);
}

void fuzz_measurements(const std::string& bytes) {
  Names notes;
  const MeasurementColumns columns{
      .coordinates = {"x", "t"},
      .quantities = {"u", "T"},
      .error_bars = {{bytes.size() % 2 == 0 ? "sigma" : "", 0}, {"", 0.1}},
      .is_uniform = {false, false},
      .time = 1,
      .experiments = bytes.size() % 3 == 0 ? "run" : "",
      .constants = {"dose"}};
  for (const Measured& group : load_measurements(source_of(bytes), columns, notes).groups)
    require(group.samples.points.is_finite() && group.samples.values.is_finite());
}

// What `predict` and `suggest` ask of a model. They report a failure of the mathematics.
void ask(const Slice& slice, const arma::mat& points) {
  if (points.empty()) return;
  try {
    const Prediction prediction = make_prediction(slice, points);
    if (prediction.mean.is_finite() && prediction.std.is_finite())
      static_cast<void>(draw_samples(slice, points, 1, 0, 0));
  } catch (const NumericalError&) {
  }
}

void fuzz_query(const std::string& bytes) {
  static const std::vector<Model> models = [] {
    std::vector<Model> all;
    for (const char* name : {"v1-marched", "v2-layers", "v3-neighbors", "v3-averaged", "v4-shape"})
      all.push_back(read_back(
          [&] { return load_model(NNGP_SOURCE_DIR "/tests/fixtures/" + std::string(name)); }));
    return all;
  }();
  const Model& model = models[bytes.size() % models.size()];
  QueryTable table(source_of(bytes), model);
  static_cast<void>(table.header());
  const QueryBatch batch = table.next(100);
  static_cast<void>(table.notes());
  if (!batch.rows.empty() && !batch.off_shape[0])
    ask(model.slices[batch.slices[0]], batch.points.col(0));
}

void fuzz_summary(const std::string& text) {
  SummaryTable table{{"name", "rel_l2", "status"}, {}};
  table.append(SummaryTable::parse(text, "summary"));
  static_cast<void>(read_back([&] { return SummaryTable::parse(table.csv(), "summary"); }));
  static_cast<void>(
      sweep_plot_script("sweep", table, {table.columns.begin(), table.columns.begin() + 3}));
}

// An equation, and on further lines the definitions k and m.
void fuzz_formula(const std::string& text) {
  Names lines = split(text, '\n');
  lines.resize(3, "1 + u^2");
  const Formula x = Formula::variable(0);
  const Vocabulary words{
      .coordinates = {"x", "y", "t"},
      .fields = {"u", "v"},
      .constants = {{"nu", 0.1}},
      .tables = {{"air", look_up(std::make_shared<Lookup>(Lookup{{{0, 0.5, 1}}, {1, 3, 2}}), {x})}},
      .definitions = {{"k", lines[1]}, {"m", lines[2]}},
      .exact = {{"u", x * Formula::variable(1)}},
      .marching = true};
  Slots slots(3);
  const Formula formula =
      slots.expanded(parse_equation(lines[0], words.equation_scope(slots, normal_of({0, true}))));
  const arma::vec point = 0.3 * arma::ones(slots.count());
  const Formula saved = read_back(
      [&] { return formula_from_json(formula_to_json(formula), slots.count(), nullptr); });
  require(format_number(saved.evaluate(point)[0]) == format_number(formula.evaluate(point)[0]));
  static_cast<void>(formula.derivative(0).evaluate(point));
  static_cast<void>(jumps_with_fields(formula, 3));
  static_cast<void>(find_switches(with_arbitrary_fields(formula, 3), {{0, 0, 0}, {1, 1, 1}}));
}

void fuzz_kernel(const std::string& text) {
  const Names axes{"x", "time (s)", "group"};
  const KernelSpec spec = KernelSpec{.levels = {0, 0, 3}}.named(text, axes);
  const auto kernel = make_kernel(spec, 3);
  const arma::vec theta(kernel->hyperparameters({-arma::ones(3), arma::ones(3)}, axes).size());
  require(prior_variances(*kernel, theta, PackedRows(Rows{arma::ones(3, 2)})).is_finite() &&
          spec.named(spec.name, axes) == spec);
}

// The path of a file in memory that now has this text.
std::string file_with(const std::string& text) {
  static const int file = memfd_create("table", 0);
  require(ftruncate(file, 0) == 0 &&
          pwrite(file, text.data(), text.size(), 0) == static_cast<ssize_t>(text.size()));
  return fmt::format("/proc/self/fd/{}", file);
}

void redirect_tables(Json& json, const std::string& path, bool all_are_tables = false) {
  for (const auto& item : json.items()) {
    if (item.value().is_structured()) {
      redirect_tables(item.value(), path, item.key() == "tables");
    } else if (item.value().is_string() &&
               (all_are_tables ||
                index_of({"data", "test", "measurements", "polygon"}, item.key()) >= 0)) {
      item.value() = path;
    }
  }
}

// Every table that it names is the text of its extra key "table", so no other file is ever opened.
ConfigDocument config_of(const std::string& bytes) {
  Json json = ConfigDocument(source_of(bytes).rest(), "config", "config", "").json();
  const Json table = json.value("table", Json("x,y,t,u,T\n0,0,0,1,2\n1,0,0.5,2,1\n0,1,1,3,5\n"));
  json.erase("table");
  redirect_tables(json, file_with(value_text(table)));
  return {json.dump(), "config", "config", ""};
}

void fuzz_config(const std::string& bytes) {
  ConfigDocument config = config_of(bytes);
  if (config.json().contains("sweep")) {
    const Variant last = plan_sweep(config, {}).back();
    config = last.applied_to(config);
    config = config_of(config.json().dump());
  }
  const Experiment experiment = config.resolve();
  check_solvable(experiment.problem, experiment.settings);
}

// On to its picture, its saved form, and the points and cells that fill it.
void fuzz_shape(const std::string& bytes) {
  const Experiment experiment = config_of(bytes).resolve();
  const Space& space = experiment.problem.space;
  if (!space.shape) return;
  static_cast<void>(shape_script(experiment));
  static_cast<void>(read_back([&] { return shape_from_json(shape_to_json(*space.shape), space); }));
  if (space.shaped() == 3) return;  // filling a solid takes many seconds under the sanitizers
  check_solvable(experiment.problem, experiment.settings);
  static_cast<void>(
      display_mesh(*space.shape, scatter_points(*space.shape, space.shape->spacing())));
}

// With the checksum put right, or no change would get past it.
void fuzz_model(const std::string& bytes) {
  Json file = parse_json(bytes, "model");
  if (file.is_object() && file.contains("model")) file["checksum"] = checksum_of(file["model"]);
  const Model model = parse_model(file.dump(), "model");
  const arma::mat points =
      model.space.box.from_unit(arma::ones(model.space.dimension()) * arma::rowvec{0, 0.3, 0.8});
  for (const Slice& slice : model.slices) ask(slice, points.cols(model.space.inside(points)));
}

struct Reader {
  void (*read)(const std::string&);
  bool takes_json = false;
};

const Reader& chosen_reader() {
  static const Reader reader = [] {
    use_serial_blas();
    const char* name = std::getenv("NNGP_FUZZ_READER");
    const std::map<std::string, Reader> readers{
        {"table", {fuzz_table}},       {"packed", {fuzz_packed}},
        {"workbook", {fuzz_workbook}}, {"date", {fuzz_date}},
        {"query", {fuzz_query}},       {"measurements", {fuzz_measurements}},
        {"summary", {fuzz_summary}},   {"formula", {fuzz_formula}},
        {"kernel", {fuzz_kernel}},     {"config", {fuzz_config, true}},
        {"shape", {fuzz_shape, true}}, {"model", {fuzz_model, true}}};
    return readers.at(name != nullptr ? name : "table");
  }();
  return reader;
}

// Null unless the reader takes JSON, and this is an object.
Json document_in(const std::uint8_t* data, size_t size) {
  if (!chosen_reader().takes_json) return nullptr;
  try {
    const Json json = parse_json(std::string(data, data + size), "input");
    return json.is_object() ? json : Json();
  } catch (const InputError&) {
    return nullptr;
  }
}

// Returns its size; 0 if it does not fit.
size_t put_document(const Json& json, std::uint8_t* out, size_t most) {
  const std::string text = json.dump(-1, ' ', false, Json::error_handler_t::replace);
  if (text.size() > most) return 0;
  std::ranges::copy(text, out);
  return text.size();
}

}  // namespace
}  // namespace nngp

// NOLINTBEGIN(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) {
  try {
    nngp::chosen_reader().read(std::string(data, data + size));
  } catch (const nngp::InputError&) {
    // A refusal is the right answer to most inputs.
  }
  return 0;
}

extern "C" size_t LLVMFuzzerCustomMutator(std::uint8_t* data, size_t size, size_t most,
                                          unsigned seed) {
  nngp::Json json = nngp::document_in(data, size);
  if (json.is_null() || seed % 16 == 0) return LLVMFuzzerMutate(data, size, most);
  nngp::JsonMutator(seed).mutate(json);
  return nngp::put_document(json, data, most);
}

extern "C" size_t LLVMFuzzerCustomCrossOver(const std::uint8_t* data, size_t size,
                                            const std::uint8_t* other, size_t other_size,
                                            std::uint8_t* out, size_t most, unsigned seed) {
  nngp::Json json = nngp::document_in(data, size);
  const nngp::Json donor = nngp::document_in(other, other_size);
  if (json.is_null() || donor.is_null()) return 0;
  nngp::JsonMutator(seed).graft(json, donor);
  return nngp::put_document(json, out, most);
}
// NOLINTEND(readability-identifier-naming)
