# find_package(mdsq CONFIG) finds this file, given -Dmdsq_DIR="$(mdsq cmake-dir)".
#
#   mdsq_generate(<target> DESIGN <file> [SPLIT] [OPTIONS <design option>...])
#
# makes a library target. Link it, and NAME.h is generated, kept fresh and on the include path.

if(CMAKE_VERSION VERSION_LESS 3.18)
    message(FATAL_ERROR "mdsq_generate needs CMake 3.18 or newer")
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
    set(staging "${folder}.staging")
    set(split "")
    if(arg_SPLIT)
        set(split --split)
    endif()

    # The design names the outputs, so they are generated while CMake configures.
    file(REMOVE_RECURSE "${staging}")
    execute_process(
        COMMAND "${MDSQ_EXECUTABLE}" generate "${design}" ${arg_OPTIONS} ${split} -o "${staging}"
        OUTPUT_QUIET ERROR_VARIABLE complaint RESULT_VARIABLE status)
    if(NOT status EQUAL 0)
        message(FATAL_ERROR "mdsq (${status}): ${complaint}")
    endif()

    # configure_file leaves an unchanged file alone, so that nothing is recompiled.
    file(GLOB names RELATIVE "${staging}" "${staging}/*")
    file(GLOB outdated "${folder}/*")
    set(outputs "")
    foreach(name IN LISTS names)
        configure_file("${staging}/${name}" "${folder}/${name}" COPYONLY)
        list(APPEND outputs "${folder}/${name}")
    endforeach()
    list(REMOVE_ITEM outdated ${outputs})
    if(outdated)
        file(REMOVE ${outdated})
    endif()
    set_property(DIRECTORY APPEND PROPERTY
        CMAKE_CONFIGURE_DEPENDS "${design}" "${MDSQ_EXECUTABLE}" ${outputs})

    if(arg_SPLIT)
        list(FILTER outputs INCLUDE REGEX "[.]c$")
        add_library(${target} STATIC ${outputs})
        target_include_directories(${target} PUBLIC "${folder}")
        target_compile_features(${target} PRIVATE c_std_99)
    else()
        add_library(${target} INTERFACE)
        target_include_directories(${target} INTERFACE "${folder}")
    endif()
endfunction()
