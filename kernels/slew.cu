// Slew-rate limiting of a field. The first kernel's sums stay on the card for the second.
#include "reduce.cuh"

// Adds to `sums` the field's change over the static samples of every `stride`th row, and their
// number. A block has one row. `tolerance` is the share and the amount by which a guide may move.
extern "C" __global__ void survey(Stack<const float> kept, const float* frames, Plane<const float> field,
                                  Plane<const float> guide, int stride, Floats<2> tolerance, float* sums) {
    const int y = blockIdx.x * stride;
    float change = 0.0f, count = 0.0f;
    for (int x = threadIdx.x; x < field.width; x += blockDim.x) {
        const float now = guide(y, x), before = kept[1](y, x);
        if (fabsf(now - before) > tolerance[0] * fminf(now, before) + tolerance[1]) continue;
        change += field(y, x) - kept[0](y, x);
        count += 1.0f;
    }
    change = block_reduce<Sum>(change);
    count = block_reduce<Sum>(count);
    if (threadIdx.x) return;
    atomicAdd(&sums[0], change);
    atomicAdd(&sums[1], count);
    if (blockIdx.x == 0) sums[2] = *frames;  // `approach` overwrites it while other blocks still read
}

extern "C" __global__ void approach(Stack<float> kept, float* frames, Plane<const float> field,
                                    Plane<const float> guide, const float* __restrict__ sums,
                                    float max_step, float max_frames) {
    const int y = thread_y(), x = thread_x();
    if (!field.holds(y, x)) return;
    const float needed = fabsf(sums[0]) / (max_step * fmaxf(sums[1], 1.0f));
    const float parts = clamp(fmaxf(needed, sums[2] - 1.0f), 1.0f, max_frames), weight = 1.0f / parts;
    if (y == 0 && x == 0) *frames = parts;
    kept[0](y, x) = mix(kept[0](y, x), field(y, x), weight);
    kept[1](y, x) = mix(kept[1](y, x), guide(y, x), weight);
}
