# find_package(mdsq CONFIG) finds this file, given -Dmdsq_DIR="$(mdsq cmake-dir)".
#
#   mdsq_generate(<target> DESIGN <file> [SPLIT] [OPTIONS <design option>...])
#
# makes a library target. Link it, and NAME.h is generated, kept fresh and on the include path.

if(CMAKE_VERSION VERSION_LESS 3.19)
    message(FATAL_ERROR "mdsq_generate needs CMake 3.19 or newer")
endif()

# The hints are where pip puts the command, seen from the installed package.
find_program(MDSQ_EXECUTABLE mdsq
    HINTS "${CMAKE_CURRENT_LIST_DIR}/../../../../../bin" "${CMAKE_CURRENT_LIST_DIR}/../../../../Scripts"
    NO_CMAKE_FIND_ROOT_PATH REQUIRED
    DOC "The mdsq command")

function(mdsq_generate target)
    cmake_parse_arguments(PARSE_ARGV 1 arg "SPLIT" "DESIGN" "OPTIONS")
    if(NOT DEFINED arg_DESIGN OR DEFINED arg_UNPARSED_ARGUMENTS)
        message(FATAL_ERROR "usage: mdsq_generate(<target> DESIGN <file> [SPLIT] [OPTIONS ...])")
    endif()
    get_filename_component(design "${arg_DESIGN}" ABSOLUTE)
    set(folder "${CMAKE_CURRENT_BINARY_DIR}/mdsq/${target}")

    # The design names the outputs, so a change to it also reruns CMake.
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${design}")
    execute_process(COMMAND "${MDSQ_EXECUTABLE}" show "${design}" ${arg_OPTIONS} --json
        OUTPUT_VARIABLE summary ERROR_VARIABLE complaint RESULT_VARIABLE status)
    if(NOT status EQUAL 0)
        message(FATAL_ERROR "mdsq (${status}): ${complaint}")
    endif()
    string(JSON name GET "${summary}" design name)

    set(outputs "${folder}/${name}.h" "${folder}/${name}.table.yaml")
    set(split "")
    if(arg_SPLIT)
        set(split --split)
        list(APPEND outputs "${folder}/${name}.c")
    endif()

    # mdsq leaves an unchanged file alone, so that nothing is recompiled. A stamp records the run.
    add_custom_command(OUTPUT "${folder}/stamp"
        BYPRODUCTS ${outputs}
        COMMAND "${MDSQ_EXECUTABLE}" generate "${design}" ${arg_OPTIONS} ${split}
            --format c,yaml -o "${folder}"
        COMMAND "${CMAKE_COMMAND}" -E touch "${folder}/stamp"
        DEPENDS "${design}" "${MDSQ_EXECUTABLE}"
        COMMENT "Generating ${name}.h"
        VERBATIM)
    add_custom_target(${target}_generate DEPENDS "${folder}/stamp")

    if(arg_SPLIT)
        add_library(${target} STATIC "${folder}/${name}.c")
        target_include_directories(${target} PUBLIC "${folder}")
        target_compile_features(${target} PRIVATE c_std_99)
    else()
        add_library(${target} INTERFACE)
        target_include_directories(${target} INTERFACE "${folder}")
    endif()
    add_dependencies(${target} ${target}_generate)
endfunction()
