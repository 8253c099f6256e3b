// Operations on whole pictures that every method needs.
#include "common.cuh"
#include "reduce.cuh"

constexpr int SAMPLES = 8;  // along each side of a thumbnail's cell

INLINE int sample_position(int sample, int samples, int length) {
    return (2LL * sample + 1) * length / (2 * samples);
}

// One warp for each cell.
extern "C" __global__ void thumbnail(Picture picture, Plane<float> cells) {
    const int row = thread_y(), column = blockIdx.x;
    float total = 0.0f;
    for (int sample = threadIdx.x; sample < SAMPLES * SAMPLES; sample += WARP) {
        const int down = row * SAMPLES + sample / SAMPLES, across = column * SAMPLES + sample % SAMPLES;
        total += picture.luma(sample_position(down, cells.height * SAMPLES, picture.height),
                              sample_position(across, cells.width * SAMPLES, picture.width));
    }
    total = warp_reduce<Sum>(total);
    if (threadIdx.x == 0) cells(row, column) = __saturatef(total / (SAMPLES * SAMPLES));
}

extern "C" __global__ void mix_codes(Plane<const unsigned char> before, Plane<unsigned char> after,
                                     float share) {
    const int y = thread_y(), x = thread_x();
    if (after.holds(y, x)) after(y, x) = to_code(mix(before(y, x), after(y, x), share));
}

extern "C" __global__ void mix_floats(Plane<const float> before, Plane<float> after, float share) {
    const int y = thread_y(), x = thread_x();
    if (after.holds(y, x)) after(y, x) = __saturatef(mix(before(y, x), after(y, x), share));
}

extern "C" __global__ void round_codes(Plane<const float> before, Plane<unsigned char> after) {
    const int y = thread_y(), x = thread_x();
    if (after.holds(y, x)) after(y, x) = to_code(before(y, x));
}
