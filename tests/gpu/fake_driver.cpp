// Stands in for libcuda. It keeps the driver's rules on contexts, and hands launches to Python.
// The signatures and the numbers are those of cuda.h.
#include <cstddef>
#include <string>
#include <vector>

enum Result {
  kSuccess = 0,
  kInvalidValue = 1,
  kNotInitialized = 3,
  kInvalidDevice = 101,
  kInvalidContext = 201,
  kInvalidHandle = 400,
  kNotFound = 500
};

struct Context {
  int device;
};
struct Module {
  Context* context;
  std::string ptx;
};
struct Function {
  Module* module;
  std::string name;
};

using Handler = int (*)(const char* ptx, const char* name, int device, void* stream,
                        unsigned blocks, unsigned lanes, unsigned shared, const void* parameters,
                        size_t size);

static Context contexts[] = {{0}, {1}};
static thread_local std::vector<Context*> stack;
static bool initialized;

extern "C" {

Handler handler;
int load_status, modules_loaded;

int contexts_left_current() { return stack.size(); }

int cuInit(unsigned flags) { return flags ? kInvalidValue : (initialized = true, kSuccess); }

int cuDriverGetVersion(int* version) { return *version = 13000, kSuccess; }

int cuGetErrorName(int status, const char** name) {
  *name = status == 222 ? "CUDA_ERROR_UNSUPPORTED_PTX_VERSION" : nullptr;
  return *name ? kSuccess : kInvalidValue;
}

int cuDeviceGet(int* device, int ordinal) {
  if (!initialized) return kNotInitialized;
  return ordinal < 0 || ordinal > 1 ? kInvalidDevice : (*device = 70 + ordinal, kSuccess);
}

int cuDevicePrimaryCtxRetain(Context** context, int device) {
  return device < 70 || device > 71 ? kInvalidDevice
                                    : (*context = contexts + device - 70, kSuccess);
}

int cuCtxPushCurrent_v2(Context* context) {
  if (context != contexts && context != contexts + 1) return kInvalidContext;
  return stack.push_back(context), kSuccess;
}

int cuCtxPopCurrent_v2(Context** context) {
  if (stack.empty()) return kInvalidContext;
  return *context = stack.back(), stack.pop_back(), kSuccess;
}

int cuModuleLoadData(Module** module, const void* image) {
  if (stack.empty()) return kInvalidContext;
  if (load_status) return load_status;
  *module = new Module{stack.back(), static_cast<const char*>(image)};
  return ++modules_loaded, kSuccess;
}

int cuModuleGetFunction(Function** function, Module* module, const char* name) {
  if (module->ptx.find(std::string(".entry ") + name + "(") == std::string::npos) return kNotFound;
  return *function = new Function{module, name}, kSuccess;
}

int cuLaunchKernel(Function* function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                   unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared,
                   void* stream, void** parameters, void** extra) {
  if (stack.empty()) return kInvalidContext;
  if (stack.back() != function->module->context) return kInvalidHandle;
  if (parameters || grid_y * grid_z * block_y * block_z != 1) return kInvalidValue;
  const void* buffer = nullptr;
  size_t size = 0;
  for (; *extra; extra += 2) {
    if (*extra == (void*)1)
      buffer = extra[1];
    else if (*extra == (void*)2)
      size = *static_cast<size_t*>(extra[1]);
    else
      return kInvalidValue;
  }
  return handler(function->module->ptx.c_str(), function->name.c_str(), stack.back()->device,
                 stream, grid_x, block_x, shared, buffer, size);
}
}
