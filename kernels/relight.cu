// From the denoised planes to the bright picture, as in reference/relight.py.
#include "codes.cuh"

struct BlackLevel {
    float light, u, v;
};

struct ToneCurve {
    float steadying, gain, toe, ceiling, softness;
};

struct LocalContrast {
    float flattened, everywhere, pivot;
};

struct Colour {
    float saturation, toe, fade, protection;
};

// Read from ops/relight.py.
struct Constants {
    float TOE, LEAK, KNEE_WIDTH, DARKEST_DETAIL, BRIGHTEST_DETAIL, DETAIL_ROOM;
    float VIVID, PALE, PALE_SHARE, DARKEST_LIGHT, TINY, GAIN, MOST_GAIN;
};

INLINE float luma_of(float sample, const Picture& picture) {
    return (sample / UNIT - picture.black) / picture.luma_span;
}

// Luma after the gain alone, and after the knee too.
INLINE float2 lit_by(float luma, const BlackLevel& black, const ToneCurve& curve, const Constants& k) {
    float light = curve.steadying * luma * (curve.steadying * luma + 2.0f * k.TOE);
    light = fmaxf(light - black.light, k.LEAK * light);
    const float lift = fmaxf(sqrtf(square(curve.toe) + square(curve.gain) * light) - curve.toe - luma, 0.0f);
    const float room = fmaxf(curve.ceiling * (1.0f - luma), k.TINY);
    const float corner = square(fmaxf(k.KNEE_WIDTH - fabsf(lift - room), 0.0f)) / (4.0f * k.KNEE_WIDTH);
    const float larger = fmaxf(lift, room) + mix(corner, fminf(lift, room), curve.softness);
    return make_float2(luma + lift, luma + lift * room / larger);
}

// Calls `add(row, column, weight)` for the four samples of a small plane that lie around the pixel
// (y, x). `scale` is the size of that pixel in those samples.
template <typename Add>
INLINE void interpolate(int y, int x, float scale, int height, int width, Add add) {
    const float down = clamp((y + 0.5f) * scale - 0.5f, 0.0f, height - 1.0f);
    const float across = clamp((x + 0.5f) * scale - 0.5f, 0.0f, width - 1.0f);
    const int top = down, left = across;
#pragma unroll
    for (int corner = 0; corner < 4; ++corner) {
        const int row = top + corner / 2, column = left + corner % 2;
        const float weight = (1.0f - fabsf(row - down)) * (1.0f - fabsf(column - across));
        add(min(row, height - 1), min(column, width - 1), weight);
    }
}

// `top` is so small that it stays in the cache, so each thread works out its own illumination.
extern "C" __global__ void colour(Stack<const short> stack, Plane<const short> top, float scale,
                                  BlackLevel black, ToneCurve curve, LocalContrast contrast, Colour plan,
                                  Constants k, Picture picture, Stack<short> out) {
    const int i = thread_y(), j = thread_x();
    if (!out[0].holds(i, j)) return;
    float per_light = 0.0f, lost = 0.0f;
    interpolate(i, j, scale, top.height, top.width, [&](int row, int column, float weight) {
        float total = 0.0f, squares = 0.0f;
#pragma unroll
        for (int tap = 0; tap < 9; ++tap) {
            const short sample = top.beyond<Nearest>(row + tap / 3 - 1, column + tap % 3 - 1);
            const float luma = fmaxf(luma_of(sample, picture), k.DARKEST_LIGHT);
            total += luma;
            squares += luma * luma;
        }
        const float2 lit = lit_by(squares / total, black, curve, k);
        per_light += weight * total / squares;
        lost += weight * (1.0f - lit.y / lit.x);
    });

    const float kr = picture.red_share, kb = picture.blue_share, kg = 1.0f - kr - kb;
    const float y = fmaxf(luma_of(stack[0](i, j), picture), 0.0f);
    const float u = (stack[1](i, j) / UNIT - NEUTRAL) / picture.chroma_span - black.u;
    const float v = (stack[2](i, j) / UNIT - NEUTRAL) / picture.chroma_span - black.v;
    const float signal = square(y * y + 2.0f * (u * u + v * v));
    const float believed = signal / (signal + square(square(plan.fade)) + 1e-30f);
    const float to_red = (2.0f - 2.0f * kr) * believed * v, to_blue = (2.0f - 2.0f * kb) * believed * u;
    const float to_green = -(kr * to_red + kb * to_blue) / kg;
    const auto root = [&](float difference) {
        const float level = fmaxf(y + difference, k.TINY);
        return sqrtf(level * (level + 2.0f * plan.toe));
    };
    const float red = root(to_red), green = root(to_green), blue = root(to_blue);
    const float luma = kr * red + kg * green + kb * blue, peak = fmaxf(fmaxf(red, green), blue);

    const float2 own = lit_by(fmaxf(y, k.TINY), black, curve, k);
    const float lit = own.y, amount = contrast.everywhere + contrast.flattened * lost * (1.0f - lit / own.x);
    const float detail = clamp(y * per_light - 1.0f, k.DARKEST_DETAIL, k.BRIGHTEST_DETAIL);
    const float raised = fminf(fmaxf(lit - contrast.pivot, 0.0f) * amount * detail, k.DETAIL_ROOM * (1.0f - lit));
    const float too_vivid = fmaxf(lit * peak / luma - fmaxf(lit, k.VIVID), 0.0f);
    const float result = fmaxf((lit + raised) * fminf(luma / root(0.0f), 1.0f) / (1.0f + plan.protection * too_vivid), y);

    const float brightest = y + fmaxf(fmaxf(to_red, to_green), to_blue);
    const float pale = fmaxf(fmaxf(mix(brightest, 1.0f, k.PALE_SHARE), brightest), k.PALE);
    const float most = fmaxf(pale - result, 0.0f) / fmaxf(peak - luma, k.TINY);
    const float codes = picture.chroma_span * fminf(plan.saturation * result / luma, most);
    out[0](i, j) = rintf(k.GAIN * fminf(result / lit - 1.0f, k.MOST_GAIN));
    out[1](i, j) = rintf(UNIT * clamp(NEUTRAL + codes * (blue - luma) / (2.0f - 2.0f * kb), 0.0f, 255.0f));
    out[2](i, j) = rintf(UNIT * clamp(NEUTRAL + codes * (red - luma) / (2.0f - 2.0f * kr), 0.0f, 255.0f));
}

// The threads of the picture's top left quarter also write its chroma.
extern "C" __global__ void write_picture(Plane<const short> clean, Stack<const short> colour, float scale,
                                         BlackLevel black, ToneCurve curve, Constants k, Picture out) {
    const int y = thread_y(), x = thread_x();
    if (!clean.holds(y, x)) return;
    const auto enlarged = [&](int plane, float by) {
        float value = 0.0f;
        interpolate(y, x, by, colour.height, colour.width,
                    [&](int row, int column, float weight) { value += weight * colour[plane](row, column); });
        return value;
    };
    const float luma = fmaxf(luma_of(fminf(clean(y, x), 256 * UNIT - 1), out), 0.0f);
    const float lit = lit_by(luma, black, curve, k).y;
    const float change = fminf(lit * enlarged(0, scale) / k.GAIN, fmaxf(k.DETAIL_ROOM * (1.0f - lit), 0.0f));
    out.set_code(0, y, x, out.black + out.luma_span * fmaxf(lit + change, luma));
    if (y >= out.rows(1) || x >= out.columns(1)) return;
    out.set_code(1, y, x, enlarged(1, 2.0f * scale) / UNIT);
    out.set_code(2, y, x, enlarged(2, 2.0f * scale) / UNIT);
}
