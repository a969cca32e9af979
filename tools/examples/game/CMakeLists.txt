cmake_minimum_required(VERSION 3.22)
project(EarshotGame CXX)

if(NOT TARGET Earshot::earshot)
  find_package(Earshot 0.2 REQUIRED)
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(SDL REQUIRED IMPORTED_TARGET sdl2 SDL2_ttf)
find_file(GAME_FONT DejaVuSans.ttf PATHS /usr/share/fonts /usr/local/share/fonts
          PATH_SUFFIXES truetype/dejavu dejavu-sans-fonts dejavu TTF)

add_executable(earshot-game canvas.cpp chat.cpp game.cpp main.cpp match.cpp sound.cpp)
target_compile_features(earshot-game PRIVATE cxx_std_20)
target_compile_definitions(earshot-game PRIVATE GAME_FONT="${GAME_FONT}")
target_link_libraries(earshot-game PRIVATE Earshot::earshot PkgConfig::SDL)
