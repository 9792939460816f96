cmake_minimum_required(VERSION 3.18)
project(receiver C)

add_subdirectory(adc) # from mdsq generate adc.yaml --format library

if(CMAKE_CROSSCOMPILING)
    set(cpu -mcpu=cortex-m0 -mthumb)
    add_executable(board board.c)
    target_compile_options(board PRIVATE ${cpu} -Os -ffreestanding)
    target_link_options(board PRIVATE ${cpu} -nostdlib "-T${CMAKE_CURRENT_SOURCE_DIR}/board.ld")
    target_link_libraries(board PRIVATE adc gcc)
else()
    add_executable(receiver receiver.c)
    target_link_libraries(receiver PRIVATE adc)
endif()
