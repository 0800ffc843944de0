#ifdef __MINGW32__
#include <cxxabi.h>
#endif

// Rust cannot catch the exceptions that HiGHS throws when memory runs out.
extern "C" bool run_catching(void (*work)(void *), void *argument) noexcept {
#ifdef __MINGW32__
    // MinGW frees a thread's variables before it runs their destructors, unless some destructor was
    // registered before the first such variable was used. HiGHS has one.
    static const int status = abi::__cxa_thread_atexit([](void *) {}, nullptr, nullptr);
    static_cast<void>(status);
#endif
    try {
        work(argument);
        return true;
    } catch (...) {
        return false;
    }
}
