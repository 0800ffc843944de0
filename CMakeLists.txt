# Cargo compiles the Rust into one archive. Both libraries are made from that here, so that CMake
# can give them its usual names, versions and install rules.
cmake_minimum_required(VERSION 3.21)

if(CMAKE_CURRENT_SOURCE_DIR STREQUAL CMAKE_CURRENT_BINARY_DIR)
  message(FATAL_ERROR "This would overwrite the Makefile. Use cmake -S . -B build.")
endif()

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" crate_version "${version_line}")
project(moquco VERSION ${crate_version} LANGUAGES C
        DESCRIPTION "Pareto fronts of multi-objective MaxCut problems")

option(MOQUCO_BUILD_TOOL "Build the command-line tool" ${PROJECT_IS_TOP_LEVEL})
option(MOQUCO_INSTALL "Add moquco's install rules" ${PROJECT_IS_TOP_LEVEL})
set(MOQUCO_RUST_TARGET "" CACHE STRING "Rust's target triple, if not the default one")

find_program(MOQUCO_CXX NAMES $ENV{CXX} c++ cl)
file(GLOB libclang /usr/lib*/libclang.so* /usr/lib*/*/libclang-[0-9]*.so* /Library/Developer
     "$ENV{LIBCLANG_PATH}/libclang*")
set(has_tools OFF)
if(MOQUCO_CXX AND libclang AND NOT CMAKE_CROSSCOMPILING AND NOT MOQUCO_RUST_TARGET)
  set(has_tools ON)
elseif(NOT DEFINED MOQUCO_HIGHS)
  message(WARNING "moquco is built without HiGHS, which needs a native C++ compiler and libclang.")
endif()
option(MOQUCO_HIGHS "Build HiGHS into the library" ${has_tools})

include(GNUInstallDirs)
include(cmake/cargo.cmake)
include(cmake/libraries.cmake)
if(MOQUCO_INSTALL)
  include(cmake/install.cmake)
endif()
