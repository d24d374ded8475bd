# find_package(gawain) defines the target gawain::gawain. If the project has enabled
# Fortran, it also defines gawain::fortran, which compiles the module with that compiler.

get_filename_component(_gawain_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

if(NOT TARGET gawain::gawain)
  add_library(gawain::gawain SHARED IMPORTED)
  set_target_properties(gawain::gawain PROPERTIES
    IMPORTED_LOCATION "${_gawain_prefix}/lib/libgawain.so.0"
    IMPORTED_SONAME libgawain.so.0
    INTERFACE_INCLUDE_DIRECTORIES "${_gawain_prefix}/include")
endif()

if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET gawain::fortran)
  add_library(gawain_fortran STATIC EXCLUDE_FROM_ALL "${_gawain_prefix}/include/gawain.f90")
  set_target_properties(gawain_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/gawain_modules"
    POSITION_INDEPENDENT_CODE ON)
  target_include_directories(gawain_fortran PUBLIC "${CMAKE_CURRENT_BINARY_DIR}/gawain_modules")
  target_link_libraries(gawain_fortran PUBLIC gawain::gawain)
  add_library(gawain::fortran ALIAS gawain_fortran)
endif()

unset(_gawain_prefix)
