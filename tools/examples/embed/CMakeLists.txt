cmake_minimum_required(VERSION 3.22)
project(EarshotHello C)

if(NOT TARGET Earshot::earshot)
  find_package(Earshot 0.1 REQUIRED)
endif()
add_executable(earshot-hello hello.c)
target_link_libraries(earshot-hello PRIVATE Earshot::earshot)
