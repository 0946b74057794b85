// Four dilations and four erosions by 8x8 elements, without padding, and their gradients.
// Images are (batch, height, width, channels), and weights are (8, 8, channels, 8).
#include <cuda_runtime.h>
#include "xla/ffi/api/ffi.h"

namespace ffi = xla::ffi;
using Floats = ffi::Buffer<ffi::F32>;
using Places = ffi::Buffer<ffi::U16>;

constexpr int SIDE = 8, MAPS = 8, MOST_CHANNELS = 8, ROWS = 4, WIDE = 32, TALL = 16;
constexpr int MOST_WEIGHTS = SIDE * SIDE * MOST_CHANNELS * MAPS;

__device__ __forceinline__ float sum_of(int map, float pixel, float weight) {
  return map < MAPS / 2 ? weight + pixel : weight - pixel;
}

// A thread finds the winning column and channel for a few pixels, and only then the row.
__global__ __launch_bounds__(WIDE * TALL / ROWS) void forward(
    const float* images, const float* weights, float* maps, uint16_t* winners, int height, int width, int channels) {
  __shared__ float tile[MOST_CHANNELS][TALL + SIDE - 1][WIDE + SIDE + 1];
  __shared__ __align__(16) float near[MOST_WEIGHTS];
  const int thread = threadIdx.y * WIDE + threadIdx.x, threads = WIDE * TALL / ROWS;
  const int left = blockIdx.x * WIDE, top = blockIdx.y * TALL, row = threadIdx.y * ROWS;
  for (int at = thread; at < SIDE * SIDE * channels * MAPS; at += threads) near[at] = weights[at];
  for (int at = thread; at < (TALL + SIDE - 1) * (WIDE + SIDE - 1); at += threads) {
    const int y = at / (WIDE + SIDE - 1), x = at % (WIDE + SIDE - 1);
    const float* pixel =
        images + ((blockIdx.z * height + min(top + y, height - 1)) * width + min(left + x, width - 1)) * channels;
    for (int c = 0; c < channels; c++) tile[c][y][x] = pixel[c];
  }
  __syncthreads();
  float best[ROWS][MAPS];
  int found[ROWS][MAPS];
#pragma unroll
  for (int n = 0; n < ROWS * MAPS; n++) best[n / MAPS][n % MAPS] = -INFINITY, found[n / MAPS][n % MAPS] = 0;
#pragma unroll 1
  for (int line = 0; line < channels * SIDE; line++) {
    const int c = line / SIDE, j = line % SIDE;
    float seen[ROWS + SIDE - 1], most[ROWS][MAPS];
#pragma unroll
    for (int i = 0; i < ROWS + SIDE - 1; i++) seen[i] = tile[c][row + i][threadIdx.x + j];
#pragma unroll
    for (int i = 0; i < SIDE; i++) {
      const float4* pair = reinterpret_cast<const float4*>(near + ((i * SIDE + j) * channels + c) * MAPS);
      const float4 a = pair[0], b = pair[1];
      const float tap[MAPS] = {a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w};
#pragma unroll
      for (int n = 0; n < ROWS * MAPS; n++) {
        const int r = n / MAPS, m = n % MAPS;
        const float sum = sum_of(m, seen[r + i], tap[m]);
        most[r][m] = i ? fmaxf(most[r][m], sum) : sum;
      }
    }
#pragma unroll
    for (int n = 0; n < ROWS * MAPS; n++) {
      const int r = n / MAPS, m = n % MAPS;
      if (most[r][m] >= best[r][m]) best[r][m] = most[r][m], found[r][m] = line;
    }
  }
  const int rows = height - SIDE + 1, columns = width - SIDE + 1;
#pragma unroll
  for (int r = 0; r < ROWS; r++) {
    if (top + row + r >= rows || left + threadIdx.x >= columns) continue;
    __align__(16) float values[MAPS];
    __align__(16) uint16_t places[MAPS];
#pragma unroll
    for (int m = 0; m < MAPS; m++) {
      const int c = found[r][m] / SIDE, j = found[r][m] % SIDE;
      int won = 0;
#pragma unroll
      for (int i = 1; i < SIDE; i++) {
        const float weight = near[((i * SIDE + j) * channels + c) * MAPS + m];
        if (sum_of(m, tile[c][row + r + i][threadIdx.x + j], weight) == best[r][m]) won = i;
      }
      values[m] = m < MAPS / 2 ? best[r][m] : -best[r][m];
      places[m] = (won * SIDE + j) * MOST_CHANNELS + c;
    }
    const int at = (blockIdx.z * rows + top + row + r) * columns + left + threadIdx.x;
    reinterpret_cast<float4*>(maps)[2 * at] = reinterpret_cast<float4*>(values)[0];
    reinterpret_cast<float4*>(maps)[2 * at + 1] = reinterpret_cast<float4*>(values)[1];
    reinterpret_cast<uint4*>(winners)[at] = *reinterpret_cast<uint4*>(places);
  }
}

__global__ void backward(const uint16_t* winners, const float* upstream, float* of_images, float* of_weights,
                         int batch, int height, int width, int channels) {
  __shared__ float totals[MOST_WEIGHTS];
  for (int at = threadIdx.x; at < MOST_WEIGHTS; at += blockDim.x) totals[at] = 0;
  __syncthreads();
  const int rows = height - SIDE + 1, columns = width - SIDE + 1;
  for (int line = blockIdx.x; line < batch * rows; line += gridDim.x) {
    const int top = line / rows * height + line % rows;
    for (int n = threadIdx.x; n < columns * MAPS; n += blockDim.x) {
      const int at = line * columns * MAPS + n, m = n % MAPS;
      const int tap = winners[at] / MOST_CHANNELS, c = winners[at] % MOST_CHANNELS;
      const float slope = upstream[at];
      atomicAdd(of_images + ((top + tap / SIDE) * width + n / MAPS + tap % SIDE) * channels + c, slope);
      atomicAdd(totals + (tap * channels + c) * MAPS + m, m < MAPS / 2 ? slope : -slope);
    }
  }
  __syncthreads();
  for (int at = threadIdx.x; at < MOST_WEIGHTS; at += blockDim.x)
    if (totals[at] != 0) atomicAdd(of_weights + at, totals[at]);
}

static ffi::Error last_error() {
  const cudaError_t error = cudaGetLastError();
  return error ? ffi::Error::Internal(cudaGetErrorString(error)) : ffi::Error::Success();
}

static ffi::Error run_forward(
    cudaStream_t stream, Floats images, Floats weights, ffi::Result<Floats> maps, ffi::Result<Places> winners) {
  const auto in = images.dimensions(), out = maps->dimensions();
  const dim3 grid((out[2] + WIDE - 1) / WIDE, (out[1] + TALL - 1) / TALL, out[0]);
  forward<<<grid, dim3(WIDE, TALL / ROWS), 0, stream>>>(
      images.typed_data(), weights.typed_data(), maps->typed_data(), winners->typed_data(), in[1], in[2], in[3]);
  return last_error();
}

static ffi::Error run_backward(
    cudaStream_t stream, Places winners, Floats upstream, ffi::Result<Floats> images, ffi::Result<Floats> weights) {
  const auto in = images->dimensions();
  cudaMemsetAsync(images->typed_data(), 0, images->size_bytes(), stream);
  cudaMemsetAsync(weights->typed_data(), 0, weights->size_bytes(), stream);
  backward<<<(in[0] * in[1] + 2) / 3, 512, 0, stream>>>(winners.typed_data(), upstream.typed_data(),
      images->typed_data(), weights->typed_data(), in[0], in[1], in[2], in[3]);
  return last_error();
}

#define ON_STREAM ffi::Ffi::Bind().Ctx<ffi::PlatformStream<cudaStream_t>>()
XLA_FFI_DEFINE_HANDLER_SYMBOL(Forward, run_forward, ON_STREAM.Arg<Floats>().Arg<Floats>().Ret<Floats>().Ret<Places>());
XLA_FFI_DEFINE_HANDLER_SYMBOL(Backward, run_backward, ON_STREAM.Arg<Places>().Arg<Floats>().Ret<Floats>().Ret<Floats>());
