// The few numbers from which `auto` decides how to treat a frame.
#include "codes.cuh"
#include "reduce.cuh"

constexpr int PATCH = 8;

struct Span {
    int start, stop;

    // One of `count` stretches that cover `length`. None is empty.
    INLINE Span(int index, int count, int length)
        : start(index * length / count), stop(max((index + 1) * length / count, start + 1)) {}

    INLINE float share() const { return 1.0f / (stop - start); }
};

// The mean and the largest luma of each column, within each row of tiles.
extern "C" __global__ void bands(Picture picture, Plane<float> means, Plane<float> peaks) {
    const int band = thread_y(), x = thread_x();
    if (!means.holds(band, x)) return;
    const Span rows(band, means.height, picture.height);
    float total = 0.0f, peak = picture.code(0, rows.start, x);
#pragma unroll 4
    for (int y = rows.start; y < rows.stop; ++y) {
        const float code = picture.code(0, y, x);
        total += code;
        peak = fmaxf(peak, code);
    }
    means(band, x) = total * rows.share() - picture.black;
    peaks(band, x) = peak - picture.black;
}

// One warp for each row of each strip.
extern "C" __global__ void row_profiles(Picture picture, Plane<float> out) {
    const int y = thread_y(), strip = blockIdx.x;
    if (y >= picture.height) return;
    const Span columns(strip, out.height, picture.width);
    float total = 0.0f;
#pragma unroll 4
    for (int x = columns.start + threadIdx.x; x < columns.stop; x += WARP) total += picture.code(0, y, x);
    total = warp_reduce<Sum>(total);
    if (threadIdx.x == 0) out(strip, y) = total * columns.share() - picture.black;
}

// From `bands`: `tiles` gets means, peaks, U and V. One thread for each tile, and for each entry of
// `profiles`.
extern "C" __global__ void summarise(Picture picture, Plane<const float> means, Plane<const float> peaks,
                                     Stack<float> tiles, Plane<float> profiles) {
    const int index = thread_x();
    if (const int i = index / tiles.width, j = index % tiles.width; i < tiles.height) {
        const Span rows(i, tiles.height, picture.height), columns(j, tiles.width, picture.width);
        float total = 0.0f, peak = peaks(i, columns.start);
#pragma unroll 4
        for (int x = columns.start; x < columns.stop; ++x) {
            total += means(i, x);
            peak = fmaxf(peak, peaks(i, x));
        }
        tiles[0](i, j) = total * columns.share();
        tiles[1](i, j) = peak;
        tiles[2](i, j) = picture.code(1, rows.start / 2, columns.start / 2) - NEUTRAL;
        tiles[3](i, j) = picture.code(2, rows.start / 2, columns.start / 2) - NEUTRAL;
    }
    if (const int strip = index / profiles.width, x = index % profiles.width; strip < profiles.height) {
        const Span band_range(strip, profiles.height, means.height);
        float total = 0.0f;
        for (int band = band_range.start; band < band_range.stop; ++band) total += means(band, x);
        profiles(strip, x) = total * band_range.share();
    }
}

// `out` has a column for each of `side` x `side` patches. Its rows are a patch's luma, U and V.
extern "C" __global__ void patches(Picture picture, int side, Plane<float> out) {
    const int row = thread_y(), patch = thread_x();
    if (!out.holds(row, patch)) return;
    constexpr int LUMA = PATCH * PATCH, CHROMA = LUMA / 4;
    const int plane = row < LUMA ? 0 : row < LUMA + CHROMA ? 1 : 2;
    const int shift = plane > 0, within = plane ? row % CHROMA : row, across = PATCH >> shift;
    const auto start = [&](int index, int length) {
        return length < 2 * PATCH ? 0 : index * (length / PATCH - 2) / (side - 1) * PATCH + PATCH / 2;
    };
    const int top = start(patch / side, picture.height), left = start(patch % side, picture.width);
    const int y = min((top >> shift) + within / across, (picture.height - 1) >> shift);
    const int x = min((left >> shift) + within % across, (picture.width - 1) >> shift);
    out(row, patch) = picture.code(plane, y, x) - (plane ? NEUTRAL : picture.black);
}
