# Nothing installed names the prefix, so it can be moved.
include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/moquco")
set(data_dir "${CMAKE_INSTALL_DATADIR}/moquco")

install(TARGETS moquco moquco_static EXPORT moquco INCLUDES
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${static_archive}" TYPE LIB RENAME "${static_name}")
install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY bindings/julia bindings/matlab examples-c DESTINATION "${data_dir}"
        REGEX "\\.mex[a-z0-9]*$" EXCLUDE)
install(FILES LICENSE THIRD_PARTY.md DESTINATION "${data_dir}")
if(MOQUCO_BUILD_TOOL)
  install(PROGRAMS "${rust_tool}" TYPE BIN)
endif()

install(EXPORT moquco NAMESPACE moquco:: FILE moquco-config.cmake DESTINATION "${package_dir}")
write_basic_package_version_file(moquco-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/moquco-config-version.cmake" DESTINATION "${package_dir}")

file(RELATIVE_PATH include_from_pc "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig"
     "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN system_libraries " -l" private_libraries)
configure_file(cmake/moquco.pc.in moquco.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/moquco.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
