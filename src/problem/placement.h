#pragma once

#include <vector>

#include "base/random.h"
#include "problem/settings.h"

// Where a problem is sampled.
namespace nngp {

// For dimensions too many for a grid.
inline constexpr int kHaltonTestPoints = 2000;

// The grid touches the faces. Adaptive sampling, with nothing to adapt to yet, is Halton.
Matrix sample_box(const Box& box, int count, Sampling sampling, Random& random);

// The same, but off the faces, where the conditions hold instead of the equation.
Matrix interior_points(const Box& box, int count, Sampling sampling, Random& random);

// Evenly spaced points for each entry of problem.boundary: about `count` in all. A point on
// several faces goes to the first entry that covers it.
std::vector<Matrix> boundary_points(const Problem& problem, int count, int initial_count);

// An even grid on one face.
Matrix face_points(const Box& box, Face face, int count);

// `factor` times the interior points, and the others at the same spacing.
PointSettings scaled_points(PointSettings points, int dimension, double factor);

Matrix test_points(const Problem& problem, const PointSettings& settings);

// Midway between the two neighbouring samples whose values differ most steeply.
Vector steepest_place(const Box& box, const Samples& samples);

}  // namespace nngp
