/* A stand-in for the OpenCL loader, whose device is lost at the tenth read. From then on launches,
 * waits and releases fail, as they do after a GPU reset. Other calls go to the real loader, which
 * this library is linked with. */
#include <dlfcn.h>
#include <stddef.h>
#include <stdint.h>

enum { READS_BEFORE_LOSS = 10, OUT_OF_RESOURCES = -5 };

static int reads = 0;

#define REAL(name)                                                                                 \
    (__extension__(__typeof__(&(name))) dlsym(dlopen("libOpenCL.so.1", RTLD_NOW), #name))

int32_t clEnqueueReadBuffer(void *queue, void *buffer, uint32_t blocks, size_t offset, size_t size,
                            void *out, uint32_t waits, const void *wait_list, void *event) {
    if (++reads >= READS_BEFORE_LOSS) {
        return OUT_OF_RESOURCES;
    }
    return REAL(clEnqueueReadBuffer)(queue, buffer, blocks, offset, size, out, waits, wait_list,
                                     event);
}

#define FAILS_AFTER_LOSS(name)                                                                     \
    int32_t name(void *object) {                                                                   \
        return reads >= READS_BEFORE_LOSS ? OUT_OF_RESOURCES : REAL(name)(object);                 \
    }

FAILS_AFTER_LOSS(clFinish)
FAILS_AFTER_LOSS(clReleaseCommandQueue)
FAILS_AFTER_LOSS(clReleaseEvent)
FAILS_AFTER_LOSS(clReleaseKernel)
FAILS_AFTER_LOSS(clReleaseMemObject)
