// The wavelet methods' steps that work on one pixel at a time.
#include "common.cuh"

extern "C" __global__ void stretch(const float* plane, int count, float low, float gain, float white,
                                   float* out) {
    const int i = thread_x();
    if (i < count) out[i] = clamp((plane[i] - low) * gain, 0.0f, white);
}

extern "C" __global__ void log_curve(float* plane, int count, float scale, float gain) {
    const int i = thread_x();
    if (i < count) plane[i] = __saturatef(gain * log1pf(fmaxf(plane[i], 0.0f) * scale));
}

extern "C" __global__ void log_detail(const float* __restrict__ luma, float* __restrict__ base, int count) {
    const int i = thread_x();
    if (i >= count) return;
    const float smooth = base[i];
    base[i] = smooth + (1.0f + luma[i] - smooth) * log1pf(luma[i]) - log1pf(log1pf(smooth));
}

extern "C" __global__ void smooth_lift(const float* low, float* lifted, float* held, int count, float share) {
    const int i = thread_x();
    if (i >= count) return;
    held[i] = mix(held[i], lifted[i] - low[i], share);
    lifted[i] = low[i] + held[i];
}
