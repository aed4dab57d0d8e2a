#pragma once

#include "config/config.h"
#include "config/section.h"
#include "table/measurements_file.h"
#include "table/samples_file.h"

// The steps of ConfigDocument::resolve, each of which returns its part of the resolved config.
namespace nngp::inline config {

struct ConfigContext {
  std::filesystem::path folder;
  Experiment experiment;
  Vocabulary words;
  // How to find the problem's columns in a table of test points.
  ColumnChoice test_columns;
  // The table beside unknowns, once it has been read. A problem that has experiments is then read
  // again for each of them.
  std::shared_ptr<const Measurements> measurements;
  int experiment_index = -1;

  // Loads the table that `key` names, and records its full path.
  LoadedSamples load_table(Section& section, const std::string& key, const ColumnChoice& columns);
  // Opens it, and records that path.
  TextSource open_table(Section& section, const std::string& key);
  // The full path of a table, which the run then depends on.
  std::filesystem::path find_table(const std::string& given);
  // Refuses a name that is taken, or cannot stand in a formula.
  void require_free_name(const Section& section, const std::string& key,
                         const std::string& name) const;
  // A formula of the coordinates.
  [[nodiscard]] Formula formula(const Json& value, const std::string& path) const;
  // A number, or a formula of the constants.
  [[nodiscard]] double constant(const Json& value, const std::string& path) const;
  // A formula that may hold the fields, with each d(...) worked out.
  [[nodiscard]] Formula field_formula(const Json& value, const std::string& path,
                                      const Normal& normal = {});
  // The section's key "at". A time in the domain may be left out, and is then NaN.
  [[nodiscard]] arma::vec point(Section& section) const;
  // `given` is the section's [lower, upper], in such numbers.
  [[nodiscard]] Range range(const Section& section, const std::string& key,
                            const Json& given) const;
  // Such as "a steady pde", for messages about keys that do not apply.
  [[nodiscard]] std::string problem_kind() const;
};

Json read_problem(const Section& root, ConfigContext& context);
// The keys of `problem` that name formulas and tables, and those of an equation.
void read_definitions(Section& section, ConfigContext& context);
void read_pde(Section& section, ConfigContext& context);
// The outline, holes and regions, after the definitions.
void read_shape(Section& section, ConfigContext& context);
// After the equations and conditions, whose jumps and periodic faces become part of it.
void finish_shape(Section& section, ConfigContext& context);
// Their names come before the definitions, which may use them, and their formulas after the shape.
void name_totals(Section& section, ConfigContext& context);
void read_totals(Section& section, ConfigContext& context);
// After the equations.
void read_events(Section& section, ConfigContext& context);
// Before the definitions, which may use them.
void read_unknowns(Section& section, ConfigContext& context);
// After the equations: refuses unknowns that are unused or misplaced.
void check_unknowns(const Section& section, Problem& problem);
// In some experiment, as a control may have no use for one.
void require_unknowns_used(const Problem& problem);
// Last: of any fields and outputs if there are unknowns, and otherwise of the only field.
void read_measurements(Section& section, ConfigContext& context);
// Of a problem with unknowns, whose measurements have been read.
void read_noise(Section& section, Problem& problem);
// Settles solver.method, so it comes before the sections that only one solver reads.
Json read_solver(const Section& root, ConfigContext& context);
Json read_boundary(const Json& entries, ConfigContext& context);
Json read_model(const Section& root, ConfigContext& context);
// Whether the keys that a fit may settle for itself default to that.
inline bool considers_everything(const Experiment& experiment) {
  return experiment.problem.type == ProblemType::kData && experiment.settings.choose_kernel &&
         !experiment.settings.network;
}
// The keys of `model` that only a function or a table has.
void read_fit_settings(Section& section, bool names_kernel, ConfigContext& context);
// The key `fronts`: a number of them, or none for "auto", which is the default if they are
// `sought`.
std::optional<int> read_front_count(Section& section, bool sought);
// Of `model` for a steady problem, and of `time` for a march.
void read_error_estimate(Section& section, Settings& settings);
Json read_training(const Section& root, ConfigContext& context);
Json read_time(const Section& root, ConfigContext& context);
Json read_points(const Section& root, ConfigContext& context);

// The keys that only the kernel solver and the network read, as dotted paths.
Names kernel_keys();

// The text of a formula, which may also be given as a bare number.
std::string formula_text(const Json& value, const std::string& path);

}  // namespace nngp::inline config
