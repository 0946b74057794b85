// TensorFlow ops for float32 convolutions with "same" padding, in NHWC. convolutions.py says why, and checks the shapes.

#include <algorithm>
#include <array>
#include <vector>

#include "tensorflow/core/framework/common_shape_fns.h"
#include "tensorflow/core/framework/op_kernel.h"

namespace tf = tensorflow;

namespace {

typedef float Lanes __attribute__((vector_size(32), aligned(4)));  // of eight channels
using Floats = std::vector<float>;

// A matrix whose element (i, j) is data[i * down + j * across].
struct Strided {
  const float* data;
  long down, across;
};

template <int Rows, int Vectors>
void multiply_block(Strided a, const float* b, float* c, long columns, long depth, bool add) {
  Lanes sums[Rows][Vectors] = {};
  for (long k = 0; k < depth; k++, a.data += a.across, b += columns)
    for (int i = 0; i < Rows; i++)
      for (int j = 0; j < Vectors; j++) sums[i][j] += a.data[i * a.down] * ((const Lanes*)b)[j];
  for (int i = 0; i < Rows; i++)
    for (int j = 0; j < Vectors; j++) {
      Lanes* out = (Lanes*)(c + i * columns) + j;
      *out = add ? *out + sums[i][j] : sums[i][j];
    }
}

// c = a b, or c += a b. Blocks of 6 rows and 16 columns fill the registers of AVX2.
template <int Rows = 6>
void multiply(Strided a, const float* b, float* c, long rows, long columns, long depth, bool add) {
  for (; rows >= Rows; rows -= Rows, a.data += Rows * a.down, c += Rows * columns) {
    long j = 0;
    for (; j + 16 <= columns; j += 16) multiply_block<Rows, 2>(a, b + j, c + j, columns, depth, add);
    if (j < columns) multiply_block<Rows, 1>(a, b + j, c + j, columns, depth, add);
  }
  if constexpr (Rows > 1) multiply<Rows - 1>(a, b, c, rows, columns, depth, add);
}

// Each thread takes a fixed share of `count`, so that sums come out the same on every run.
template <class Work>
void share_out(tf::OpKernelContext* context, long shares, long count, Work work) {
  auto* pool = context->device()->tensorflow_cpu_worker_threads()->workers;
  pool->ParallelFor(shares, 1L << 40, [&](long first, long last) {
    for (long i = first; i < last; i++) work(i, count * i / shares, count * (i + 1) / shares);
  });
}

long threads(tf::OpKernelContext* context) { return context->device()->tensorflow_cpu_worker_threads()->num_threads; }

struct Images {
  explicit Images(const tf::Tensor& tensor)
      : data((float*)tensor.data()), count(tensor.dim_size(0)), height(tensor.dim_size(1)),
        width(tensor.dim_size(2)), channels(tensor.dim_size(3)), outside(channels) {}

  long windows(long step) const { return count * ((height + step - 1) / step) * ((width + step - 1) / step); }

  // Calls visit(place, pixel) for a square of the grid of `step`. Beyond the edge, the pixel is `outside`.
  template <class Visit>
  void each_pixel(long index, long side, long step, long above, long before, Visit visit) {
    long rows = (height + step - 1) / step, columns = (width + step - 1) / step;
    long top = index / columns % rows * step - above, left = index % columns * step - before;
    float* image = data + index / columns / rows * height * width * channels;
    for (long y = top, place = 0; y < top + side; y++)
      for (long x = left; x < left + side; x++)
        visit(place++, y >= 0 && y < height && x >= 0 && x < width ? image + (y * width + x) * channels : outside.data());
  }

  // A tile of 4x4 results needs 6x6 inputs.
  template <int Side>
  std::array<float*, Side * Side> tile(long index) {
    std::array<float*, Side * Side> pixels;
    each_pixel(index, Side, 4, (Side - 4) / 2, (Side - 4) / 2, [&](long place, float* pixel) { pixels[place] = pixel; });
    return pixels;
  }

  float* data;
  long count, height, width, channels;
  Floats outside;
};

template <int Count>
std::array<float*, Count> spaced(float* first, long step) {
  std::array<float*, Count> pointers;
  for (int i = 0; i < Count; i++) pointers[i] = first + i * step;
  return pointers;
}

// One matrix for each of the 36 places of a transformed tile. The gaps keep them from evicting each other from the cache.
struct Planes {
  Planes(long rows, long columns) : columns(columns), step(rows * columns + 16), data(36 * step) {}
  float* operator[](int place) { return data.data() + place * step; }
  std::array<float*, 36> row(long index) { return spaced<36>(data.data() + index * columns, step); }
  long columns, step;
  Floats data;
};

// The matrices of F(4x4, 3x3), from Lavin and Gray, "Fast Algorithms for Convolutional Neural Networks" (2016).
constexpr float kInput[6][6] = {{4, 0, -5, 0, 1, 0},  {0, -4, -4, 1, 1, 0}, {0, 4, -4, -1, 1, 0},
                                {0, -2, -1, 2, 1, 0}, {0, 2, -1, -2, 1, 0}, {0, 4, 0, -5, 0, 1}};
constexpr float kKernel[6][6] = {{1 / 4.f, 0, 0},               {-1 / 6.f, -1 / 6.f, -1 / 6.f}, {-1 / 6.f, 1 / 6.f, -1 / 6.f},
                                 {1 / 24.f, 1 / 12.f, 1 / 6.f}, {1 / 24.f, -1 / 12.f, 1 / 6.f}, {0, 0, 1}};
constexpr float kOutput[6][6] = {{1, 1, 1, 1, 1, 0}, {0, 1, -1, 2, -2, 0}, {0, 1, 1, 4, 4, 0}, {0, 1, -1, 8, -8, 1}};
constexpr long kTiles = 48, kPixels = 96;  // at a time, to stay in the cache

template <const float (&M)[6][6], int In, bool Transposed>
[[gnu::always_inline]] inline Lanes row_times(int row, const Lanes* values) {
  Lanes sum = {};
#pragma GCC unroll 6
  for (int i = 0; i < In; i++) sum += (Transposed ? M[i][row] : M[row][i]) * values[i];
  return sum;
}

// to = M from M', for each channel.
template <const float (&M)[6][6], int In, int Out, bool Transposed = false>
void transform(const std::array<float*, In * In>& from, const std::array<float*, Out * Out>& to, long channels) {
  for (long c = 0; c < channels; c += 8) {
    Lanes column[In], half[Out][In];
    for (int j = 0; j < In; j++) {
      for (int i = 0; i < In; i++) column[i] = *(Lanes*)(from[i * In + j] + c);
#pragma GCC unroll 6
      for (int i = 0; i < Out; i++) half[i][j] = row_times<M, In, Transposed>(i, column);
    }
    for (int i = 0; i < Out; i++)
#pragma GCC unroll 6
      for (int j = 0; j < Out; j++) *(Lanes*)(to[i * Out + j] + c) = row_times<M, In, Transposed>(j, half[i]);
  }
}

struct Winograd : tf::OpKernel {
  using OpKernel::OpKernel;

  void Compute(tf::OpKernelContext* context) override {
    Images x(context->input(0));
    long in = x.channels, out = context->input(1).dim_size(3);
    tf::Tensor* result;
    OP_REQUIRES_OK(context, context->allocate_output(0, {x.count, x.height, x.width, out}, &result));
    float* kernel = (float*)context->input(1).data();
    Planes kernels(in, out);
    share_out(context, threads(context), in, [&](long, long first, long last) {
      for (long i = first; i < last; i++) transform<kKernel, 3, 6>(spaced<9>(kernel + i * out, in * out), kernels.row(i), out);
    });
    share_out(context, threads(context), x.windows(4), [&](long, long first, long last) {
      Images y(*result);
      Planes inputs(kTiles, in), products(kTiles, out);
      for (; first < last; first += kTiles) {
        long count = std::min(kTiles, last - first);
        for (long t = 0; t < count; t++) transform<kInput, 6, 6>(x.tile<6>(first + t), inputs.row(t), in);
        for (int p = 0; p < 36; p++) multiply({inputs[p], in, 1}, kernels[p], products[p], count, out, in, false);
        for (long t = 0; t < count; t++) transform<kOutput, 6, 4>(products.row(t), y.tile<4>(first + t), out);
      }
    });
  }
};

// These two give one gradient for each thread's share of the batch. Their sum is the kernel's gradient.
struct WinogradKernelGradients : tf::OpKernel {
  using OpKernel::OpKernel;

  void Compute(tf::OpKernelContext* context) override {
    Images x(context->input(0)), g(context->input(1));
    long in = x.channels, out = g.channels;
    tf::Tensor* result;
    OP_REQUIRES_OK(context, context->allocate_output(0, {threads(context), 3, 3, in, out}, &result));
    share_out(context, threads(context), x.windows(4), [&](long share, long first, long last) {
      Planes inputs(kTiles, in), errors(kTiles, out), sums(in, out);
      for (; first < last; first += kTiles) {
        long count = std::min(kTiles, last - first);
        for (long t = 0; t < count; t++) transform<kInput, 6, 6>(x.tile<6>(first + t), inputs.row(t), in);
        for (long t = 0; t < count; t++) transform<kOutput, 4, 6, true>(g.tile<4>(first + t), errors.row(t), out);
        for (int p = 0; p < 36; p++) multiply({inputs[p], 1, in}, errors[p], sums[p], in, out, count, true);
      }
      float* kernel = (float*)result->data() + share * 9 * in * out;
      for (long i = 0; i < in; i++) transform<kKernel, 6, 3, true>(sums.row(i), spaced<9>(kernel + i * out, in * out), out);
    });
  }
};

struct KernelGradients : tf::OpKernel {
  explicit KernelGradients(tf::OpKernelConstruction* context) : OpKernel(context) {
    OP_REQUIRES_OK(context, context->GetAttr("size", &size));
    OP_REQUIRES_OK(context, context->GetAttr("stride", &stride));
  }

  void Compute(tf::OpKernelContext* context) override {
    Images x(context->input(0)), g(context->input(1));
    long in = x.channels, out = g.channels, taps = size * size * in;
    long above = std::max((g.height - 1) * stride + size - x.height, 0L) / 2;
    long before = std::max((g.width - 1) * stride + size - x.width, 0L) / 2;
    tf::Tensor* result;
    OP_REQUIRES_OK(context, context->allocate_output(0, {threads(context), size, size, in, out}, &result));
    result->flat<float>().setZero();
    share_out(context, threads(context), g.windows(1), [&](long share, long first, long last) {
      Floats windows(kPixels * taps);
      for (; first < last; first += kPixels) {
        long count = std::min(kPixels, last - first);
        for (long t = 0; t < count; t++)
          x.each_pixel(first + t, size, stride, above, before,
                       [&](long place, float* pixel) { std::copy_n(pixel, in, &windows[t * taps + place * in]); });
        float* kernel = (float*)result->data() + share * taps * out;
        multiply({windows.data(), 1, taps}, g.data + first * out, kernel, taps, out, count, true);
      }
    });
  }

  int size, stride;
};

}  // namespace

const auto kUnknown = tf::shape_inference::UnknownShape;
REGISTER_OP("Winograd").Input("x: float").Input("kernel: float").Output("y: float").SetShapeFn(kUnknown);
REGISTER_OP("WinogradKernelGradients").Input("x: float").Input("g: float").Output("y: float").SetShapeFn(kUnknown);
REGISTER_OP("KernelGradients").Input("x: float").Input("g: float").Output("y: float").SetShapeFn(kUnknown)
    .Attr("size: int").Attr("stride: int");
REGISTER_KERNEL_BUILDER(Name("Winograd").Device("CPU"), Winograd);
REGISTER_KERNEL_BUILDER(Name("WinogradKernelGradients").Device("CPU"), WinogradKernelGradients);
REGISTER_KERNEL_BUILDER(Name("KernelGradients").Device("CPU"), KernelGradients);
