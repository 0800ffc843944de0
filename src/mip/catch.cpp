// Rust cannot catch the exceptions that HiGHS throws when memory runs out.
extern "C" bool run_catching(void (*work)(void *), void *argument) noexcept {
    try {
        work(argument);
        return true;
    } catch (...) {
        return false;
    }
}
