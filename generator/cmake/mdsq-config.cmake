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

# These hold only here, whatever version the project asks for.
cmake_policy(SET CMP0007 NEW) # lists keep empty elements
cmake_policy(SET CMP0012 NEW) # if() knows ON and OFF
cmake_policy(SET CMP0054 NEW) # quoted text is no variable
cmake_policy(SET CMP0057 NEW) # IN_LIST
include("${CMAKE_CURRENT_LIST_DIR}/mdsq-consumers.cmake")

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

    _mdsq_resolve_templates("${arg_OPTIONS}" options templates)

    # The design names the outputs, so they are generated while CMake configures.
    file(REMOVE_RECURSE "${staging}")
    execute_process(
        COMMAND "${MDSQ_EXECUTABLE}" generate "${design}" ${options} ${split} -o "${staging}"
        OUTPUT_QUIET ERROR_VARIABLE complaint RESULT_VARIABLE status)
    if(NOT status EQUAL 0)
        message(FATAL_ERROR "mdsq (${status}): ${complaint}")
    elseif(NOT complaint STREQUAL "")
        message(WARNING "mdsq: ${complaint}")
    endif()

    # configure_file leaves an unchanged file alone, so that nothing is recompiled.
    _mdsq_names_in("${staging}" names)
    _mdsq_names_in("${folder}" outdated)
    list(REMOVE_ITEM outdated ${names})
    foreach(name IN LISTS outdated)
        file(REMOVE "${folder}/${name}")
    endforeach()
    set(outputs "")
    foreach(name IN LISTS names)
        configure_file("${staging}/${name}" "${folder}/${name}" COPYONLY)
        list(APPEND outputs "${folder}/${name}")
    endforeach()
    set_property(DIRECTORY APPEND PROPERTY
        CMAKE_CONFIGURE_DEPENDS "${design}" "${MDSQ_EXECUTABLE}" ${templates} ${outputs})

    # Where the library folder holds the only C, the target is made of that, as with SPLIT.
    set(headers "${names}")
    list(FILTER headers INCLUDE REGEX "^[^./]+/src/[^./]+[.]h$")
    get_filename_component(name "${headers}" NAME_WE)
    if(headers AND NOT "${name}.h" IN_LIST names)
        configure_file("${folder}/${name}/src/${name}.c" "${folder}.source/${name}.c" COPYONLY)
        _mdsq_add_split_library(${target} "${folder}.source/${name}.c")
        target_include_directories(${target} PUBLIC "${folder}" "${folder}/${name}/src")
    elseif(arg_SPLIT)
        list(FILTER names INCLUDE REGEX "^[^./]+[.]c$")
        if(NOT names)
            message(FATAL_ERROR "SPLIT needs NAME.c, so add c to --format in OPTIONS.")
        endif()
        _mdsq_add_split_library(${target} "${folder}/${names}")
        target_include_directories(${target} PUBLIC "${folder}")
    else()
        add_library(${target} INTERFACE)
        target_include_directories(${target} INTERFACE "${folder}")
    endif()
endfunction()

function(_mdsq_add_split_library target source)
    set(suffix c)
    set(compiled "${source}")
    if(CMAKE_CXX_COMPILER_LOADED AND NOT CMAKE_C_COMPILER_LOADED)
        set(suffix cpp)
        _mdsq_copy_source("${source}" library cpp compiled)
    endif()
    add_library(${target} STATIC "${compiled}")
    if("c_std_99" IN_LIST CMAKE_C_COMPILE_FEATURES) # SDCC and forced compilers list none
        target_compile_features(${target} PRIVATE c_std_99)
    endif()
    get_property(inherited TARGET ${target} PROPERTY COMPILE_OPTIONS)
    set_target_properties(${target} PROPERTIES
        MDSQ_SOURCE "${source}" MDSQ_SUFFIX ${suffix} MDSQ_INHERITED_OPTIONS "${inherited}")

    get_property(deferred GLOBAL PROPERTY MDSQ_SPLIT_TARGETS SET)
    set_property(GLOBAL APPEND PROPERTY MDSQ_SPLIT_TARGETS ${target})
    if(CMAKE_VERSION VERSION_LESS 3.19)
        message(WARNING
            "Before CMake 3.19, ${target} does not get the flags of the targets that link it. "
            "Give it the CPU's flags with target_compile_options, or leave out SPLIT.")
    elseif(NOT deferred)
        cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL _mdsq_serve_consumers)
    endif()
endfunction()

# The options with an absolute path after each --template, and those paths.
function(_mdsq_resolve_templates given options_result templates_result)
    set(options "")
    set(templates "")
    set(previous "")
    foreach(word IN LISTS given)
        if(word MATCHES "^--template=(.+)")
            set(word "${CMAKE_MATCH_1}")
            set(previous --template)
            list(APPEND options --template)
        endif()
        if(previous STREQUAL "--template")
            get_filename_component(word "${word}" ABSOLUTE)
            list(APPEND templates "${word}")
        endif()
        set(previous "${word}")
        string(REPLACE ";" "\\;" word "${word}")
        list(APPEND options "${word}")
    endforeach()
    set(${options_result} "${options}" PARENT_SCOPE)
    set(${templates_result} "${templates}" PARENT_SCOPE)
endfunction()

function(_mdsq_names_in folder result)
    string(REGEX REPLACE "([[*?])" "[\\1]" pattern "${folder}") # the folder is no pattern
    file(GLOB_RECURSE names RELATIVE "${folder}" "${pattern}/*")
    set(${result} "${names}" PARENT_SCOPE)
endfunction()
