# cmake -B build -Dmdsq_DIR="$(mdsq cmake-dir)" && cmake --build build && build/link_check
cmake_minimum_required(VERSION 3.18)
project(link_check C)

find_package(mdsq CONFIG REQUIRED)
mdsq_generate(radio DESIGN radio.yaml SPLIT)

add_executable(link_check main.c)
target_link_libraries(link_check PRIVATE radio)
