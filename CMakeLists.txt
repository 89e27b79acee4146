cmake_minimum_required(VERSION 3.18)
project(reducta CXX)

option(REDUCTA_WERROR "Treat warnings as errors" OFF)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/sources.txt)
file(STRINGS native/sources.txt SOURCES)
list(TRANSFORM SOURCES PREPEND native/)

add_library(reducta SHARED ${SOURCES} ${CMAKE_JS_SRC})
set_target_properties(reducta PROPERTIES PREFIX "" SUFFIX ".node" CXX_VISIBILITY_PRESET hidden)
target_compile_features(reducta PRIVATE cxx_std_20)
target_compile_definitions(reducta PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_compile_options(reducta PRIVATE -Wall -Wextra -fno-math-errno -ffp-contract=fast $<$<BOOL:${REDUCTA_WERROR}>:-Werror>)

find_path(SUITESPARSE_INCLUDE cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
target_include_directories(reducta SYSTEM PRIVATE ${CMAKE_JS_INC} ${SUITESPARSE_INCLUDE})
target_link_libraries(reducta PRIVATE ${CMAKE_JS_LIB} openblas lapacke cholmod umfpack pthread ${CMAKE_DL_LIBS})
# The thread pool outlives a worker thread that loaded the addon, so its code must stay mapped.
target_link_options(reducta PRIVATE -Wl,-z,nodelete)
