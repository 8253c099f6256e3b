// Averaging over time where nothing moves.
#include "codes.cuh"
#include "tile.cuh"

struct Averaging {
    float offset, slope, pixel, luma_cell, chroma_cell, outlier, least, lasting;
};

// Read from ops/temporal.py.
struct Constants {
    float ENERGY_BEGINS, ENERGY_SCALE, DRIFT_BEGINS, DRIFT_SCALE, BRIGHT, DEVIATION;
    int WHOLE;
};

// A block of `blend` takes this many cells, one for each thread.
constexpr int CELLS_DOWN = 8, CELLS_ACROSS = 32;

// The planes of the map of cells that `judge` makes.
enum { LEVEL, DRIFT, ENERGY };

// A sample of the new frame beside its history, in the history's units and in this frame's light.
struct Sample {
    int before, gap;

    INLINE Sample(const Picture& picture, int plane, int y, int x, int kept, int relighting) {
        const int zero = UNIT * (plane ? NEUTRAL : picture.black);
        const int change = (((kept - zero) * 2 * relighting >> 16) + 1) >> 1;
        before = relighting ? clamp(kept + change, 0, WHITEST) : kept;
        gap = int(rintf(picture.code(plane, y, x) * UNIT)) - before;
    }

    // The step is rounded away from zero, so that the average always arrives.
    INLINE int blended(int share) const { return before + (gap * share >> 15) + (gap > 0); }
};

// The mean over the four lanes that share a cell.
INLINE float cell_mean(float value) {
    value += __shfl_xor_sync(ALL_LANES, value, 1);
    return (value + __shfl_xor_sync(ALL_LANES, value, 2)) / CELL;
}

// How far each cell has moved from its history. Each of a cell's four lanes takes one column of its
// luma and one sample of its chroma, so a warp reads whole rows.
extern "C" __global__ void judge(Picture picture, Plane<const short> luma, Stack<const short> half,
                                 Plane<const float> error, int relighting, Averaging plan,
                                 Constants constants, Stack<float> cells) {
    const int row = thread_y(), column = thread_x() / CELL, lane = thread_x() % CELL;
    const int x = min(thread_x(), picture.width - 1);
    int gaps = 0, sizes = 0;
#pragma unroll
    for (int within = 0; within < CELL; ++within) {
        const int y = min(row * CELL + within, picture.height - 1);
        const Sample sample(picture, 0, y, x, luma(y, x), relighting);
        gaps += sample.gap;
        sizes += abs(sample.gap);
    }
    const float code = picture.code(0, min(row * CELL + 1, picture.height - 1), x);
    const float level = fmaxf(cell_mean(code) - picture.black, 0.0f);
    const float gap = cell_mean(gaps) / (CELL * UNIT), size = cell_mean(sizes) / (CELL * UNIT);

    const int i = min(2 * row + lane / 2, half.height - 1), j = min(2 * column + lane % 2, half.width - 1);
    float tint = 0.0f;
#pragma unroll
    for (int plane = 1; plane < 3; ++plane)
        tint += square(cell_mean(Sample(picture, plane, i, j, half[plane](i, j), relighting).gap) / UNIT);
    if (lane != 0 || !error.holds(row, column)) return;

    const float expected = (plan.offset + plan.slope * level) * (1.0f + error(row, column));
    const float drift = gap * rsqrtf(plan.luma_cell * expected);
    cells[LEVEL](row, column) = level;
    cells[DRIFT](row, column) = drift;
    cells[ENERGY](row, column) = square(drift) + (square(size) / plan.pixel + tint / plan.chroma_cell) / expected;
}

INLINE float neighbourhood(const Plane<const float>& cells, int row, int column) {
    float total = 0.0f;
#pragma unroll
    for (int tap = 0; tap < 9; ++tap) total += cells.beyond<Nearest>(row + tap / 3 - 1, column + tap % 3 - 1);
    return total;
}

// Each thread finds one cell's share of the new frame; then the block sweeps its half-size pixels.
extern "C" __global__ void __launch_bounds__(CELLS_DOWN * CELLS_ACROSS)
blend(Picture picture, Plane<short> luma, Stack<short> half, Plane<float> error, int relighting,
      Averaging plan, Constants constants, Stack<const float> cells, Plane<short> deviation) {
    __shared__ int shares[CELLS_DOWN][CELLS_ACROSS], limits[CELLS_DOWN][CELLS_ACROSS];
    if (const int row = thread_y(), column = thread_x(); error.holds(row, column)) {
        const float energy = neighbourhood(cells[ENERGY], row, column) / 9.0f;
        const float drift = neighbourhood(cells[DRIFT], row, column), level = cells[LEVEL](row, column);
        const float motion = fmaxf(constants.ENERGY_SCALE * (energy - constants.ENERGY_BEGINS),
                                   constants.DRIFT_SCALE * (square(drift) / 9.0f - constants.DRIFT_BEGINS));
        const float doubt = error(row, column) + square(fmaxf(motion, 0.0f));
        const float share = fmaxf(doubt / (1.0f + doubt), plan.least), shape = plan.offset + plan.slope * level;
        const float shown = shape * (share + plan.lasting) / (1.0f + square(level / constants.BRIGHT));
        const auto whole = [&](float value) { return int(rintf(fminf(value, constants.WHOLE))); };
        error(row, column) = share;
        deviation(row, column) = whole(constants.DEVIATION * sqrtf(shown));
        shares[threadIdx.y][threadIdx.x] = whole(constants.WHOLE * share);
        limits[threadIdx.y][threadIdx.x] = whole(UNIT * sqrtf(plan.outlier * shape));
    }
    __syncthreads();

    for_each_cell<CELLS_DOWN * 2, CELLS_ACROSS * 2>([&](int i, int j) {
        const int row = blockIdx.y * CELLS_DOWN * 2 + i, column = blockIdx.x * CELLS_ACROSS * 2 + j;
        if (!half[0].holds(row, column)) return;
        const int share = shares[i / 2][j / 2], limit = limits[i / 2][j / 2];
        const auto y = [&](int pixel) { return min(2 * row + pixel / 2, luma.height - 1); };
        const auto x = [&](int pixel) { return min(2 * column + pixel % 2, luma.width - 1); };
        int lumas[4];
#pragma unroll
        for (int pixel = 0; pixel < 4; ++pixel) {  // every load first: at an odd edge a pixel repeats
            const Sample sample(picture, 0, y(pixel), x(pixel), luma(y(pixel), x(pixel)), relighting);
            lumas[pixel] = sample.blended(abs(sample.gap) > limit ? constants.WHOLE : share);
        }
#pragma unroll
        for (int pixel = 0; pixel < 4; ++pixel) luma(y(pixel), x(pixel)) = lumas[pixel];
        half[0](row, column) = (lumas[0] + lumas[1] + lumas[2] + lumas[3] + 2) >> 2;
#pragma unroll
        for (int plane = 1; plane < 3; ++plane) {
            short& kept = half[plane](row, column);
            kept = Sample(picture, plane, row, column, kept, relighting).blended(share);
        }
    });
}

extern "C" __global__ void shift_stack(Stack<const short> stack, int down, int right, Stack<short> out) {
    const int plane = blockIdx.z, y = thread_y(), x = thread_x();
    if (out[plane].holds(y, x)) out[plane](y, x) = stack[plane].beyond<Nearest>(y - down, x - right);
}

extern "C" __global__ void shift_error(Plane<const float> error, int down, int right, Plane<float> out) {
    const int y = thread_y(), x = thread_x();
    if (out.holds(y, x)) out(y, x) = error.holds(y - down, x - right) ? error(y - down, x - right) : 1.0f;
}
