#include "dae/preconditioner_ladder.h"

namespace nngp::inline dae {

PreconditionerLadder::PreconditionerLadder(const DaeSystem& system, bool exact)
    : system_(system), rungs_(system.preconditioners(exact)), forecasts_(rungs_.size()) {}

void PreconditionerLadder::update(const arma::vec& field_scales, double shift) {
  context_ = {system_.unknown_scales(field_scales), shift, context_.serial + 1};
  suits_.assign(rungs_.size(), std::nullopt);
  for (int rung = 0; rung < size(); ++rung) forecasts_[rung] = rungs_[rung]->forecast();
}

const Preconditioner* PreconditionerLadder::prepared(int rung, double& operations) {
  const std::scoped_lock lock(preparing_);
  if (!suits_[rung].has_value()) {
    const std::optional<double> work = rungs_[rung]->prepare(context_);
    suits_[rung] = work.has_value();
    operations += work.value_or(0);
  }
  return suits_[rung] == true ? rungs_[rung].get() : nullptr;
}

}  // namespace nngp::inline dae
