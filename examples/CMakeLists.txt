# cmake -S examples -B build/examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build/examples
cmake_minimum_required(VERSION 3.13)
project(gawain_examples C)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
endif()

find_package(gawain 0.1 REQUIRED)

foreach(example hs71 sparse matrix_free fit)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} gawain::gawain)
endforeach()
if(UNIX)
  target_link_libraries(fit m)
endif()

if(TARGET gawain::fortran)
  add_executable(hs71_fortran hs71.f90)
  target_link_libraries(hs71_fortran gawain::fortran)
endif()
