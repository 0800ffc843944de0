# The target moquco_cargo, which leaves rust_archive and rust_tool in the build tree.
find_program(MOQUCO_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT MOQUCO_CARGO)
  message(FATAL_ERROR "moquco is written in Rust. Install cargo, or set MOQUCO_CARGO to its path.")
endif()

set(cargo_dir "${PROJECT_BINARY_DIR}/cargo")
if(DEFINED ENV{CARGO_TARGET_DIR})
  get_filename_component(cargo_dir "$ENV{CARGO_TARGET_DIR}" ABSOLUTE)
endif()
set(MOQUCO_CARGO_TARGET_DIR "${cargo_dir}" CACHE PATH "Where cargo builds")

# Whatever the build type: the kernels are unusable without optimisation.
set(cargo_flags --release --locked --target-dir "${MOQUCO_CARGO_TARGET_DIR}")
set(cargo_output "${MOQUCO_CARGO_TARGET_DIR}/release")
if(APPLE AND CMAKE_OSX_ARCHITECTURES AND NOT MOQUCO_RUST_TARGET)
  if(NOT CMAKE_OSX_ARCHITECTURES MATCHES "^(arm64|x86_64)$")
    message(FATAL_ERROR "Build moquco for one architecture at a time, and join them with lipo.")
  endif()
  string(REPLACE arm64 aarch64 MOQUCO_RUST_TARGET "${CMAKE_OSX_ARCHITECTURES}-apple-darwin")
endif()
if(MOQUCO_RUST_TARGET)
  list(APPEND cargo_flags --target ${MOQUCO_RUST_TARGET})
  set(cargo_output "${MOQUCO_CARGO_TARGET_DIR}/${MOQUCO_RUST_TARGET}/release")
endif()

set(archive_name "${CMAKE_STATIC_LIBRARY_PREFIX}moquco${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(rust_dir "${PROJECT_BINARY_DIR}/rust")
set(rust_archive "${rust_dir}/${archive_name}")
set(rust_tool "${rust_dir}/moquco${CMAKE_EXECUTABLE_SUFFIX}")
set(cargo_products "${cargo_output}/${archive_name}")
set(rust_products "${rust_archive}")
if(MOQUCO_BUILD_TOOL)
  list(APPEND cargo_products "${cargo_output}/moquco${CMAKE_EXECUTABLE_SUFFIX}")
  list(APPEND rust_products "${rust_tool}")
else()
  list(APPEND cargo_flags --no-default-features --features formats)
endif()
if(MOQUCO_HIGHS)
  list(APPEND cargo_flags --features highs)
endif()

# Cargo knows what is out of date, so it always runs. Only a changed copy relinks anything.
file(MAKE_DIRECTORY "${rust_dir}")
add_custom_target(
  moquco_cargo ALL
  COMMAND "${MOQUCO_CARGO}" build ${cargo_flags}
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different ${cargo_products} "${rust_dir}"
  BYPRODUCTS ${rust_products}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Building moquco with cargo"
  USES_TERMINAL VERBATIM)
