#include <numbers>

#include "cli/console.h"
#include "cli/run.h"
#include "kernel/quadrature.h"
#include "table/csv.h"

namespace nngp::inline cli {

int kernel_command(const Arguments& arguments) {
  constexpr int kAngles = 37;
  const KernelCheck check = load_config(arguments).kernel_check();
  Csv csv;
  csv.texts({"kernel", "layer", "angle", "closed_form", "quadrature", "difference"}).end_row();
  for (const char* name : {"nngp-relu", "nngp-erf"}) {
    for (int layer = 0; layer <= check.depth; ++layer) {
      for (int k = 0; k < kAngles; ++k) {
        const UnitInputs inputs{std::numbers::pi * k / (kAngles - 1), check.weight_variance,
                                check.bias_variance};
        const double closed = closed_form_kernel(name, layer, inputs);
        const double summed = quadrature_kernel(name, layer, inputs);
        csv.text(name)
            .number(layer)
            .numbers(arma::vec{inputs.angle, closed, summed, closed - summed})
            .end_row();
      }
    }
  }
  print_result(csv.take());
  return kExitDone;
}

}  // namespace nngp::inline cli
