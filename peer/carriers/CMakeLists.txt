# What carries datagrams beside the main socket. Beast needs Boost's edition of Asio, so it has a
# thread of its own. Only hub.h and tls.h are quick to compile.
find_path(EARSHOT_BEAST boost/beast.hpp REQUIRED)
earshot_library(carriers earshot_net)
target_include_directories(earshot_carriers SYSTEM PUBLIC ${EARSHOT_BEAST})
target_compile_definitions(earshot_carriers PUBLIC BOOST_ASIO_DISABLE_IOCP BOOST_ASIO_SEPARATE_COMPILATION
                                                   BOOST_BEAST_SEPARATE_COMPILATION)
foreach(library mbedtls mbedx509 mbedcrypto)
  find_library(EARSHOT_${library} ${library} REQUIRED)
  target_link_libraries(earshot_carriers PRIVATE ${EARSHOT_${library}})
endforeach()
