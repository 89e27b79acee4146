# Run through `npm run build`, which finds the libraries. binding.gyp mirrors these flags.
cmake_minimum_required(VERSION 3.18)
project(reducta CXX)

option(REDUCTA_WERROR "Treat warnings as errors" OFF)
set(REDUCTA_SANITIZE OFF CACHE STRING "address, for AddressSanitizer and UBSan; thread; or OFF")
set(REDUCTA_INCLUDE_DIRS /usr/include/suitesparse CACHE STRING "Folders of the libraries' headers")
set(REDUCTA_LIBRARY_DIRS "" CACHE STRING "Folders of the libraries, beyond the linker's own")
set(REDUCTA_LIBRARIES openblas lapacke cholmod umfpack CACHE STRING "Libraries to link, OpenBLAS first")

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/sources.txt)
file(STRINGS native/sources.txt SOURCES)
list(TRANSFORM SOURCES PREPEND native/)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_definitions(NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
add_compile_options(-Wall -Wextra -fno-math-errno -ffp-contract=fast $<$<BOOL:${REDUCTA_WERROR}>:-Werror>)
include_directories(SYSTEM ${CMAKE_JS_INC} ${REDUCTA_INCLUDE_DIRS})

if(REDUCTA_SANITIZE STREQUAL thread)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1")
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
elseif(REDUCTA_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1")
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # GCC's shared UBSan runtime ignores log_path beside AddressSanitizer's; a private copy obeys it.
  add_link_options(-fsanitize=address,undefined -static-libubsan LINKER:--exclude-libs,ALL)
endif()

function(add_part name pattern)
  list(FILTER SOURCES INCLUDE REGEX ${pattern})
  add_library(${name} OBJECT ${SOURCES})
endfunction()

set(STANDARD_HEADERS algorithm array atomic cmath complex functional memory mutex numeric optional span sstream string vector)
list(TRANSFORM STANDARD_HEADERS REPLACE .+ <\\0>)

# These files choose their own instruction set, so they share no precompiled header with the others.
add_part(simd ^native/kernels/simd/)
list(FILTER SOURCES EXCLUDE REGEX ^native/kernels/simd/)

add_part(kernels ^native/kernels/)
target_precompile_headers(kernels PRIVATE ${STANDARD_HEADERS})

add_part(bindings ^native/bindings/)
target_precompile_headers(bindings PRIVATE ${STANDARD_HEADERS} <napi.h>)
target_compile_options(bindings PRIVATE $<$<NOT:$<BOOL:${REDUCTA_SANITIZE}>>:-O2>)

# The linker keeps the first copy of an inline function: the kernels' own, and never one built for a wider target.
add_library(reducta SHARED $<TARGET_OBJECTS:kernels> $<TARGET_OBJECTS:bindings> $<TARGET_OBJECTS:simd>)
set_target_properties(reducta PROPERTIES PREFIX "" SUFFIX ".node")
target_link_directories(reducta PRIVATE ${REDUCTA_LIBRARY_DIRS})
target_link_libraries(reducta PRIVATE ${REDUCTA_LIBRARIES} pthread ${CMAKE_DL_LIBS})

if(NOT APPLE)
  # A packed addon has its libraries in lib/ beside it. Relative paths let a project folder be moved.
  set(SEARCH_PATH $ORIGIN/lib)
  foreach(folder IN LISTS REDUCTA_LIBRARY_DIRS)
    file(RELATIVE_PATH folder ${CMAKE_LIBRARY_OUTPUT_DIRECTORY} ${folder})
    list(APPEND SEARCH_PATH $ORIGIN/${folder})
  endforeach()
  set_target_properties(reducta PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH "${SEARCH_PATH}")
  # Unlike RUNPATH, the older RPATH also serves the libraries' own dependencies.
  target_link_options(reducta PRIVATE LINKER:--disable-new-dtags)
  # The thread pool outlives a worker thread that loaded the addon, so its code must stay mapped.
  target_link_options(reducta PRIVATE LINKER:-z,nodelete)
endif()
