foreach(scheme abc bat cpq faba fsreqm nsc)
  build_lib_example(
    NAME fairaqm-${scheme}-example
    SOURCE_FILES fairaqm-${scheme}-example.cc
    LIBRARIES_TO_LINK ${libapplications}
                      ${libinternet}
                      ${libpoint-to-point}
  )
endforeach()
