#include "output/table_files.h"

#include "output/run_files.h"
#include "table/input_kinds.h"

namespace nngp::inline output {
namespace {

std::string importance_table(const Problem& problem, const Result& result) {
  Csv csv;
  csv.texts({"rank", "input", "share"}).end_row();
  int rank = 0;
  for (const Effect& effect : result.effects)
    csv.number(++rank).text(problem.space.axes[effect.axis]).number(effect.share).end_row();
  return csv.take();
}

std::string effects_table(const Problem& problem, const Result& result) {
  Csv csv;
  csv.texts({"input", "value"}).texts(band_columns()).text("level").end_row();
  for (const Effect& effect : result.effects) {
    for (uword i = 0; i < effect.along.mean.n_elem; ++i) {
      const double value = effect.along.points(effect.axis, i);
      add_band(csv.text(problem.space.axes[effect.axis]).number(value), effect.along, i);
      csv.text(is_category(problem.kinds, effect.axis) ? level_at(problem.kinds[effect.axis], value)
                                                       : "nan")
          .end_row();
    }
  }
  return csv.take();
}

std::string set_aside_table(const Problem& problem, const SetAside& aside) {
  const Names own{"line", "value", "expected"};
  Csv csv;
  csv.texts(apart_from(problem.space.axes, own)).texts(own).end_row();
  for (int i = 0; i < aside.rows.size(); ++i) {
    add_inputs(csv, problem.kinds, aside.rows.points.col(i));
    csv.numbers({aside.rows.lines.empty() ? kNan : aside.rows.lines[i], aside.rows.values[i],
                 aside.expected[i]})
        .end_row();
  }
  return csv.take();
}

}  // namespace

void add_table_files(const Problem& problem, const Result& result, Files& files) {
  if (result.set_aside.rows.size() > 0)
    files["set_aside.csv"] = set_aside_table(problem, result.set_aside);
  if (result.effects.empty()) return;
  files["importance.csv"] = importance_table(problem, result);
  files["effects.csv"] = effects_table(problem, result);
}

std::string ranked_inputs(const Result& result) {
  Names names;
  for (const Effect& effect : result.effects) names.push_back(result.model.space.axes[effect.axis]);
  return join(names, " > ");
}

}  // namespace nngp::inline output
