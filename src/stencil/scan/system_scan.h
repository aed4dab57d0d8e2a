#pragma once

#include <vector>

#include "stencil/formula_rows.h"

namespace nngp::inline stencil {

// The scans of a discrete system's formulas, whose fields have `nodes` entries each.

// As DaeSystem::scan, first_pole and feature_scales.
StepScan scan_step(const std::vector<FormulaRows>& formulas, int nodes, const StepPolynomial& step);
double first_pole_along(const std::vector<FormulaRows>& formulas, int nodes, double time,
                        const arma::vec& state, const arma::vec& step);
arma::vec feature_scales_at(const std::vector<FormulaRows>& formulas, int nodes, double time,
                            const arma::vec& state);

// The nodes beside which an equation has a pole, or a narrow feature in the fields, that no node
// shows. One that could not change its integral by `tolerance` of its terms is passed over.
// `shares` are those of the volume.
arma::uvec nodes_beside_hidden_peaks(const FormulaRows& equation, const arma::vec& shares,
                                     double time, const arma::vec& state, double tolerance);

}  // namespace nngp::inline stencil
