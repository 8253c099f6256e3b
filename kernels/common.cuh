// The types that kernels take, and small helpers. No CUDA header is included anywhere, so NVRTC
// needs no toolkit. rtenhance/backends/cuda/arguments.py fills in the structures.
#pragma once

// A condition that the caller guarantees. The tests define this to check it.
#ifndef EXPECT
#define EXPECT(condition)
#endif

#define INLINE __device__ __forceinline__

constexpr int WARP = 32;
constexpr unsigned ALL_LANES = 0xffffffffu;

INLINE int thread_x() { return blockIdx.x * blockDim.x + threadIdx.x; }
INLINE int thread_y() { return blockIdx.y * blockDim.y + threadIdx.y; }

// This thread's number within its block, and how many the block has.
INLINE int thread_rank() { return (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x; }
INLINE int block_threads() { return blockDim.x * blockDim.y * blockDim.z; }

INLINE int clamp(int value, int low, int high) { return min(max(value, low), high); }
INLINE float clamp(float value, float low, float high) { return fminf(fmaxf(value, low), high); }
INLINE float mix(float from, float to, float share) { return fmaf(share, to - from, from); }

// The nearest 8-bit code, halves rounded up.
INLINE unsigned char to_code(float value) { return (unsigned char)clamp(value + 0.5f, 0.0f, 255.0f); }

// Borders, for an index at any distance outside [0, length).

// c b | a b c: NumPy's "reflect", SciPy's "mirror", OpenCV's default.
struct Mirror {
    static INLINE int fold(int index, int length) {
        if ((unsigned)index < (unsigned)length) return index;
        const int period = max(2 * length - 2, 1);
        const int within = abs(index) % period;
        return min(within, period - within);
    }
};

// b a | a b c: NumPy's "symmetric", SciPy's "reflect".
struct Symmetric {
    static INLINE int fold(int index, int length) {
        if ((unsigned)index < (unsigned)length) return index;
        const int within = (index < 0 ? -1 - index : index) % (2 * length);
        return min(within, 2 * length - 1 - within);
    }
};

// a a | a b c
struct Nearest {
    static INLINE int fold(int index, int length) { return clamp(index, 0, length - 1); }
};

// A two-dimensional array. `data` is null where Python passed None.
template <typename T>
struct Plane {
    T* data;
    int height, width;
    int pitch;  // elements from one row to the next

    INLINE bool holds(int y, int x) const {
        return (unsigned)y < (unsigned)height && (unsigned)x < (unsigned)width;
    }

    INLINE T& operator()(int y, int x) const {
        EXPECT(holds(y, x));
        return data[y * pitch + x];
    }

    template <typename Border>
    INLINE T beyond(int y, int x) const {
        return (*this)(Border::fold(y, height), Border::fold(x, width));
    }
};

// A contiguous three-dimensional array: `count` planes of one size.
template <typename T>
struct Stack {
    T* data;
    int count, height, width;

    INLINE Plane<T> operator[](int index) const {
        EXPECT(0 <= index && index < count);
        return {data + index * height * width, height, width, width};
    }
};

// Up to N numbers from the host, padded with zeros. They arrive in the constant bank with no
// upload. An index that is not known at compile time may make the compiler copy them to the stack.
template <int N>
struct Floats {
    float values[N];

    INLINE float operator[](int index) const {
        EXPECT(0 <= index && index < N);
        return values[index];
    }
};

// An `Rgb` or a `Yuv`, as in rtenhance/media/frame.py. A branch on `is_yuv` never divides a warp.
struct Picture {
    void* planes[3];
    int height, width;
    int is_yuv;
    int is_float;  // always for RGB; for YUV, when its codes came from RGB and are not rounded
    float black, luma_span, chroma_span;
    float red_share, blue_share;  // of luma

    INLINE Plane<float> channel(int index) const {
        EXPECT(!is_yuv);
        return {(float*)plane(index), height, width, width};
    }

    INLINE Plane<unsigned char> codes(int index) const {
        EXPECT(!is_float);
        return {(unsigned char*)plane(index), rows(index), columns(index), columns(index)};
    }

    INLINE int rows(int index) const { return index ? (height + 1) / 2 : height; }
    INLINE int columns(int index) const { return index ? (width + 1) / 2 : width; }

    // A code of a YUV picture of either type.
    INLINE float code(int index, int y, int x) const {
        const int at = offset(index, y, x);
        return is_float ? ((const float*)plane(index))[at] : ((const unsigned char*)plane(index))[at];
    }

    INLINE void set_code(int index, int y, int x, float value) const {
        const int at = offset(index, y, x);
        if (is_float)
            ((float*)plane(index))[at] = value;
        else
            ((unsigned char*)plane(index))[at] = to_code(value);
    }

    INLINE int offset(int index, int y, int x) const {
        EXPECT(is_yuv && 0 <= y && y < rows(index) && 0 <= x && x < columns(index));
        return y * columns(index) + x;
    }

    // Black is 0 and white is 1. It is not clipped.
    INLINE float luma(int y, int x) const {
        if (is_yuv) return (code(0, y, x) - black) / luma_span;
        const float green = channel(1)(y, x);
        return green + red_share * (channel(0)(y, x) - green) + blue_share * (channel(2)(y, x) - green);
    }

    // Chosen by comparison: a variable subscript would move the whole structure to the stack.
    INLINE void* plane(int index) const {
        return index == 0 ? planes[0] : index == 1 ? planes[1] : planes[2];
    }
};
