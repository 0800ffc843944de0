# The targets moquco::moquco and moquco::static, which export the header's functions and no more.
set(header "${PROJECT_SOURCE_DIR}/include/moquco.h")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
file(READ "${header}" declarations)
string(REGEX MATCHALL "\n[a-z][a-z0-9_ *]*[ *]moquco_[a-z0-9_]+\\(" functions "${declarations}")
list(TRANSFORM functions REPLACE ".*[ *](moquco_[a-z0-9_]+)\\($" "\\1")

# What Rust's standard library needs.
if(WIN32)
  set(system_libraries kernel32 advapi32 bcrypt ntdll userenv ws2_32 dbghelp)
elseif(APPLE)
  set(system_libraries iconv)
else()
  set(system_libraries pthread ${CMAKE_DL_LIBS} m)
endif()

# HiGHS needs the C++ runtime. On Linux that is folded in, so a host's own version is no matter.
if(MOQUCO_HIGHS AND APPLE)
  list(APPEND system_libraries c++)
elseif(MOQUCO_HIGHS AND MINGW)
  list(PREPEND system_libraries stdc++)
elseif(MOQUCO_HIGHS AND NOT WIN32 AND NOT DEFINED MOQUCO_CXX_RUNTIME)
  execute_process(COMMAND "${MOQUCO_CXX}" -print-file-name=libstdc++.a OUTPUT_VARIABLE runtime
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(IS_ABSOLUTE "${runtime}")
    set(MOQUCO_CXX_RUNTIME "${runtime}" CACHE STRING "The archives of the C++ runtime")
  else()
    list(PREPEND system_libraries stdc++)
  endif()
endif()

# A library needs a source file, and ISO C forbids an empty one.
file(GENERATE OUTPUT "${rust_dir}/shared.c" CONTENT "#include <moquco.h>\n")
add_library(moquco SHARED "${rust_dir}/shared.c")
add_library(moquco_static INTERFACE)
set(static_archive "${rust_archive}")
set(static_name "${archive_name}")

if(WIN32)
  list(JOIN functions "\n" exports)
  file(GENERATE OUTPUT "${rust_dir}/moquco.def" CONTENT "EXPORTS\n${exports}\n")
  target_sources(moquco PRIVATE "${rust_dir}/moquco.def")
  if(MSVC)
    # moquco.lib is the import library.
    set(static_name moquco_static.lib)
  else()
    # The DLL has one name under both compilers, and needs none of MinGW's own.
    set_target_properties(moquco PROPERTIES PREFIX "")
    target_link_options(moquco PRIVATE -static)
  endif()
elseif(APPLE)
  list(TRANSFORM functions PREPEND "LINKER:-u,_" OUTPUT_VARIABLE wanted)
  target_link_options(moquco PRIVATE ${wanted} "-Wl,-exported_symbol,_moquco_*"
                      LINKER:-dead_strip)
else()
  # One object with every other symbol local, so that a host can link other Rust code too.
  set(static_archive "${PROJECT_BINARY_DIR}/${archive_name}")
  list(TRANSFORM functions PREPEND "--undefined=" OUTPUT_VARIABLE wanted)
  add_custom_command(
    OUTPUT "${static_archive}"
    COMMAND "${CMAKE_LINKER}" -r --gc-sections --force-group-allocation --strip-debug ${wanted}
            "${rust_archive}" ${MOQUCO_CXX_RUNTIME} -o moquco.o
    # C++ has unique symbols, which can be made local only once they are weak.
    COMMAND "${CMAKE_OBJCOPY}" --wildcard "--weaken-symbol=_Z*" moquco.o
    COMMAND "${CMAKE_OBJCOPY}" --wildcard "--keep-global-symbol=moquco_*" --strip-unneeded
            "--remove-section=.llvm*" moquco.o
    COMMAND "${CMAKE_AR}" rcs "${static_archive}" moquco.o
    DEPENDS "${rust_archive}"
    WORKING_DIRECTORY "${rust_dir}"
    COMMENT "Hiding all other symbols"
    VERBATIM)
  add_custom_target(moquco_archive ALL DEPENDS "${static_archive}" COMMENT "Made ${archive_name}")
  add_dependencies(moquco_archive moquco_cargo)
  add_dependencies(moquco moquco_archive)
  add_dependencies(moquco_static moquco_archive)
  # Rust's runtime may leave a destructor with a host thread that ends after dlclose.
  target_link_options(moquco PRIVATE LINKER:-z,nodelete LINKER:-u,moquco_version)
endif()

add_dependencies(moquco moquco_cargo)
target_link_libraries(moquco PRIVATE "${static_archive}" ${system_libraries})
target_include_directories(moquco PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
# The ABI only ever grows, so the SONAME stays.
set_target_properties(moquco PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

add_dependencies(moquco_static moquco_cargo)
cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_LIBDIR BASE_DIRECTORY "$<INSTALL_PREFIX>"
           OUTPUT_VARIABLE installed_lib_dir)
target_link_libraries(
  moquco_static INTERFACE "$<BUILD_INTERFACE:${static_archive}>"
                          "$<INSTALL_INTERFACE:${installed_lib_dir}/${static_name}>"
                          ${system_libraries})
target_include_directories(moquco_static
                           INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
set_target_properties(moquco_static PROPERTIES EXPORT_NAME static)

add_library(moquco::moquco ALIAS moquco)
add_library(moquco::static ALIAS moquco_static)
