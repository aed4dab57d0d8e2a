#pragma once

#include "base/random.h"
#include "base/statistics.h"

// Point sets in the unit cube.
namespace nngp::inline geometry {

// Ends included (a single point sits in the middle). The last axis varies fastest.
arma::mat even_grid(int dimension, int per_axis);

// The same without the faces: the inside of a grid with two more points per axis.
arma::mat inner_grid(int dimension, int per_axis);

// The points per axis whose grid is nearest in size to `count`.
int grid_side(int dimension, int count);

// Entries skip + 1 ... skip + count of the Halton sequence; entry 0 is a corner and is left out.
arma::mat halton(int dimension, int count, int skip = 0);

// Entries 1 ... count with each digit permuted. The plain sequence begins in a corner of every axis
// whose base exceeds `count`; this one spreads out at once.
arma::mat scrambled_halton(int dimension, int count);

arma::mat latin_hypercube(int dimension, int count, Random& random);

// `count` points of [0, 1], ends included, with equal mass between neighbours. The density is
// given at rising `nodes` from 0 to 1 and is linear between them.
arma::mat equidistribute(const arma::vec& nodes, const arma::vec& density, int count);

// `count` of the candidates, each the farthest from those before it, with distances measured in
// units of the local spacing density^(-1/dimension).
arma::uvec spread_by_density(const arma::mat& candidates, const arma::vec& density, int count);

}  // namespace nngp::inline geometry
