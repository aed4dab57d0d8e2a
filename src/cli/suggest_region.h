#pragma once

#include "cli/commands.h"
#include "problem/answer/model.h"
#include "problem/answer/search_region.h"

namespace nngp::inline cli {

// Where `suggest` may look, by the model's rows, --range and --constraint. It prints a note on each
// limit that the user did not ask for. Throws InputError.
SearchRegion region_of(const Arguments& arguments, const Model& model, const Slice& slice);

// A note on the inputs in which the fit's best point is at an end of the data's range.
void note_edges(const Model& model, const SearchRegion& region, const arma::vec& best);

}  // namespace nngp::inline cli
