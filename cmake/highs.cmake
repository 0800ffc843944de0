# How highs-sys compiles HiGHS. Cargo passes this to CMake as a toolchain file.

# These take a third of the time that HiGHS's own settings do.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 24)
if(NOT CMAKE_HOST_WIN32)
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "Optimisation")
endif()

# The library must run on every x86-64 processor, and beside a host's own HiGHS.
set(COMPILER_SUPPORTS_POPCNT OFF CACHE BOOL "Whether to use that instruction")
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# Each solve would read the topology of every core from the system, which takes longer than a small
# solve itself. HiGHS gets one thread, so a constant takes the place of that function.
function(replace_core_count)
  set(constant "${CMAKE_BINARY_DIR}/one_core.cpp")
  if(TARGET highs)
    file(WRITE "${constant}" "namespace highs { namespace parallel {\n"
                             "unsigned available_core_count() { return 1; } } }\n")
    target_sources(highs PRIVATE "${constant}")
    set_source_files_properties(
      highs/parallel/HighsTaskExecutor.cpp TARGET_DIRECTORY highs
      PROPERTIES COMPILE_DEFINITIONS available_core_count=unused_core_count)
  endif()
endfunction()
cmake_language(DEFER CALL replace_core_count)

# With ccache, all of cargo's profiles share one compilation.
find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER "${CMAKE_COMMAND}" -E env "CCACHE_BASEDIR=${CMAKE_BINARY_DIR}"
                                  "${CCACHE}")
endif()
