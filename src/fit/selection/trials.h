#pragma once

#include "fit/treatment.h"
#include "gp/posterior.h"

namespace nngp::inline fit {

// The training of one kernel on treated rows. Each throws NumericalError.

// The leave-one-out rms error, times exp(hyperparameters / rows) because those were fitted to all
// the rows. The likelihood would favour a kernel for its fit to the noise as much as to the
// function.
double kernel_score(const Dataset& data, const arma::vec& left_out_means, const arma::vec& values);

// From the starts of `options` if the trial has no θ yet, and else from that. With priors it gets
// its posterior too.
KernelTrial trained(const FitRows& rows, const Treatment& treatment, KernelTrial trial,
                    const TrainingOptions& options);

// From its θ and from the usual first guess, for rows that have changed.
KernelTrial retrained(const FitRows& rows, const Treatment& treatment, KernelTrial trial);

// Untrained, with a θ that has the lengths, the amplitude and the noise of another kernel's.
KernelTrial started_like(const FitRows& rows, const Treatment& treatment, KernelTrial trial,
                         const KernelTrial& known);

// At the same θ, for rows that have hardly changed.
KernelTrial reweighed(const FitRows& rows, const Treatment& treatment, KernelTrial trial);

// The same trial, or one at a shorter length if its residuals vary smoothly along an input. Starts
// do not reach so far down, and a race on some of the rows cannot see there.
KernelTrial with_short_lengths(const FitRows& rows, const Treatment& treatment, KernelTrial trial);

}  // namespace nngp::inline fit
