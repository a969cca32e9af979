# The only folder of common/ and peer/ with system headers or compiler extensions.
earshot_library(platform)
if(WIN32)
  file(GLOB sources CONFIGURE_DEPENDS windows/*.cpp)
  target_link_libraries(earshot_platform PUBLIC Threads::Threads advapi32 bcrypt crypt32 iphlpapi mswsock
                                                winmm ws2_32)
elseif(EMSCRIPTEN)
  # The core refers to these. In a browser it calls none.
  set(sources posix/descriptor.cpp posix/files.cpp posix/process.cpp)
else()
  file(GLOB sources CONFIGURE_DEPENDS posix/*.cpp)
  target_link_libraries(earshot_platform PUBLIC Threads::Threads PRIVATE ${CMAKE_DL_LIBS})
endif()
target_sources(earshot_platform PRIVATE ${sources})
