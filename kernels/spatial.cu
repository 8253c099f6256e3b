// Averaging over space, one level of a pyramid at a time, in the reference's whole numbers.
#include "codes.cuh"
#include "doubling.cuh"

struct Edges {
    int luma, chroma, guide;
};

// Read from ops/spatial.py.
struct Constants {
    int MOST_CHANGE, PULL;
};

// What a block of `smooth` covers.
constexpr int ROWS = 16, COLUMNS = 64;
using Tile = Doubling<ROWS, COLUMNS>;

extern "C" __global__ void halve(Stack<const short> stack, Stack<short> out) {
    const int y = thread_y(), x = thread_x();
    if (!out[blockIdx.z].holds(y, x)) return;
    const Plane<const short> plane = stack[blockIdx.z];
    const int lower = min(2 * y + 1, plane.height - 1), right = min(2 * x + 1, plane.width - 1);
    const int total = plane(2 * y, 2 * x) + plane(2 * y, right) + plane(lower, 2 * x) + plane(lower, right);
    out[blockIdx.z](y, x) = (total + 2) >> 2;
}

// The change above is enlarged and added in shared memory, so each level is one pass.
extern "C" __global__ void __launch_bounds__(256)
smooth(Stack<const short> stack, Stack<const short> above, Stack<const short> smooth_above,
       Plane<const short> deviation, int level, Edges edges, Constants constants, Stack<short> out) {
    __shared__ int change[Tile::HALF_ROWS][Tile::HALF_COLUMNS];
    __shared__ short own[ROWS + 2][COLUMNS + 2], luma[ROWS + 2][COLUMNS + 2], thresholds[ROWS + 2][COLUMNS + 2];
    const Tile tile;
    const int plane = blockIdx.z, top = tile.top, left = tile.left, most = constants.MOST_CHANGE;

    tile.for_each_source((stack.height + 1) / 2, (stack.width + 1) / 2, [&](int i, int j, int y, int x) {
        change[i][j] = clamp(smooth_above[plane](y, x) - above[plane](y, x), -most, most);
    });

    for_each_cell<ROWS + 2, COLUMNS + 2>([&](int i, int j) {
        const int y = Nearest::fold(top - 1 + i, stack.height), x = Nearest::fold(left - 1 + j, stack.width);
        own[i][j] = stack[plane](y, x) + ((tile.sixteenfold(change, y, x) + 8) >> 4);
        luma[i][j] = plane ? stack[0](y, x) : 0;
        thresholds[i][j] = deviation((y << level) / CELL, (x << level) / CELL) * (plane ? edges.chroma : edges.luma) >> 16;
    });
    __syncthreads();

    // What flows into (i, j) from its neighbour at (k, l), which is below it or to its right.
    const auto flow = [&](int i, int j, int k, int l) {
        const int gap = own[k][l] - own[i][j], luma_gap = min(abs(luma[k][l] - luma[i][j]), 8191);
        const int room = max(thresholds[i][j] - (4 * luma_gap * edges.guide >> 16) - abs(gap), 0);
        return clamp(gap, -room, room);
    };
    for_each_cell<ROWS, COLUMNS>([&](int row, int column) {
        if (!out[plane].holds(top + row, left + column)) return;
        const int i = row + 1, j = column + 1;
        const int net = flow(i, j, i, j + 1) + flow(i, j, i + 1, j) - flow(i, j - 1, i, j) - flow(i - 1, j, i, j);
        out[plane](top + row, left + column) = own[i][j] + (((net * 2 * constants.PULL >> 16) + 1) >> 1);
    });
}
