// The units of the planes and int16 stacks that `auto` works on, as in ops/temporal.py.
#pragma once
#include "common.cuh"

constexpr float NEUTRAL = 128.0f;  // the chroma code of grey
constexpr float UNIT = 64.0f;      // steps of a stack to a code
constexpr int WHITEST = 255 * 64;  // in those steps
constexpr int CELL = 4;            // luma pixels along each side of a cell

INLINE float square(float value) { return value * value; }
