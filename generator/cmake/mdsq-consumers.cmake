# A static library is compiled with its own flags, not with those of the firmware that links it.
# So once the whole project is read, each binary that links a SPLIT target gets a copy of NAME.c
# among its own sources. The linker then needs nothing from the library, which stays a real target.

function(_mdsq_serve_consumers)
    get_property(codecs GLOBAL PROPERTY MDSQ_SPLIT_TARGETS)
    _mdsq_targets_below("${CMAKE_SOURCE_DIR}" targets)
    list(REMOVE_ITEM targets ${codecs})
    # A static library that no binary here links is a product too.
    set(linked "")
    foreach(kinds "^(EXECUTABLE|SHARED_LIBRARY|MODULE_LIBRARY)$" "^STATIC_LIBRARY$")
        foreach(consumer IN LISTS targets)
            get_property(type TARGET ${consumer} PROPERTY TYPE)
            if(NOT type MATCHES "${kinds}")
                continue()
            endif()
            _mdsq_linked_by(${consumer} OFF surely)
            _mdsq_linked_by(${consumer} ON perhaps)
            list(APPEND linked ${perhaps})
            foreach(codec IN LISTS codecs)
                if(codec IN_LIST surely)
                    _mdsq_compile_within(${consumer} ${codec})
                elseif(codec IN_LIST perhaps)
                    message(WARNING
                        "${consumer} links ${codec} under a condition or as a whole archive, so "
                        "its flags may not apply to ${codec}. Link it plainly, leave out SPLIT, or "
                        "add the folder of mdsq generate --format library with add_subdirectory.")
                endif()
                if(codec IN_LIST perhaps)
                    _mdsq_take_cpu(${codec} ${consumer})
                endif()
            endforeach()
        endforeach()
        list(REMOVE_ITEM targets "" ${linked})
    endforeach()
endfunction()

function(_mdsq_targets_below directory result)
    get_property(targets DIRECTORY "${directory}" PROPERTY BUILDSYSTEM_TARGETS)
    get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
    foreach(child IN LISTS children)
        _mdsq_targets_below("${child}" more)
        list(APPEND targets ${more})
    endforeach()
    set(${result} "${targets}" PARENT_SCOPE)
endfunction()

# The targets on a consumer's link line. The doubtful ones are those under a condition, which
# cannot be evaluated yet, and whole archives, whose symbols a copy would define again.
function(_mdsq_linked_by consumer with_doubtful result)
    set(found "")
    set(pending ${consumer})
    set(property LINK_LIBRARIES)
    while(NOT pending STREQUAL "")
        list(POP_FRONT pending current)
        get_property(items TARGET ${current} PROPERTY ${property})
        set(property INTERFACE_LINK_LIBRARIES)
        set(before "")
        while(NOT items STREQUAL before AND DEFINED items)
            set(before "${items}")
            string(REGEX REPLACE "[$]<(LINK_ONLY|BUILD_INTERFACE|BUILD_LOCAL_INTERFACE):([^<>]*)>"
                "\\2" items "${items}")
            if(NOT with_doubtful)
                string(REGEX REPLACE "[$]<[^<>]*>" "" items "${items}")
                string(REGEX REPLACE "--whole-archive(;[^-;][^;]*)*" "" items "${items}")
            endif()
        endwhile()
        string(REGEX MATCHALL "[A-Za-z0-9_.+/-]+(::[A-Za-z0-9_.+-]+)*" names "${items}")
        foreach(name IN LISTS names)
            if(TARGET "${name}")
                get_property(real TARGET "${name}" PROPERTY ALIASED_TARGET)
                if(real)
                    set(name "${real}")
                endif()
                if(NOT name IN_LIST found)
                    list(APPEND found "${name}")
                    list(APPEND pending "${name}")
                endif()
            endif()
        endforeach()
    endwhile()
    set(${result} "${found}" PARENT_SCOPE)
endfunction()

function(_mdsq_compile_within consumer codec)
    # What the project has set on the codec's target holds for the copy too.
    _mdsq_added_options(${codec} options)
    get_property(flags TARGET ${codec} PROPERTY COMPILE_FLAGS)
    foreach(option IN LISTS options)
        if(option MATCHES "^SHELL:(.*)") # which the options of a source file do not understand
            string(APPEND flags " ${CMAKE_MATCH_1}")
        endif()
    endforeach()
    list(FILTER options EXCLUDE REGEX "^SHELL:")

    # The flags of a target without C sources may suit C++ alone.
    get_property(source TARGET ${codec} PROPERTY MDSQ_SOURCE)
    get_property(suffix TARGET ${codec} PROPERTY MDSQ_SUFFIX)
    get_property(sources TARGET ${consumer} PROPERTY SOURCES)
    if("${sources};" MATCHES "[.]c;")
        set(suffix c)
    elseif("${sources};" MATCHES "[.](cc|cpp|cxx|c[+][+]|C);")
        set(suffix cpp)
    endif()
    get_property(standard TARGET ${consumer} PROPERTY C_STANDARD)
    if(suffix STREQUAL "cpp")
        list(APPEND options "$<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-w>") # C is not C++ style
    elseif("${standard}" STREQUAL "90" OR (NOT standard AND CMAKE_C_STANDARD_DEFAULT EQUAL 90))
        list(APPEND options ${CMAKE_C99_EXTENSION_COMPILE_OPTION})
    endif()

    _mdsq_copy_source("${source}" for_${consumer} ${suffix} copy)
    set_source_files_properties("${copy}" TARGET_DIRECTORY ${consumer} PROPERTIES
        COMPILE_OPTIONS "${options}"
        COMPILE_FLAGS "${flags}"
        COMPILE_DEFINITIONS "$<TARGET_PROPERTY:${codec},COMPILE_DEFINITIONS>"
        INCLUDE_DIRECTORIES "$<TARGET_PROPERTY:${codec},INCLUDE_DIRECTORIES>"
        SKIP_PRECOMPILE_HEADERS ON
        SKIP_UNITY_BUILD_INCLUSION ON)
    target_sources(${consumer} PRIVATE "${copy}")
endfunction()

# The library is still built and may be installed, so it takes the CPU of its first consumer.
function(_mdsq_take_cpu codec consumer)
    get_property(done TARGET ${codec} PROPERTY MDSQ_CPU_OPTIONS SET)
    _mdsq_added_options(${codec} options)
    if(NOT done AND NOT "${options}" MATCHES "(^|[;:])-m")
        set(all "$<TARGET_PROPERTY:${consumer},COMPILE_OPTIONS>")
        set(cpu "$<FILTER:${all},INCLUDE,^(-m[^l]|-ml[^l]|--target=)>") # -mllvm takes a value
        set_property(TARGET ${codec} PROPERTY MDSQ_CPU_OPTIONS "${cpu}")
        target_compile_options(${codec} PRIVATE "${cpu}")
    endif()
endfunction()

# The options that the project gave to this target, without those of its directory.
function(_mdsq_added_options codec result)
    get_property(options TARGET ${codec} PROPERTY COMPILE_OPTIONS)
    get_property(inherited TARGET ${codec} PROPERTY MDSQ_INHERITED_OPTIONS)
    get_property(cpu TARGET ${codec} PROPERTY MDSQ_CPU_OPTIONS)
    foreach(known IN ITEMS "${inherited}" "${cpu}")
        if(NOT known STREQUAL "")
            string(REPLACE ";${known};" ";" options ";${options};")
        endif()
    endforeach()
    list(FILTER options EXCLUDE REGEX "^$")
    set(${result} "${options}" PARENT_SCOPE)
endfunction()

# A file's name decides its language, and its properties hold for every target of a directory.
function(_mdsq_copy_source source purpose suffix result)
    get_filename_component(folder "${source}" DIRECTORY)
    get_filename_component(name "${source}" NAME_WE)
    set(copy "${folder}.${purpose}/${name}.${suffix}")
    configure_file("${source}" "${copy}" COPYONLY)
    set(${result} "${copy}" PARENT_SCOPE)
endfunction()
