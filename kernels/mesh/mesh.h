// A mesh as the kernels hold it.
#pragma once
#include "core/math.h"

// A triangle with a corner that is not a number, or absurdly far out, has no face and is never hit.
SHARED_INT NO_FACE = -1;

struct alignas(16) Triangle {
  int a;  // vertices
  int b;
  int c;
  int face;
};
SHARED(Triangle, 16);

// The face corners that a triangle's a, b and c came from.
struct Corners {
  int a;
  int b;
  int c;
};
SHARED(Corners, 12);

SHARED_INT NORMALS_FLAT = 0;
SHARED_INT NORMALS_PER_VERTEX = 1;
SHARED_INT NORMALS_PER_CORNER = 2;
