include(CMakePackageConfigHelpers)

install(TARGETS earshotd)
install(TARGETS libearshot EXPORT Earshot)
install(FILES peer/api/c/include/earshot.h TYPE INCLUDE)
install(FILES proto/control.proto proto/host.proto proto/log.proto proto/wire.proto
        DESTINATION ${CMAKE_INSTALL_DATADIR}/earshot/proto)

if(EARSHOT_BUILD_TOOLS)
  install(TARGETS earshot)
  install(FILES tools/analysis/grafana/dashboard.json tools/analysis/wireshark/earshot.lua
          DESTINATION ${CMAKE_INSTALL_DATADIR}/earshot)
  # From tools/build_web.sh.
  install(DIRECTORY ${PROJECT_BINARY_DIR}/share/earshot/web DESTINATION ${CMAKE_INSTALL_DATADIR}/earshot
          OPTIONAL)
  install(DIRECTORY tools/examples/experiments DESTINATION ${CMAKE_INSTALL_DATADIR}/earshot)

  # Away from the checkout there is nothing to build from, and earshot image makes the image.
  file(READ docker/compose.yaml compose)
  string(REGEX REPLACE "    build:\n(      [^\n]*\n)+" "    pull_policy: never\n" compose "${compose}")
  file(WRITE ${PROJECT_BINARY_DIR}/compose.yaml "${compose}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS docker/compose.yaml)
  install(FILES ${PROJECT_BINARY_DIR}/compose.yaml DESTINATION ${CMAKE_INSTALL_DATADIR}/earshot)

  install(FILES cmake/earshotd@.service cmake/earshot-relay@.service DESTINATION lib/systemd/system)
endif()

install(FILES README.md CHANGELOG.md CONTRIBUTING.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/earshot)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/earshot RENAME copyright)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/earshot)

# The notices of what is linked in, as Debian's packages give them.
if(EARSHOT_SELF_CONTAINED OR EARSHOT_TARGET)
  set(linked_in libasio-dev libcli11-dev libfast-float-dev libfmt-dev libmbedtls-dev libminiupnpc-dev
                libprotobuf-dev libsodium-dev libspdlog-dev
                libtomlplusplus-dev libutfcpp-dev nlohmann-json3-dev prometheus-cpp-dev zlib1g-dev libstdc++6)
  if(EARSHOT_HAS_OPUS)
    list(APPEND linked_in libopus-dev)
  endif()
  if(MINGW)
    list(APPEND linked_in mingw-w64-common)
  endif()
  foreach(package IN LISTS linked_in)
    file(REAL_PATH /usr/share/doc/${package}/copyright notice)
    install(FILES ${notice} DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/earshot/licences RENAME ${package}.txt)
  endforeach()
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Earshot)
install(EXPORT Earshot NAMESPACE Earshot:: FILE EarshotConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(EarshotConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/EarshotConfigVersion.cmake DESTINATION ${package_folder})

# Relative to the file itself, so that it holds for any --prefix.
file(RELATIVE_PATH include_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/earshot.pc.in earshot.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/earshot.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL AND EARSHOT_BUILD_TOOLS)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME earshot)
  set(CPACK_PACKAGE_CONTACT "The Earshot project")
  set(CPACK_PACKAGE_DESCRIPTION
      "Each process hosts one avatar, and tells those who can see it what it does, with no server.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION net)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  include(CPack)
endif()
